"""The stages that rows pass through, of which the models are the last."""
