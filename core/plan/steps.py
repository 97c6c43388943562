"""Limits on how far the yearly total may move at a time, and the inflow that it starts from."""

from collections.abc import Sequence

import numpy as np

from demopt.core.arrays import Array, Indices
from demopt.core.plan.decisions import Decisions
from demopt.core.plan.limits import Limit, each_year
from demopt.core.plan.spec import LimitSpec, PlanSpec
from demopt.core.plan.terms import Admitted

__all__ = ["baseline_steps", "on_steps"]


def _step_of(rows: Indices, plan: PlanSpec) -> Indices:
    """Number the spans of ``step_years``, from 0 for the one in which the plan begins."""
    passed = plan.in_force.years_passed % plan.step_years if plan.in_force else 0
    return (rows + passed) // plan.step_years


def on_steps(
    spec: LimitSpec,
    values: Array,
    plan: PlanSpec,
    decisions: Decisions,
    blocks: frozenset[str] | None,
    starts: Sequence[float],
) -> Limit:
    """|X(t) − X(t − s)| ≤ value(t) in the first year of each period, where s is ``step_years``.

    The first step is measured from ``starts``, and is free if there are none. There are two if a
    quota or a minimum has moved the usual inflow: a step back towards it is then measured from it.
    That limit forbids such a step anyway, so this matters only once it is relaxed.
    """
    step = _step_of(np.arange(decisions.planned_years), plan)
    years = decisions.first_years
    years = years if starts else years[step[years] > 0]
    is_first, pick = step[years] == 0, each_year(decisions.planned_years)
    rise = pick[years] - pick[(years - plan.step_years).clip(min=0)] * ~is_first[:, None]
    offset = np.r_[-max(starts, default=0.0) * is_first, min(starts, default=0.0) * is_first]
    rise_and_fall = Admitted(np.r_[rise, -rise], blocks, offset=offset)
    dates = np.tile(years, 2)
    levels = values[np.searchsorted(step, step[dates])]
    return Limit(spec.name, dates, rise_and_fall, None, spec.sense, levels, spec=spec)


def baseline_steps(yearly: Array, plan: PlanSpec) -> Array:
    """Return the step that the baseline's mean total takes in each planned year.

    ``yearly`` holds its totals from today, which may be before the plan, to the plan's end.
    """
    passed = yearly.size - plan.planned_years
    step = _step_of(np.arange(yearly.size) - passed, plan)
    step -= step[0]
    means = np.bincount(step, yearly) / np.bincount(step)
    return np.abs(np.diff(means[step], prepend=yearly[0]))[passed:]
