"""Hold a life table's columns against one another."""

from itertools import pairwise

import numpy as np

from demopt.core.demography.life_table import life_expectancy
from demopt.core.demography.schedules import AgeGroups, Measure, single_ages
from demopt.service.reading.notes import Notes
from demopt.service.reading.read.series import Series

__all__ = ["AGREEING", "check_life_table", "times_too_high"]

AGREEING = 1.3
"""Columns agree within this factor, which leaves room for smoothing and for wide groups."""
_FEWEST_AGES, _YEARS_OF_LIFE, _OLD_AGE = 3, 3.0, 80


def times_too_high(rates: Series, quantity: str, witness: Series, column: str) -> float | None:
    """Return the median ratio of ``mortality`` or ``qx`` to what a column lx or qx implies."""
    dying = witness.values[:-1]
    if column == "lx":
        dying = 1 - np.divide(witness.values[1:], dying, out=np.ones_like(dying), where=dying > 0)
    own = dict(zip(pairwise(rates.ages), rates.values, strict=False))
    # Few deaths are lost in rounding, and many no longer tell the rate.
    ratios = [
        own[first, end] / (chance if quantity == "qx" else -np.log1p(-chance) / (end - first))
        for (first, end), chance in zip(pairwise(witness.ages), dying, strict=True)
        if 0.002 < chance < 0.5 and own.get((first, end))
    ]
    return float(np.median(ratios)) if len(ratios) >= _FEWEST_AGES else None


def check_life_table(columns: dict[str, Series], rates: Series, notes: Notes) -> None:
    """Warn if the death rates that were taken contradict another of the ``columns``."""
    taken = next((name for name in ("mortality", "qx", "lx") if name in columns), None)
    if taken is None:
        return
    for name in ("lx", "qx"):
        if name in columns and name != taken:
            ratio = times_too_high(rates, "mortality", columns[name], name)
            if ratio and not 1 / AGREEING < ratio < AGREEING:
                notes.add_first("file_life_table_disagrees", quantity=taken, column=name)
                return
    stated = columns.get("ex")
    if stated and stated.ages[0] == 0 and rates.ages[-1] >= _OLD_AGE and rates.values[-1] > 0:
        groups = AgeGroups(rates.ages, rates.values, smooth=False)
        found = float(life_expectancy(single_ages(groups, Measure.MORTALITY)))
        if abs(found - stated.values[0]) > _YEARS_OF_LIFE:
            notes.add_first("file_life_table_disagrees", quantity=taken, column="ex")
