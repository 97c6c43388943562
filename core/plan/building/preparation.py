"""The choices in posing a problem that take a projection or a trial solve."""

from dataclasses import replace

import numpy as np

from demopt.core.arrays import Array
from demopt.core.plan.build import build
from demopt.core.plan.model import PlanModel
from demopt.core.plan.optimum import best_value
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.solving.conflicts import Conflict
from demopt.core.plan.solving.formulation import Formulation, needing_workers
from demopt.core.plan.terms import Replay

__all__ = ["prepared", "with_the_commitment"]

_ROUNDING = 1e-12


def prepared(model: PlanModel) -> PlanModel:
    """Let a plan follow a baseline that meets the limits, and keep any running period."""
    return _keeping_the_running_period(_admitting_the_baseline(model))


def _admitting_the_baseline(model: PlanModel) -> PlanModel:
    """Take the baseline's sexes by age if it meets the limits, and a plan may have to equal it.

    A plan otherwise has one share of women at all ages, and so can only come near the baseline.
    """
    spec, usual = model.spec, model.baseline.admissions
    if spec.ages.female_share is not None or usual is None:
        return model
    if not any(each.ages for each in model.variables) or not _meets(model.problem, model.baseline):
        return model
    if spec.objective is not None and _meets(model.problem, model.problem.replay(usual)):
        return model
    return build(model.quantities, replace(spec, ages=replace(spec.ages, sexes_by_age=True)))


def _meets(problem: PlanProblem, replay: Replay) -> bool:
    return not any(np.any(limit.excess(replay) > _ROUNDING) for limit in problem.limits)


@needing_workers()
def _keeping_the_running_period(model: PlanModel) -> PlanModel:
    """Fix what the plan in force has decided, unless no plan could then meet the limits."""
    in_force, decided = model.spec.in_force, None
    if model.spec.committed is not None:
        decided = _to_the_end_of_its_period(model)
    elif in_force is not None and in_force.years_left:
        decided = in_force.running_period(model.problem.decisions)
    if decided is None:
        return model
    kept = build(model.quantities, replace(model.spec, decided=decided))
    return kept if _can_be_met(kept.problem) else model


def _to_the_end_of_its_period(model: PlanModel) -> Array | None:
    """Continue the last committed year through its period, if the bounds allow it."""
    assert model.spec.committed is not None
    decisions, years = model.problem.decisions, len(next(iter(model.spec.committed.values())))
    lower, upper = decisions.option_bounds
    rest = slice(years, years + -(years + decisions.years_passed) % decisions.period_years)
    last = lower[years - 1]
    if not np.allclose(last.clip(lower[rest], upper[rest]), last, rtol=1e-7, atol=1e-6):
        return None
    return np.vstack([lower[:years], np.tile(last, (len(lower[rest]), 1))])


def _can_be_met(problem: PlanProblem) -> bool:
    search = Formulation(problem).search([], lambda: None)
    return search.feasible(search.rows_of(*range(len(problem.limits))))


@needing_workers()
def with_the_commitment(model: PlanModel, conflict: Conflict | None) -> Conflict | None:
    """Name the committed years in a conflict whose limits could be met without them."""
    if conflict is None or model.spec.committed is None:
        return conflict
    free = build(model.quantities, replace(model.spec, committed=None, decided=None))
    if conflict.first_year is None:
        best = best_value(free.problem, free.risk(), Formulation(free.problem), lambda: None)
        return replace(conflict, with_commitment=best is not None)
    limits = tuple(each for each in free.problem.limits if each.name in conflict.nearest)
    met = not limits or _can_be_met(replace(free.problem, limits=limits))
    return replace(conflict, with_commitment=met)
