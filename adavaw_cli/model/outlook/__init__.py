"""Many steps ahead: simple forecasters, weighed by a backtest. It may import all but `changes`."""
