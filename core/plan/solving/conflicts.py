"""Why no plan meets the limits: which of them conflict, from when, and what could be met."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from demopt.core.plan.limits import Limit
from demopt.core.solver.search import Optimum, Search, UndefinedRatioError

__all__ = ["Conflict", "explain"]


@dataclass(frozen=True)
class Conflict:
    """Limits that no plan within the bounds meets together, though it can if any one is dropped.

    Attributes
    ----------
    limits
        Each of them, with the nearest constant value that a plan meets with all other limits as
        they are. None where relaxing it alone is not enough.
    first_year
        The row of the years by which the limits can no longer all be met. None if it is only
        their confidence that fails.
    relaxed, plan
        The limit that gives way, if one is enough, and the plan that meets its nearest value.
    with_confidence, with_commitment
        Whether the confidence, and the committed years, are a part of the conflict.
    """

    limits: dict[Limit, float | None]
    first_year: int | None
    relaxed: Limit | None
    plan: Optimum | None
    with_confidence: bool = False
    with_commitment: bool = False

    @property
    def nearest(self) -> dict[str, float | None]:
        """The nearest values, by the name of each limit."""
        by_name = {limit.name: value for limit, value in self.limits.items()}
        by_name |= {"committed_until": None} if self.with_commitment else {}
        return by_name | ({"confidence": None} if self.with_confidence else {})


def explain(search: Search, limits: Sequence[Limit]) -> Conflict:
    """Examine ``limits``, which no plan meets. They are the search's first constraints."""
    everything = search.rows_of(*range(len(limits)))
    years = np.zeros(everything.size, np.intp)
    years[everything] = np.concatenate([each.years * (not each.cumulative) for each in limits])
    candidates = np.unique(years[everything])
    first = bisect_left(
        candidates[:-1], True, key=lambda year: not search.feasible(everything & (years <= year))
    )
    conflicting = list(range(len(limits)))
    # The limit on change is often only a default, and the cap is what a planner is after.
    for index in sorted(
        conflicting, key=lambda i: limits[i].is_the_cap - limits[i].limits_the_step
    ):
        rest = [other for other in conflicting if other != index]
        if rest and not search.feasible(search.rows_of(*rest)):
            conflicting = rest
    nearest: dict[Limit, float | None] = {}
    relaxed, plan = None, None
    for index in sorted(conflicting, key=lambda index: not limits[index].is_the_cap):
        limit = limits[index]
        nearest[limit] = None
        if limit.follows_the_baseline:
            continue
        try:
            optimum = search.tightest(index, everything)
        except UndefinedRatioError:
            if limit.is_the_cap:
                raise
            # A share of no arrivals at all has no nearest value.
            continue
        if optimum.feasible:
            nearest[limit] = search.constraints[index].worst(optimum.outcome)
        if optimum.feasible and plan is None:
            relaxed, plan = limit, optimum
    return Conflict(nearest, int(candidates[first]), relaxed, plan)
