"""The choices in posing a problem that take a projection or a trial solve."""

from dataclasses import replace

import numpy as np

from demopt.core.plan.build import build
from demopt.core.plan.model import PlanModel
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.solving.formulation import Formulation, needing_workers
from demopt.core.plan.terms import Replay

__all__ = ["prepared"]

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
    in_force = model.spec.in_force
    if in_force is None or not in_force.years_left:
        return model
    decided = in_force.running_period(model.problem.decisions)
    if decided is None:
        return model
    kept = build(model.quantities, replace(model.spec, decided=decided))
    search = Formulation(kept.problem).search([], lambda: None)
    return kept if search.feasible(search.rows_of(*range(len(kept.problem.limits)))) else model
