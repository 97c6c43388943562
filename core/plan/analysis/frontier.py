"""The least immigration, or the least change, for each cap on the dependency ratio."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np
import scipy

from demopt.core.arrays import Array, Mask, Progress, ignore_progress
from demopt.core.errors import SolverError
from demopt.core.plan.change import Change, least_change
from demopt.core.plan.optimum import progress_callback
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.solving.conflicts import Conflict, explain
from demopt.core.plan.solving.formulation import Formulation, needing_workers
from demopt.core.solver.columns import Columns
from demopt.core.solver.search import Optimum, Search

__all__ = ["CapOptimum", "change_frontier", "frontier"]

_SHARE_OF_THE_ENDS = 0.3
# Leaves an interior-point method some room to move in, where only one plan meets a cap.
_ROOM = 1e-8


@dataclass(frozen=True, kw_only=True)
class CapOptimum:
    """One cap and its plan.

    Attributes
    ----------
    admissions
        (planned years, options).
    value
        What the point minimises: persons, tail included, or the typical relative change.
    shadow_price
        The change in the least ``value`` per unit of the cap. It jumps at the ends, which take the
        slope to the next point.
    """

    cap: float
    admissions: Array
    value: float
    shadow_price: float | None
    gap: float


@needing_workers()
def frontier(
    problem: PlanProblem, points: int, progress: Progress = ignore_progress
) -> list[CapOptimum] | Conflict:
    """Return points from the lowest cap that can be met to the one that costs no immigrants.

    The caps are values of the problem's objective. There is one point if these two are the same,
    and a `Conflict` if the other limits conflict.
    """
    count = len(problem.limits)
    report_round = progress_callback(progress, 0.0, _SHARE_OF_THE_ENDS)
    solved: dict[int, Optimum] = {}

    def on_round() -> None:
        done = _SHARE_OF_THE_ENDS + (1 - _SHARE_OF_THE_ENDS) * len(solved) / points
        return progress(done) if solved else report_round()

    search = Formulation(problem).search([problem.goal, problem.immigration], on_round)
    cap, admitted = search.constraints[count:]
    limits = search.rows_of(*range(count))
    cheapest = search.cheapest(limits)
    if not cheapest.feasible:
        return explain(search, problem.limits)
    search.constraints[-1] = admitted.at(admitted.worst(cheapest.outcome) * (1 + 1e-9))
    ends = [search.tightest(count, rows) for rows in (limits | search.rows_of(count + 1), limits)]
    highest, lowest = (cap.worst(end.outcome) for end in ends)
    if highest - lowest < 1e-9 * highest:
        points = 1
    caps = np.linspace(lowest, highest, points)
    solved |= {points - 1: ends[0], 0: ends[1]}
    # Each point is solved between two others, whose plans tell which decisions are in doubt.
    spans = deque([(0, points - 1)])
    while spans:
        left, right = spans.popleft()
        if right - left > 1:
            middle = (left + right) // 2
            search.constraints[count] = cap.at(caps[middle])
            window = _between(problem, search.columns, solved[left], solved[right])
            solved[middle] = search.cheapest(limits | search.rows_of(count), window)
            if not solved[middle].feasible:
                raise SolverError(f"No plan was found for the cap {caps[middle]:.9g}.")
            spans += [(left, middle), (middle, right)]

    def point(index: int, optimum: Optimum) -> CapOptimum:
        persons, inner = admitted.worst(optimum.outcome), 0 < index < points - 1
        other = index + 1 if index == 0 else index - 1
        price = float(optimum.shadow_prices[count].sum())
        if not inner and points > 1:
            price = (admitted.worst(solved[other].outcome) - persons) / (caps[other] - caps[index])
        reached = persons if inner else cap.worst(optimum.outcome)
        return CapOptimum(
            cap=float(caps[index]),
            admissions=problem.decisions.admissions(optimum.decisions),
            value=persons,
            shadow_price=price if points > 1 else None,
            gap=abs(reached - optimum.bound) / max(reached, 1.0 if inner else 1e-6),
        )

    found = [point(index, optimum) for index, optimum in sorted(solved.items())]
    if problem.slack is None:
        return found
    return [_within_slack(problem, search, each) for each in found]


def _within_slack(problem: PlanProblem, search: Search, best: CapOptimum) -> CapOptimum:
    """Come nearest to the reference under a point's cap, with few more than its immigrants."""
    assert problem.change is not None
    assert problem.slack is not None
    count = len(problem.limits)
    cap, admitted = search.constraints[count:]
    most = best.value * (1 + max(problem.slack, _ROOM))
    search.constraints[count:] = cap.at(best.cap * (1 + _ROOM)), admitted.at(most)
    near = least_change(
        problem.change, problem.decisions, search, search.rows_of(*range(count + 2))
    )
    if not near.feasible:
        return best
    admissions = problem.decisions.admissions(near.decisions)
    gap = max(best.gap, _gap(problem.change, admissions, near))
    return replace(best, admissions=admissions, value=admitted.worst(near.outcome), gap=gap)


def _gap(change: Change, admissions: Array, optimum: Optimum) -> float:
    return abs(change.of(admissions) - optimum.bound) / max(change.of(admissions), 1e-6)


@needing_workers()
def change_frontier(
    problem: PlanProblem, points: int, progress: Progress = ignore_progress
) -> list[CapOptimum] | Conflict:
    """Return the least change, from the lowest cap that can be met to the one that needs none."""
    change, decisions = problem.change, problem.decisions
    assert change is not None
    count = len(problem.limits)
    search = Formulation(problem).search(
        [problem.goal], progress_callback(progress, typical=20 * points)
    )
    cap = search.constraints[count]
    limits = search.rows_of(*range(count))
    uncapped = least_change(change, decisions, search, limits)
    if not uncapped.feasible:
        return explain(search, problem.limits)
    highest = cap.worst(uncapped.outcome)
    lowest = cap.worst(search.tightest(count, limits, break_ties=False).outcome) * (1 + _ROOM)
    found = []
    for value in np.linspace(lowest, highest, points) if lowest < highest else [highest]:
        search.constraints[count] = cap.at(value)
        optimum = uncapped
        if value < highest:
            optimum = least_change(change, decisions, search, limits | search.rows_of(count))
        if not optimum.feasible:
            raise SolverError(f"No plan was found for the cap {value:.9g}.")
        admissions = decisions.admissions(optimum.decisions)
        found.append(
            CapOptimum(
                cap=float(value),
                admissions=admissions,
                value=change.of(admissions),
                shadow_price=float(optimum.shadow_prices[count].sum()),
                gap=_gap(change, admissions, optimum),
            )
        )
    if len(found) == 1:
        return [replace(found[0], shadow_price=None)]
    for end, other in ((0, 1), (-1, -2)):
        slope = (found[other].value - found[end].value) / (found[other].cap - found[end].cap)
        found[end] = replace(found[end], shadow_price=slope)
    return found


def _between(
    problem: PlanProblem, columns: Columns, first: Optimum, second: Optimum
) -> tuple[Mask, Array]:
    """Mark the decisions on which two plans differ, and those next to a change of bound."""

    def near_a_departure(bound: Array) -> Mask:
        off = (first.decisions != bound) | (second.decisions != bound)
        by_period_and_band = off.reshape(problem.decisions.bounds.lower.shape)
        return scipy.ndimage.binary_dilation(by_period_and_band, np.ones((3, 3), bool)).ravel()

    return near_a_departure(columns.upper) & near_a_departure(columns.lower), first.decisions
