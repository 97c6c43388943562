"""Fit the parameters that the built-in countries carry to published tables."""
