"""Let the figures decide on the unit of rates: by the survivors beside them, or by their size."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from demopt.core.demography.conversion import are_survivors
from demopt.service.reading.check.life_tables import AGREEING, times_too_high
from demopt.service.reading.hints import FileError, Hints
from demopt.service.reading.notes import Notes
from demopt.service.reading.read.parts import SHARES, Key, Part
from demopt.service.reading.read.series import DIVISORS, Series, read_series

__all__ = ["with_tested_units"]

_UNITS = {"rate": 1.0, **DIVISORS}
# The death rate at 80, total fertility and the highest share at work, as ever seen or projected.
_EXPERIENCE = dict.fromkeys(("mortality", "qx"), (0.005, 0.5)) | {"fertility": (0.3, 10.0)}
_EXPERIENCE |= dict.fromkeys(SHARES, (0.05, 1.0))
_OLD_AGE, _HIGHEST_BIRTH_RATE = 80, 0.6


def with_tested_units(
    series: dict[Key, list[Part]], mark: str, hints: Hints, notes: Notes
) -> dict[Key, list[Part]]:
    """Replace a unit of the file's that its figures contradict. One that was given is doubted."""
    # A table's columns keep their unit over the years, so its first series speaks for the rest.
    verdicts: dict[tuple[object, ...], str | None] = {}
    tested = dict(series)
    for (quantity, sex, period), parts in series.items():
        units = {part.context.stated.unit or hints.unit or part.unit for part in parts}
        if quantity not in _EXPERIENCE or len(units) > 1:
            continue
        unit, first = units.pop(), parts[0].context
        column = quantity, sex, unit, id(first.table)
        if column not in verdicts:
            verdicts[column] = None
            # A fault in the figures is reported when they are read in earnest.
            with suppress(FileError):
                alive = series.get(("lx", sex, period)) if quantity in ("mortality", "qx") else None
                verdicts[column] = _better_unit(parts, alive, unit, mark, hints)
        if (better := verdicts[column]) is None:
            continue
        by_survivors = ("lx", sex, period) in series
        is_spare = quantity == "qx" and ("mortality", sex, period) in series
        if not (first.stated.unit or hints.unit) and (by_survivors or better == "rate"):
            notes.add("file_unit_from_figures", quantity=quantity, unit=better)
            tested[quantity, sex, period] = [replace(part, unit=better) for part in parts]
        elif not is_spare:
            notes.add("file_unit_doubted", quantity=quantity, hint="unit", suggested=better)
    return tested


def _better_unit(
    parts: list[Part], alive: list[Part] | None, unit: str | None, mark: str, hints: Hints
) -> str | None:
    """Return the unit that the figures call for, if it is not ``unit``."""
    divisor, quantity = DIVISORS.get(unit or "", 1.0), parts[0].quantity or ""
    in_per_cent = any("%" in str(each.cell) for part in parts for each in part.figures)
    if in_per_cent or not (alive or divisor > 1):
        return None
    rates = read_series(parts, mark, hints, Notes())
    if rates is None or are_survivors(rates.values):
        return None
    survivors = read_series(alive, mark, hints, Notes()) if alive else None
    if survivors and (ratio := times_too_high(rates, quantity, survivors, "lx")):
        level, lowest, highest = ratio, 1 / AGREEING, AGREEING
    else:
        level, (lowest, highest) = _level(rates, quantity), _EXPERIENCE[quantity]
        # Rates that are too high are refused later, with the units that would mend them.
        if divisor == 1 or level > lowest:
            return None
    fitting = [name for name, each in _UNITS.items() if lowest < level * divisor / each <= highest]
    if quantity == "fertility":
        peak = rates.values.max() * divisor
        fitting = [name for name in fitting if peak / _UNITS[name] < _HIGHEST_BIRTH_RATE]
    return fitting[0] if fitting and _UNITS[fitting[0]] != divisor else None


def _level(rates: Series, quantity: str) -> float:
    """Return the figure that `_EXPERIENCE` bounds, or 0 if the ages do not give it."""
    widths = np.diff([*rates.ages, rates.end or rates.ages[-1] + 1])
    if quantity == "fertility":
        return float(rates.values @ widths)
    if quantity in SHARES:
        return float(rates.values.max())
    # The chance of dying in an open group is 1, whatever the mortality.
    groups = len(rates.ages) - (1 if quantity == "qx" else 0)
    old = [index for index in range(groups) if _OLD_AGE - 15 <= rates.ages[index] <= _OLD_AGE]
    if not old:
        return 0.0
    return float(rates.values[old[-1]] / (widths[old[-1]] if quantity == "qx" else 1))
