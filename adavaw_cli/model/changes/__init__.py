"""The changes that the default model reports. It may import `trend`."""
