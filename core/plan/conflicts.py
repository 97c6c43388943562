"""Why no plan meets the limits: which of them clash, from when, and what could be met."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from demopt.core.plan.limits import CAP, CHANGE, NEVER_WORSE, Limit
from demopt.core.solver.search import Optimum, Search, UndefinedRatioError

__all__ = ["Conflict", "explain"]


@dataclass(frozen=True)
class Conflict:
    """Limits that no plan within the bounds meets together, though it can if any one is dropped.

    Attributes
    ----------
    nearest
        For each of them, the nearest constant value that a plan meets with all other limits as
        they are. None where relaxing it alone is not enough.
    first_year
        The row of the years by which the limits can no longer all be met. None if it is only
        their confidence that fails.
    relaxed, plan
        The limit that gives way, if one is enough, and the plan that meets its nearest value.
    """

    nearest: dict[str, float | None]
    first_year: int | None
    relaxed: str | None
    plan: Optimum | None


def explain(search: Search, limits: Sequence[Limit]) -> Conflict:
    """Examine ``limits``, which no plan meets. They are the search's first constraints."""
    everything = search.rows_of(*range(len(limits)))
    years = np.zeros(everything.size, np.intp)
    years[everything] = np.concatenate([each.years * (not each.cumulative) for each in limits])
    candidates = np.unique(years[everything])
    first = bisect_left(
        candidates[:-1], True, key=lambda year: not search.feasible(everything & (years <= year))
    )
    clashing = list(range(len(limits)))
    # The limit on change is often only a default, and the cap is what a planner is after.
    order = {CHANGE: -1, CAP: 1}
    for index in sorted(clashing, key=lambda index: order.get(limits[index].name, 0)):
        rest = [other for other in clashing if other != index]
        if rest and not search.feasible(search.rows_of(*rest)):
            clashing = rest
    nearest: dict[str, float | None] = {}
    relaxed, plan = None, None
    for index in sorted(clashing, key=lambda index: limits[index].name != CAP):
        name = limits[index].name
        if name == NEVER_WORSE:
            nearest[name] = None
            continue
        try:
            optimum = search.tightest(index, everything)
        except UndefinedRatioError:
            if name == CAP:
                raise
            # A share of no arrivals at all has no nearest value.
            nearest[name] = None
            continue
        nearest[name] = (
            search.constraints[index].worst(optimum.outcome) if optimum.feasible else None
        )
        if optimum.feasible and plan is None:
            relaxed, plan = name, optimum
    return Conflict(nearest, int(candidates[first]), relaxed, plan)
