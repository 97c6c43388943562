"""What `calibrated` stands for, and how often 80% intervals have held.

``scripts/fitting/calibration.py`` prints every figure.
"""

__all__ = ["HELD", "MIGRANT_AGES_SD", "MIGRATION_SHARE", "START_AGE_SD", "START_TOTAL_SD"]

MIGRANT_AGES_SD = 0.005
START_TOTAL_SD = 0.011
START_AGE_SD = 0.024
MIGRATION_SHARE = 0.003
"""The median country's width of net migration over its population, for those that have none."""

HELD = {False: (0.72, 0.73), True: (0.88, 0.83)}
"""By `calibrated`: the shares of dependency ratios in 2020 that lay inside the 80% intervals made
as of 2000 and 2010, in the OECD's members and in all countries."""
