"""`--state`: its file, its older formats, and the pipeline that goes on from it."""
