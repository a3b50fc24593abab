"""Pictures of a run, in a file or in the terminal. It may import `run`."""
