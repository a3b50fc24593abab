"""Cycles: finding them and taking them out. It may import `base`."""
