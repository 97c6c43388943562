"""The best plan, replayed through the projection and certified."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from demopt.core.arrays import Array, Progress, ignore_progress
from demopt.core.model.trajectory import Trajectory
from demopt.core.plan.change import Change
from demopt.core.plan.limits import Limit
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.solving.conflicts import Conflict, explain
from demopt.core.plan.solving.formulation import Formulation, needing_workers
from demopt.core.plan.solving.points import Points, points
from demopt.core.plan.solving.ties import nearest_of_the_best
from demopt.core.plan.terms import Replay
from demopt.core.plan.uncertainty.confidence import Risk, hold_with_confidence
from demopt.core.solver.search import Optimum

__all__ = ["Plan", "best_plan", "best_value", "progress_callback"]

_TYPICAL_ROUNDS = 30


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The optimal plan or, with a ``conflict``, the one that comes nearest to the limits.

    With slack, ``marginal_values`` and ``shadow_prices`` are those of ``best_objective``.

    Attributes
    ----------
    optimum
        The solver's answer, before any slack is used.
    admissions, marginal_values
        (planned years, options): persons, and the objective's rise per person forced in.
    objective, violation
        From the replay: the objective, and the most by which any limit is broken, relative to it.
    best_objective
        The objective of the best plan, of which slack gives up a part.
    gap
        By duality, no plan within the limits is better by more than this fraction.
    prices
        (limit, row of the years, the objective's change per unit of the limit).
    weights
        For each row of the years, its share in setting a peak.
    cost_of_confidence
        The persons admitted, tail included, less those of the plan that ignores the risk.
    """

    formulation: Formulation
    optimum: Optimum
    admissions: Array
    marginal_values: Array | None
    points: Points | None
    replay: Replay
    objective: float
    best_objective: float
    violation: float
    gap: float | None
    prices: list[tuple[Limit, int, float]]
    weights: Array
    conflict: Conflict | None
    cost_of_confidence: float | None

    @property
    def trajectory(self) -> Trajectory:
        """The population with these admissions."""
        return self.replay.trajectory

    @property
    def shadow_prices(self) -> list[tuple[str, int, float]]:
        """The ``prices``, with the name of each limit."""
        return [(limit.name, row, price) for limit, row, price in self.prices]


def progress_callback(
    progress: Progress, start: float = 0.0, end: float = 1.0, typical: int = _TYPICAL_ROUNDS
) -> Callable[[], None]:
    """Return a function that reports one more round, of an unknown number."""
    rounds = count(1)
    return lambda: progress(end - (end - start) / (1 + next(rounds) / typical))


@needing_workers()
def best_plan(
    problem: PlanProblem,
    progress: Progress = ignore_progress,
    risk: Risk | None = None,
    like: Formulation | None = None,
) -> Plan:
    """Solve, or explain why no plan meets the limits, or withstands the ``risk``."""
    on_round = progress_callback(progress, typical=_TYPICAL_ROUNDS * (10 if risk else 1))
    formulation = Formulation(problem, like)
    search = formulation.search([problem.goal], on_round)
    optimum = formulation.optimise(search)
    conflict = None if optimum.feasible else explain(search, problem.limits)
    if conflict is not None:
        optimum = conflict.plan or search.least_broken(search.rows_of(*range(len(problem.limits))))

    def chosen(optimum: Optimum, conflict: Conflict | None, risk: Risk | None) -> Plan:
        if conflict is None and problem.slack is None:
            optimum = nearest_of_the_best(formulation, optimum, risk, on_round)
        return _within_slack(_certified(formulation, optimum, conflict), risk, on_round)

    central = chosen(optimum, conflict, None)
    if risk is None or (conflict is not None and conflict.relaxed is not problem.cap):
        return central

    optimum, unsafe = hold_with_confidence(risk, formulation, optimum, on_round)
    if conflict is not None and unsafe is not None:
        unsafe = replace(
            conflict, limits=dict.fromkeys(conflict.limits) | unsafe.limits, with_confidence=True
        )
    safe = chosen(optimum, unsafe or conflict, risk)
    if safe.conflict is not None:
        return safe
    more = safe.admissions - central.admissions
    return replace(safe, cost_of_confidence=float(problem.years_admitted @ more.sum(axis=1)))


