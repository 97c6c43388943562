"""The choices in posing a problem that take a projection or a trial solve."""

from dataclasses import replace

import numpy as np

from demopt.core.plan.formulation import Formulation, needing_workers
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.question import Posed, pose
from demopt.core.plan.terms import Replay

__all__ = ["prepared"]

_ROUNDING = 1e-12


def prepared(posed: Posed) -> Posed:
    """Let a plan follow a baseline that meets the limits, and keep any running period."""
    return _keeping_the_running_period(_admitting_the_baseline(posed))


def _admitting_the_baseline(posed: Posed) -> Posed:
    """Take the baseline's sexes by age if it meets the limits, and a plan may have to equal it.

    A plan otherwise has one share of women at all ages, and so can only come near the baseline.
    """
    question, usual = posed.question, posed.baseline.admissions
    if question.ages.female_share is not None or usual is None:
        return posed
    problem = posed.problem
    if not _meets(problem, posed.baseline):
        return posed
    if question.objective != "min_change" and _meets(problem, problem.replay(usual)):
        return posed
    return pose(posed.population, replace(question, ages=replace(question.ages, sexes_by_age=True)))


def _meets(problem: PlanProblem, replay: Replay) -> bool:
    excesses = (
        limit.sense * (limit.ratios(replay) - limit.values) / limit.scale(problem.model)
        for limit in problem.limits
    )
    return not any(np.any(excess > _ROUNDING) for excess in excesses)


@needing_workers()
def _keeping_the_running_period(posed: Posed) -> Posed:
    """Fix what the plan in force has decided, unless no plan could then meet the limits."""
    in_force = posed.question.in_force
    if in_force is None or not in_force.years_left:
        return posed
    if (decided := in_force.running_period(posed.problem.decisions)) is None:
        return posed
    kept = replace(
        posed,
        question=replace(posed.question, decided=decided),
        given_problem=replace(
            posed.given_problem, decisions=posed.problem.decisions.given_the_past(decided)
        ),
    )
    search = Formulation(kept.problem).search([], lambda: None)
    return kept if search.feasible(search.rows_of(*range(len(kept.problem.limits)))) else posed
