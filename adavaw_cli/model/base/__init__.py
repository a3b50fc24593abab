"""What every forecaster is built from. It imports only `native`."""
