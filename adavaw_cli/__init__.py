"""Forecast a time series online, and tell when its trend changed."""

__version__ = "0.1.0"
