"""Refuse limits that contradict each other on their face."""

from collections.abc import Mapping

import numpy as np

from demopt.core.arrays import Array
from demopt.core.errors import InputError
from demopt.core.plan.decisions import Decisions

__all__ = ["check_levels", "refuse_above"]

_ON_THE_STOCK = ("max_population", "max_foreign_born_share")


def refuse_above(
    low: tuple[str, Array], high: tuple[str, Array], years: Array, *field: str | int
) -> None:
    """Raise `InputError` if a named minimum is above a named maximum in any of ``years``."""
    (lower, least), (upper, most) = low, high
    if (above := least > most * (1 + 1e-9)).any():
        at = int(above.argmax())
        raise InputError(
            f"In {years[at]:.0f}, {lower}, {least[at]:,.10g}, is above {upper}, {most[at]:,.10g}. "
            "Lower the first or raise the second.",
            *field,
        )


def check_levels(
    levels: Mapping[str, Array],
    decisions: Decisions,
    years: Array,
    most_in_a_year: Array,
    *,
    wants_more: bool,
) -> None:
    """Raise `InputError` for limits that contradict each other or the bounds, or are too few."""
    if (highest := levels.get("max_foreign_born_share", np.zeros(1)).max()) > 1:
        cure = f"Give a fraction, such as {highest / 100:g} for {highest:g}%."
        raise InputError(f"A share cannot be above 1. {cure}", "max_foreign_born_share")
    for name in ("min_population", "min_working_age_population"):
        if {name, "max_population"} <= levels.keys():
            low, high = ((each, levels[each][1:]) for each in (name, "max_population"))
            refuse_above(low, high, years[1:], name)
    _check_inflow(levels, decisions, years)
    unlimited = np.isinf(np.minimum.reduceat(most_in_a_year, decisions.first_years)).any()
    if wants_more and unlimited and not levels.keys() & _ON_THE_STOCK:
        raise InputError(
            "Nothing limits the inflow, and ever more immigrants improve the objective further. "
            "Give max_annual_immigrants, or a bound on each age or stream.",
            "max_annual_immigrants",
        )


def _check_inflow(levels: Mapping[str, Array], decisions: Decisions, years: Array) -> None:
    period = decisions.period
    floors = {"the sum of the lower bounds": decisions.bounds.lower.sum(axis=1)[period]}
    ceilings = {"the sum of the upper bounds": decisions.bounds.upper.sum(axis=1)[period]}
    for name, side in (("min_annual_immigrants", floors), ("max_annual_immigrants", ceilings)):
        if name in levels:
            side[name] = levels[name][: period.size]
    for low in floors.items():
        for high in ceilings.items():
            refuse_above(low, high, years, low[0] if low[0] in levels else high[0])
    if (total := levels.get("max_total_immigrants")) is not None:
        least = np.max(list(floors.values()), axis=0).cumsum()
        low = "the fewest immigrants allowed so far", least
        refuse_above(
            low, ("max_total_immigrants", total[: period.size]), years, "max_total_immigrants"
        )
