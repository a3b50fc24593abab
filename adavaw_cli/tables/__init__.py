"""Reading and writing tables. It knows nothing of models, and imports no other folder."""
