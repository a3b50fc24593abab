"""`--offline` and `trend`: the seasons and segments of one whole series."""
