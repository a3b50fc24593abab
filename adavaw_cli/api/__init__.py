"""The Python interface. It may import `run` and all below it."""
