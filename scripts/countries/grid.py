"""The years and ages of the build, and interpolation between years."""

import numpy as np
from numpy.typing import ArrayLike

from demopt.core.arrays import Array
from demopt.service.countries.catalogue import FIRST_YEAR, LAST_YEAR

YEARS = np.arange(FIRST_YEAR, LAST_YEAR + 1)
TENTH_YEARS = YEARS[::10]
# Estimates jump from year to year; the medium variant is smooth.
KNOTS = YEARS[(YEARS <= 2025) | (YEARS % 5 == 0)]

AGES = np.arange(101)
GROUP_STARTS = AGES[::5]


def row(year: int) -> int:
    """Return the position of a year in a yearly table."""
    return year - FIRST_YEAR


def by_group(values: Array) -> Array:
    """Sum single ages into five-year groups and the open group."""
    return np.add.reduceat(values, GROUP_STARTS, axis=-1)


def interpolate(years: ArrayLike, known_years: ArrayLike, table: Array) -> Array:
    """Interpolate linearly along the first axis, holding the end values outside."""
    weights = [np.interp(years, known_years, unit) for unit in np.eye(len(table))]  # type: ignore[arg-type]
    return np.tensordot(np.transpose(weights), table, axes=1)


def through_knots(table: Array) -> Array:
    """Make a yearly table linear between the knots, as the service will read it."""
    return interpolate(YEARS, KNOTS, table[KNOTS - FIRST_YEAR])
