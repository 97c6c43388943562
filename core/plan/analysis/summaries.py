"""Summaries of a plan: whom it admits, and in which years its cap binds."""

from collections import defaultdict

import numpy as np

from demopt.core.arrays import Array, Indices
from demopt.core.demography.admission import intervals
from demopt.core.demography.migration.families import ADULT_AGE, children_of_adults
from demopt.core.errors import InputError
from demopt.core.plan.model import PlanModel
from demopt.core.plan.optimum import Plan

__all__ = [
    "admitted_by_age",
    "binding_years",
    "by_period",
    "by_stream",
    "children_alone",
    "main_ages",
]

_ROUNDING = 1e-7


def admitted_by_age(plan: Plan) -> Array:
    """Return the persons admitted at each age, over the planned years."""
    return np.asarray(plan.trajectory.arrivals[: len(plan.admissions)].sum(axis=(0, 1, 2)))


def by_period(plan: Plan, starts: Indices, first_ages: tuple[int, ...]) -> Array:
    """Return the persons a year by age group, in the runs of years that begin at ``starts``."""
    arrivals = plan.trajectory.arrivals[: len(plan.admissions)].sum(axis=(1, 2))
    group = np.searchsorted(first_ages, np.arange(arrivals.shape[1]), side="right") - 1
    totals = np.add.reduceat(arrivals @ np.eye(len(first_ages))[group], starts)
    return np.asarray(totals / np.diff(starts, append=len(arrivals))[:, None])


def by_stream(model: PlanModel, admissions: Array) -> dict[str, tuple[float, float]]:
    """Return each stream's mean arrivals a year, and their mean age if the plan chooses ages.

    Those aged x in completed years count as x + ½. The mean age is otherwise NaN.
    """
    persons: dict[str, float] = defaultdict(float)
    years_of_age: dict[str, float] = defaultdict(float)
    by_block = model.problem.decisions.by_block(admissions).values()
    for variables, arrivals in zip(model.variables, by_block, strict=True):
        stream, yearly = str(variables.block.stream), arrivals.mean(axis=0)
        if variables.ages is not None:
            yearly = yearly @ variables.ages.people.sum(axis=1)
            years_of_age[stream] += yearly @ (np.arange(yearly.size) + 0.5)
        persons[stream] += yearly.sum()
    return {
        stream: (total, years_of_age[stream] / total if years_of_age[stream] > 0 else np.nan)
        for stream, total in persons.items()
    }


def main_ages(plan: Plan) -> tuple[int, int] | None:
    """Return the half-open range of ages between the first and the last tenth of immigrants."""
    younger = admitted_by_age(plan).cumsum()
    if younger[-1] < 1e-9:
        return None
    first, last = np.searchsorted(younger, np.array([0.1, 0.9]) * younger[-1])
    return int(first), int(last) + 1


def children_alone(model: PlanModel, plan: Plan) -> Array:
    """Return for each planned year the children, chosen one by one, whom no adult would bring."""
    alone = np.zeros(len(plan.admissions))
    by_block = model.problem.decisions.by_block(plan.admissions).values()
    for variables, arrivals in zip(model.variables, by_block, strict=True):
        fertility = variables.fertility
        if variables.today is not None and fertility is not None:
            try:
                per_adult = children_of_adults(variables.today, fertility, ADULT_AGE).sum(
                    axis=(1, 2)
                )
            except InputError:
                per_adult = np.zeros(arrivals.shape[1])
            alone += np.maximum(arrivals[:, :ADULT_AGE].sum(axis=1) - arrivals @ per_adult, 0.0)
    return np.where(alone > _ROUNDING * plan.admissions.sum(axis=1), alone, 0.0)


def binding_years(plan: Plan) -> list[tuple[int, int]]:
    """Return the half-open ranges of the years whose ratio sets the peak or meets the cap."""
    binding = plan.weights > 1e-9
    binding[[year for limit, year, _ in plan.prices if limit.caps_dependency]] = True
    return intervals(binding)
