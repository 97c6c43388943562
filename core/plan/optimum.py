"""The best plan, replayed through the projection and certified."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from demopt.core.arrays import Array, Progress, ignore_progress
from demopt.core.errors import InputError
from demopt.core.model.trajectory import Trajectory
from demopt.core.plan.confidence import Risk, hold_with_confidence
from demopt.core.plan.conflicts import Conflict, explain
from demopt.core.plan.formulation import Formulation
from demopt.core.plan.limits import CAP, Limit
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.terms import Replay
from demopt.core.solver.search import Optimum, Search, UndefinedRatioError

__all__ = ["Plan", "best_plan", "creeping", "needing_workers", "optimise"]

_TYPICAL_ROUNDS = 30


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The optimal plan or, with a ``conflict``, the one that comes nearest to the limits.

    Attributes
    ----------
    admissions, marginal_values
        (planned years, options): persons, and the objective's rise per person forced in.
    objective, violation
        From the replay: the objective, and the most by which any limit is broken, relative to it.
    gap
        By duality, no plan within the limits is better by more than this fraction.
    shadow_prices
        (limit, row of the years, the objective's change per unit of the limit).
    weights
        For each row of the years, its share in setting a peak.
    cost_of_confidence
        The persons admitted, tail included, less those of the plan that ignores the risk.
    """

    admissions: Array
    marginal_values: Array | None
    trajectory: Trajectory
    objective: float
    violation: float
    gap: float | None
    shadow_prices: list[tuple[str, int, float]]
    weights: Array
    conflict: Conflict | None
    cost_of_confidence: float | None


def creeping(
    progress: Progress, start: float = 0.0, end: float = 1.0, typical: int = _TYPICAL_ROUNDS
) -> Callable[[], None]:
    """Return a function that reports one more round, of an unknown number."""
    rounds = count(1)
    return lambda: progress(end - (end - start) / (1 + next(rounds) / typical))


@contextmanager
def needing_workers() -> Iterator[None]:
    """Say what it means where the solver finds the dependency ratio undefined."""
    try:
        yield
    except UndefinedRatioError:
        raise InputError(
            "In some years the population has no workers, so it has no dependency ratio. "
            "Check the population, the working ages and the weights.",
            "demography",
        ) from None


def optimise(formulation: Formulation, on_round: Callable[[], None]) -> tuple[Search, Optimum]:
    """Make the problem's objective as good as its limits allow."""
    problem = formulation.problem
    search = formulation.search([problem.objective] if problem.objective else [], on_round)
    limits = search.rows_of(*range(len(problem.limits)))
    if problem.objective is None:
        return search, search.cheapest(limits)
    return search, search.tightest(len(problem.limits), limits)


@needing_workers()
def best_plan(
    problem: PlanProblem, progress: Progress = ignore_progress, risk: Risk | None = None
) -> Plan:
    """Solve, or explain why no plan meets the limits, or withstands the ``risk``."""
    on_round = creeping(progress, typical=_TYPICAL_ROUNDS * (10 if risk else 1))
    formulation = Formulation(problem)
    search, optimum = optimise(formulation, on_round)
    conflict = None if optimum.feasible else explain(search, problem.limits)
    if conflict is not None:
        optimum = conflict.plan or optimum
    cost = None
    if risk is not None and (conflict is None or conflict.relaxed == CAP):
        central = optimum
        optimum, unsafe = hold_with_confidence(risk, formulation, central, on_round)
        if conflict is not None and unsafe is not None:
            unsafe = replace(conflict, nearest=dict.fromkeys(conflict.nearest) | unsafe.nearest)
        conflict = unsafe or conflict
        cost = None if conflict else float(search.cost @ (optimum.outcome - central.outcome))
    return _certified(formulation, optimum, conflict, cost)


def _certified(
    formulation: Formulation, optimum: Optimum, conflict: Conflict | None, cost: float | None
) -> Plan:
    problem = formulation.problem
    goal = problem.goal
    admissions = problem.decisions.admissions(optimum.decisions)
    replay = problem.replay(admissions)
    objective = goal.worst(replay)
    weights = np.zeros(problem.model.years.size)
    if conflict is None and optimum.weights is not None and _is_a_peak(goal):
        np.add.at(weights, goal.years, optimum.weights)
    # Below one person in all, a count has no relative error to speak of.
    scale = max(abs(objective), 1.0 if goal.denominator is None else 1e-6)
    violations = [_violation(limit, replay, formulation) for limit in problem.limits]
    return Plan(
        admissions=admissions,
        marginal_values=None if conflict else problem.decisions.per_person(optimum.reduced_costs),
        trajectory=replay.trajectory,
        objective=objective,
        violation=max(violations, default=0.0),
        gap=None if conflict else abs(objective - optimum.bound) / scale,
        shadow_prices=[] if conflict else _binding(problem, optimum),
        weights=weights,
        conflict=conflict,
        cost_of_confidence=cost,
    )


def _is_a_peak(goal: Limit) -> bool:
    """Tell whether each row of an objective concerns one year alone."""
    return bool((np.count_nonzero(goal.numerator.weights, axis=1) == 1).all())


def _violation(limit: Limit, replay: Replay, formulation: Formulation) -> float:
    """Measure against the limit itself or, where that is about zero, a ten-thousandth part."""
    least = 1e-4
    if limit.denominator is None:
        least = formulation.columns.unit * (sum(map(formulation.magnitude, limit.accounts)) or 1.0)
    excess = limit.sense * (limit.ratios(replay) - limit.values)
    return float(np.fmax.reduce(excess / np.maximum(np.abs(limit.values), least), initial=0.0))


def _binding(problem: PlanProblem, optimum: Optimum) -> list[tuple[str, int, float]]:
    rows = []
    for limit, prices in zip(problem.limits, optimum.shadow_prices, strict=False):
        by_year = np.bincount(limit.years, prices)
        rows += [(limit.name, int(year), float(by_year[year])) for year in np.flatnonzero(by_year)]
    return rows
