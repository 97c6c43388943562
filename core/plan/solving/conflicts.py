"""Why no plan meets the limits: which of them conflict, from when, and what could be met."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Indices
from demopt.core.plan.limits import Limit
from demopt.core.solver.search import Optimum, Search, UndefinedRatioError

__all__ = ["Conflict", "explain"]

_MOST_SLOPES_BY_SIMPLEX = 2_500_000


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
    conflicting = list(range(len(limits)))
    # The limit on change is often only a default, and the cap is what a planner is after.
    for index in sorted(
        conflicting, key=lambda i: limits[i].is_the_cap - limits[i].limits_the_step
    ):
        rest = [other for other in conflicting if other != index]
        if rest and not search.feasible(search.rows_of(*rest)):
            conflicting = rest
    nearest: dict[Limit, float | None] = {}
    relaxed, plan, met_before = None, None, 0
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
            broken = search.constraints[index].excess() @ optimum.outcome > 0
            met_before = max(met_before, int(min(_years(limit)[broken], default=0)))
        if optimum.feasible and plan is None:
            relaxed, plan = limit, optimum
    return Conflict(nearest, _first_year(search, limits, met_before), relaxed, plan)


def _years(limit: Limit) -> Indices:
    """Return the year from which each row counts."""
    return limit.years * (not limit.cumulative)


def _first_year(search: Search, limits: Sequence[Limit], met_before: int) -> int:
    """Find the first year by which the limits cannot all be met. It is ``met_before`` or later."""
    everything = search.rows_of(*range(len(limits)))
    years = np.zeros(everything.size, np.intp)
    years[everything] = np.concatenate([_years(each) for each in limits])
    candidates = np.unique(years[everything & (years >= met_before)])
    # Near that year the limits are only just met or missed, which interior points tell slowly. The
    # simplex method needs few pivots from a nearest plan's basis.
    size = search.columns.lower.size * search.columns.layout.measure_count
    is_warm = met_before > 0 and size <= _MOST_SLOPES_BY_SIMPLEX

    def fails(year: int) -> bool:
        rows = everything & (years <= year)
        return not (search.least_broken(rows).feasible if is_warm else search.feasible(rows))

    return int(candidates[bisect_left(candidates[:-1], True, key=fails)])
