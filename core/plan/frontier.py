"""The least immigration for each cap on the dependency ratio."""

from collections import deque
from dataclasses import dataclass

import numpy as np
import scipy

from demopt.core.arrays import Array, Mask, Progress, ignore_progress
from demopt.core.errors import SolverError
from demopt.core.plan.conflicts import Conflict, explain
from demopt.core.plan.formulation import Formulation
from demopt.core.plan.optimum import creeping, needing_workers
from demopt.core.plan.problem import PlanProblem
from demopt.core.solver.columns import Columns
from demopt.core.solver.search import Optimum

__all__ = ["Point", "frontier"]

_SHARE_OF_THE_ENDS = 0.3


@dataclass(frozen=True, kw_only=True)
class Point:
    """One cap and its plan.

    Attributes
    ----------
    admissions
        (planned years, options).
    admitted
        Persons, tail included.
    shadow_price
        The change in ``admitted`` per unit of the cap. It jumps at the ends, which take the slope
        to the next point.
    """

    cap: float
    admissions: Array
    admitted: float
    shadow_price: float | None
    gap: float


@needing_workers()
def frontier(
    problem: PlanProblem, points: int, progress: Progress = ignore_progress
) -> list[Point] | Conflict:
    """Return points from the lowest cap that can be met to the one that costs no immigrants.

    The caps are values of the problem's objective. There is one point if these two are the same,
    and a `Conflict` if the other limits clash.
    """
    count = len(problem.limits)
    creep = creeping(progress, 0.0, _SHARE_OF_THE_ENDS)
    solved: dict[int, Optimum] = {}

    def on_round() -> None:
        done = _SHARE_OF_THE_ENDS + (1 - _SHARE_OF_THE_ENDS) * len(solved) / points
        return progress(done) if solved else creep()

    search = Formulation(problem).search([problem.goal, problem.immigration], on_round)
    cap, admitted = search.constraints[count:]
    limits = search.rows_of(*range(count))
    if not (cheapest := search.cheapest(limits)).feasible:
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

    def point(index: int, optimum: Optimum) -> Point:
        persons, inner = admitted.worst(optimum.outcome), 0 < index < points - 1
        other = index + 1 if index == 0 else index - 1
        price = float(optimum.shadow_prices[count].sum())
        if not inner and points > 1:
            price = (admitted.worst(solved[other].outcome) - persons) / (caps[other] - caps[index])
        reached = persons if inner else cap.worst(optimum.outcome)
        return Point(
            cap=float(caps[index]),
            admissions=problem.decisions.admissions(optimum.decisions),
            admitted=persons,
            shadow_price=price if points > 1 else None,
            gap=abs(reached - optimum.bound) / max(reached, 1.0 if inner else 1e-6),
        )

    return [point(index, optimum) for index, optimum in sorted(solved.items())]


def _between(
    problem: PlanProblem, columns: Columns, first: Optimum, second: Optimum
) -> tuple[Mask, Array]:
    """Mark the decisions on which two plans differ, and those next to a change of bound."""

    def near_a_departure(bound: Array) -> Mask:
        off = (first.decisions != bound) | (second.decisions != bound)
        by_period_and_band = off.reshape(problem.decisions.bounds.lower.shape)
        return scipy.ndimage.binary_dilation(by_period_and_band, np.ones((3, 3), bool)).ravel()

    return near_a_departure(columns.upper) & near_a_departure(columns.lower), first.decisions
