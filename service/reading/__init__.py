"""Read statistical offices' files: bytes to sheets, to observations, to `demography` blocks."""
