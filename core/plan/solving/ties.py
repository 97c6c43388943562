"""Among equally good plans, choose the one nearest to the baseline."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from demopt.core.plan.solving.formulation import Formulation
from demopt.core.plan.uncertainty.confidence import Risk, hold_with_confidence
from demopt.core.solver.search import Optimum

__all__ = ["nearest_of_the_best"]


def nearest_of_the_best(
    formulation: Formulation, optimum: Optimum, risk: Risk | None, on_round: Callable[[], None]
) -> Optimum:
    """Move the decisions that have no price towards the baseline. All prices stay valid.

    Where limits on the yearly totals alone decide the objective, every mix of ages is as good as
    any other, and the simplex method ends at an extreme one.
    """
    problem = formulation.problem
    if optimum.unique or not optimum.feasible or problem.change is None:
        return optimum
    replay = problem.replay(problem.decisions.admissions(optimum.decisions))
    ties = Formulation(problem.among_ties(replay), formulation)
    ties.columns = replace(
        ties.columns,
        lower=np.where(optimum.unpriced, ties.columns.lower, optimum.decisions),
        upper=np.where(optimum.unpriced, ties.columns.upper, optimum.decisions),
    )
    nearest, unsafe = ties.optimise(ties.search([], on_round)), None
    if risk is not None and nearest.feasible:
        risk = replace(risk, problem=ties.problem)
        nearest, unsafe = hold_with_confidence(risk, ties, nearest, on_round)
    if unsafe or not nearest.feasible:
        # The tie was within rounding of none.
        return optimum
    return replace(optimum, decisions=nearest.decisions, outcome=nearest.outcome)
