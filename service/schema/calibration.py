"""What `calibrated` stands for, and how often 80% intervals have held.

``scripts/fitting/calibration.py`` prints every figure.
"""

__all__ = [
    "FERTILITY_FACTOR",
    "HELD",
    "MIGRANT_AGES_SD",
    "MIGRATION_FACTOR",
    "MIGRATION_SHARE",
    "START_AGE_SD",
    "START_TOTAL_SD",
]

FERTILITY_FACTOR = 1.0
"""Multiplies the default width of total fertility."""
MIGRATION_FACTOR = 1.0
"""Multiplies the default width of net migration."""
MIGRATION_SHARE = 0.001
"""The median country's width of net migration over its population, for those that have none."""
MIGRANT_AGES_SD = 0.001
START_TOTAL_SD = 0.01
START_AGE_SD = 0.02

HELD = {False: (0.0, 0.0), True: (0.0, 0.0)}
"""By `calibrated`: the shares of dependency ratios in 2020 that lay inside the 80% intervals made
as of 2000 and 2010, in the OECD's members and in all countries."""
