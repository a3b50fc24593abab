"""`--state`: its file, its older formats, and the stages that go on from it."""
