"""Holidays, covariates and the days of the month: effects taken out, and put back."""