@needing_workers()
def best_value(
    problem: PlanProblem, risk: Risk | None, like: Formulation, on_round: Callable[[], None]
) -> float | None:
    """Return only the best objective, or None if no plan meets the limits."""
    formulation = Formulation(problem, like)
    optimum = formulation.optimise(formulation.search([problem.goal], on_round), break_ties=False)
    if optimum.feasible and risk is not None:
        optimum, unsafe = hold_with_confidence(risk, formulation, optimum, on_round)
        return None if unsafe else optimum.bound
    return optimum.bound if optimum.feasible else None


def _within_slack(best: Plan, risk: Risk | None, on_round: Callable[[], None]) -> Plan:
    """Return the plan nearest to the reference among those that the problem's slack allows."""
    problem = best.formulation.problem
    if problem.slack is None or best.conflict is not None or best.objective == 0:
        return best
    formulation = Formulation(problem.within_slack(best.objective), best.formulation)
    optimum = formulation.optimise(formulation.search([], on_round))
    if risk is not None and optimum.feasible:
        risk = replace(risk, problem=formulation.problem)
        optimum, unsafe = hold_with_confidence(risk, formulation, optimum, on_round)
        optimum = replace(optimum, feasible=unsafe is None)
    if not optimum.feasible:
        # The slack is within rounding of nothing, so the best plan is the only one.
        return best
    near = _certified(formulation, optimum, None)
    assert near.gap is not None
    assert best.gap is not None
    replay = problem.replay(near.admissions)
    weights = np.zeros_like(best.weights)
    if best.weights.any():
        np.add.at(weights, problem.goal.years, np.abs(optimum.shadow_prices[len(problem.limits)]))
    return replace(
        best,
        admissions=near.admissions,
        points=near.points,
        replay=near.replay,
        objective=problem.objective_of(replay),
        violation=near.violation,
        gap=max(best.gap, near.gap),
        weights=weights / (weights.sum() or 1.0),
    )


def _certified(formulation: Formulation, optimum: Optimum, conflict: Conflict | None) -> Plan:
    problem = formulation.problem
    decisions = problem.decisions
    admissions = decisions.admissions(optimum.decisions)
    replay = problem.replay(admissions)
    objective = problem.objective_of(replay)
    weights = np.zeros(problem.model.years.size)
    if conflict is None and optimum.weights is not None and _is_a_peak(problem.goal):
        np.add.at(weights, problem.goal.years, optimum.weights)
    # Below one person in all, a count has no relative error to speak of.
    counts = problem.goal.denominator is None and not isinstance(problem.objective, Change)
    scale = max(abs(objective), 1.0 if counts else 1e-6)
    violations = [_violation(limit, replay, formulation) for limit in problem.limits]
    return Plan(
        formulation=formulation,
        optimum=optimum,
        admissions=admissions,
        marginal_values=None if conflict else decisions.per_person(optimum.reduced_costs),
        points=None if conflict else points(decisions, optimum.costs, optimum.tie_break),
        replay=replay,
        objective=objective,
        best_objective=objective,
        violation=max(violations, default=0.0),
        gap=None if conflict else abs(objective - optimum.bound) / scale,
        prices=[] if conflict else _binding(problem, optimum),
        weights=weights,
        conflict=conflict,
        cost_of_confidence=None,
    )


def _is_a_peak(goal: Limit) -> bool:
    """Tell whether each row of an objective concerns one year alone."""
    return bool((np.count_nonzero(goal.numerator.weights, axis=1) == 1).all())


def _violation(limit: Limit, replay: Replay, formulation: Formulation) -> float:
    """Measure against the limit itself or, where that is about zero, a ten-thousandth part."""
    least = 1e-4
    if limit.denominator is None:
        least = formulation.columns.unit * (sum(each.magnitude for each in limit.accounts) or 1.0)
    excess = limit.sense * (limit.ratios(replay) - limit.values)
    return float(np.fmax.reduce(excess / np.maximum(np.abs(limit.values), least), initial=0.0))


def _binding(problem: PlanProblem, optimum: Optimum) -> list[tuple[Limit, int, float]]:
    rows = []
    for limit, prices in zip(problem.limits, optimum.shadow_prices, strict=False):
        by_year = np.bincount(limit.years, prices)
        rows += [(limit, int(year), float(by_year[year])) for year in np.flatnonzero(by_year)]
    return rows
