"""Pictures of a run: in a file with matplotlib, or in the terminal with plotext."""
