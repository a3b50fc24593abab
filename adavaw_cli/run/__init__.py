"""The library under the commands, `batch` and Python. Start at `loop.run`."""
