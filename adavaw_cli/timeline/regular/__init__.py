"""A series' regular grid, learnt row by row, and its recent rows on it. This is compiled."""
