"""Many files: finding them, working on each, and keeping the account."""
