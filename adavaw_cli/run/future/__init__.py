"""Each series' future rows, and their forecast."""
