"""Judging forecasts: test signals, losses, baselines and summaries."""
