"""Builders of the inputs that tests and benchmarks share."""
