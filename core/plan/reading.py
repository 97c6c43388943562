"""What a reader should notice about a plan."""

import numpy as np

from demopt.core.arrays import Array, Indices
from demopt.core.demography.admission import intervals
from demopt.core.plan.limits import CAP
from demopt.core.plan.optimum import Plan

__all__ = [
    "CHILDREN_UNDER",
    "admitted_by_age",
    "binding_years",
    "by_period",
    "main_ages",
    "mostly_children",
]

CHILDREN_UNDER = 15


def admitted_by_age(plan: Plan) -> Array:
    """Return the persons admitted at each age, over the planned years."""
    return np.asarray(plan.trajectory.arrivals[: len(plan.admissions)].sum(axis=(0, 1, 2)))


def by_period(plan: Plan, years: int, first_ages: tuple[int, ...]) -> tuple[Indices, Array]:
    """Return the first row of each run of ``years``, and its persons a year by age group."""
    arrivals = plan.trajectory.arrivals[: len(plan.admissions)].sum(axis=(1, 2))
    group = np.searchsorted(first_ages, np.arange(arrivals.shape[1]), side="right") - 1
    starts = np.arange(0, len(arrivals), years)
    totals = np.add.reduceat(arrivals @ np.eye(len(first_ages))[group], starts)
    return starts, totals / np.diff(starts, append=len(arrivals))[:, None]


def main_ages(plan: Plan) -> tuple[int, int] | None:
    """Return the half-open range of ages between the first and the last tenth of immigrants."""
    younger = admitted_by_age(plan).cumsum()
    if younger[-1] < 1e-9:
        return None
    first, last = np.searchsorted(younger, np.array([0.1, 0.9]) * younger[-1])
    return int(first), int(last) + 1


def mostly_children(plan: Plan) -> int | None:
    """Return the first planned year in which children are over half of those admitted."""
    children, others = by_period(plan, 1, (0, CHILDREN_UNDER))[1].T
    return int(years[0]) if (years := np.flatnonzero(children > others + 1e-6)).size else None


def binding_years(plan: Plan) -> list[tuple[int, int]]:
    """Return the half-open ranges of the years whose ratio sets the peak or meets the cap."""
    binding = plan.weights > 1e-9
    binding[[year for name, year, _ in plan.shadow_prices if name == CAP]] = True
    return intervals(binding)
