"""The timestamps of future rows."""
