"""Judging forecasts: test signals, losses, baselines and sums. It may import `model`."""
