"""Reading and writing tables. Nothing here knows of models."""
