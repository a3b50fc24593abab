"""Numbers in, numbers out: the model of one series. It knows nothing of files or cells."""
