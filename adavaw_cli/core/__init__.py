"""Numbers in, numbers out. Nothing here knows of files, pandas or Typer."""
