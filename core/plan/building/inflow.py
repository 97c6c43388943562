"""What the bounds and the limits on all admissions together imply for each year's total."""

from collections.abc import Iterator, Sequence

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.admission import Multiple
from demopt.core.demography.schedules import series_values
from demopt.core.plan.decisions import Decisions
from demopt.core.plan.limits import Limit, Sense
from demopt.core.plan.spec import IMMIGRANTS, LimitSpec, PlanSpec

__all__ = ["inflow_range", "most_in_a_year", "yearly_totals"]


def yearly_totals(spec: PlanSpec, years: Array) -> Iterator[tuple[LimitSpec, Array]]:
    """Yield each quota and minimum, with its level in each planned year; NaN where it has none."""
    planned = years[: spec.planned_years]
    for limit in spec.limits:
        on_the_total = (limit.quantity, limit.per, limit.over) == (IMMIGRANTS, None, "each_year")
        if on_the_total and not isinstance(limit.level, str | Multiple):
            covered = (planned >= (limit.from_year or 0)) & (planned <= (limit.to_year or np.inf))
            yield limit, np.where(covered, series_values(limit.level, planned), np.nan)


def inflow_range(spec: PlanSpec, decisions: Decisions, years: Array) -> tuple[Array, Array]:
    """Return the fewest and the most that each planned year may admit."""
    least, most = (bound.sum(axis=1) for bound in decisions.option_bounds)
    for limit, levels in yearly_totals(spec, years):
        if limit.sense is Sense.AT_LEAST:
            least = np.fmax(least, levels)
        else:
            most = np.fmin(most, levels)
    return least, most


def most_in_a_year(limits: Sequence[Limit], decisions: Decisions, before: float) -> Array:
    """Return for each planned year a total that no plan can exceed, coming from ``before``."""
    planned = decisions.planned_years
    most: Array = decisions.bounds.upper.sum(axis=1)[decisions.period]
    for limit in limits:
        spec = limit.spec
        if not (spec and spec.quantity == IMMIGRANTS and spec.per is None):
            continue
        if limit.limits_the_step:
            # Allowing a step in every year leaves room to relax this limit, if it clashes.
            most = np.minimum(
                most, before + limit.values.max(initial=0) * np.arange(1, planned + 1)
            )
        elif limit.sense is Sense.AT_MOST and spec.over != "yearly_change":
            counted = limit.numerator.weights > 0
            most = np.fmin(most, np.where(counted, limit.values[:, None], np.inf).min(axis=0))
    return most
