"""Minimise a ratio of linear forms over a box, under one linear constraint.

    minimise (need·x) / (support·x)  subject to  cost·x = budget,  lower ≤ x ≤ upper

For a trial ratio D, the least (need − D·support)·x is a continuous knapsack, solved by one
sort. Dinkelbach's iteration sets D to the ratio of that solution, and ends exactly.
"""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from demopt.core.arrays import Array, Indices
from demopt.core.errors import InputError, SolverError

__all__ = ["RatioOptimum", "RatioProblem", "minimise_ratio", "ratio_bound_holds", "require_support"]

_ROUNDS = 200
_ROUNDING = 1e-14
# Support below this share of the budget leaves the ratio undefined.
_LEAST_SUPPORT = 1e-12
_NO_WORKERS = (
    "No profile within the bounds gives any workers, so the dependency ratio is undefined."
)
_ADMIT_WORKERS = "Admit younger ages, or check working_ages and weights."


@dataclass(frozen=True, kw_only=True)
class RatioProblem:
    """Non-negative vectors of one length. ``cost`` is positive; ``upper`` may be infinite."""

    need: Array
    support: Array
    cost: Array
    budget: float
    lower: Array
    upper: Array

    @property
    def attainable(self) -> tuple[float, float]:
        """The least and the greatest budget that the bounds can meet."""
        return float(self.cost @ self.lower), float(self.cost @ self.upper)


@dataclass(frozen=True, kw_only=True)
class RatioOptimum:
    """A solution with its certificate.

    Attributes
    ----------
    price
        The multiplier of the budget: (need − ratio·support)/cost at the marginal entry.
    gap
        The relative distance to a ratio that duality proves no solution can go below.
    """

    x: Array
    ratio: float
    price: float
    gap: float


class _Filling(NamedTuple):
    ratio: float
    full: Indices
    marginal: int
    rest: float


def require_support(problem: RatioProblem) -> None:
    """Refuse, without solving, a problem that has no support even where the budget buys most."""
    per_cost = problem.support / problem.cost
    order = np.argsort(-per_cost)
    spare = max(problem.budget - float(problem.cost @ problem.lower), 0.0)
    room = (problem.upper - problem.lower) * problem.cost
    spent = np.diff(np.minimum(room[order].cumsum(), spare), prepend=0.0)
    most = problem.support @ problem.lower + per_cost[order] @ spent
    if most <= _LEAST_SUPPORT * problem.budget:
        raise InputError(_NO_WORKERS, "admission_ages", code="no_answer", cure=_ADMIT_WORKERS)


def minimise_ratio(problem: RatioProblem) -> RatioOptimum:
    """Solve a fractional knapsack problem exactly, by Dinkelbach's iteration.

        minimise (need·x) / (support·x)  subject to  cost·x = budget,  lower ≤ x ≤ upper.

    Parameters
    ----------
    problem
        Vectors of shape (n,), and a budget that the bounds can meet.

    Returns
    -------
    RatioOptimum
        x of shape (n,), with at most one entry off its bounds, its ratio and its certificate.

    Raises
    ------
    InputError
        If no feasible x has any support.

    Examples
    --------
    >>> ones = np.ones(3)
    >>> minimise_ratio(RatioProblem(need=np.array([3.0, 1.0, 2.0]), support=ones, cost=ones,
    ...                             budget=1.5, lower=0 * ones, upper=ones)).x
    array([0. , 1. , 0.5])
    """
    cost, lower = problem.cost, problem.lower
    need, support = problem.need / cost, problem.support / cost
    spare = max(problem.budget - float(cost.dot(lower)), 0.0)
    room = np.minimum((problem.upper - lower) * cost, spare)
    fixed_need, fixed_support = float(problem.need.dot(lower)), float(problem.support.dot(lower))
    whole = np.array([room, need * room, support * room])

    def fill(score: Array) -> _Filling:
        """Spend the spare budget on the lowest scores."""
        order = score.argsort()
        running = whole.take(order, axis=1).cumsum(axis=1)
        edge = min(int(running[0].searchsorted(spare * (1 - _ROUNDING))), order.size - 1)
        spent, needed, supported = running[:, edge - 1].tolist() if edge else (0.0, 0.0, 0.0)
        last, rest = order.item(edge), spare - spent
        needed += fixed_need + rest * need.item(last)
        supported += fixed_support + rest * support.item(last)
        defined = supported > _LEAST_SUPPORT * problem.budget
        return _Filling(needed / supported if defined else inf, order[:edge], last, rest)

    # Any start converges, and the ratio of everything allowed is a close one.
    _, all_need, all_support = whole.sum(axis=1).tolist()
    best = fill(need * all_support - support * all_need)
    if best.ratio == inf:
        best = fill(-support)
    if best.ratio == inf:
        raise InputError(_NO_WORKERS, "admission_ages", code="no_answer", cure=_ADMIT_WORKERS)
    for _ in range(_ROUNDS):
        trial = fill(need - best.ratio * support)
        if trial.ratio >= best.ratio * (1 - _ROUNDING):
            break
        best = trial
    else:
        raise SolverError(f"Dinkelbach's iteration did not end in {_ROUNDS} rounds.")

    spent = np.zeros(cost.size)
    spent[best.full], spent[best.marginal] = room[best.full], best.rest
    x = np.minimum(lower + spent / cost, problem.upper)
    ratio, marginal = best.ratio, trial.marginal
    gap = 10 * _ROUNDING if ratio > 0 else 0.0
    while 0 < gap < 1:
        bound = ratio * (1 - gap)
        if ratio_bound_holds(problem, bound, need[marginal] - bound * support[marginal]):
            break
        gap *= 10
    price = float(need[marginal] - ratio * support[marginal])
    return RatioOptimum(x=x, ratio=ratio, price=price, gap=gap)


def ratio_bound_holds(problem: RatioProblem, ratio: float, price: float) -> bool:
    """Tell whether ``price`` proves that no feasible x has a ratio below ``ratio``.

    For feasible x, (need − ratio·support)·x = price·budget + r·x, where r is
    need − ratio·support − price·cost. If that is non-negative even at the best corner of the
    box, it is for every x.
    """
    reduced = problem.need - ratio * problem.support - price * problem.cost
    upper = np.minimum(problem.upper, problem.budget / problem.cost)
    corner = np.where(reduced < 0, upper, problem.lower)
    return bool(price * problem.budget + reduced.dot(corner) >= 0)
