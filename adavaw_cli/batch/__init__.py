"""Many files: finding them, working on each, keeping the account. It may import `run`."""
