"""Solve a linear programme by pricing its decisions into a working set.

There are a few hundred rows and thousands of bounded decisions, nearly all at a bound in the
optimum. HiGHS sees only those in doubt. The others stay at a bound until the duals say that they
should move, and the duals bound the objective over all of them.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from demopt.core.arrays import Array, Indices, Mask
from demopt.core.errors import SolverError
from demopt.core.solver.columns import Columns
from demopt.core.solver.interior import estimate, feasibility
from demopt.core.solver.lazy_constraints import LazyConstraints
from demopt.core.solver.programme import LARGEST_EXCESS, PENALTY, TOLERANCE, Programme, Solution
from demopt.core.solver.quadratic import Squares, nearest
from demopt.core.solver.working_set import WorkingSet

__all__ = ["ImpossibleError", "Sifter"]

# The decisions that enter in a round: fewer, where rows are dense.
_ENTERING_DENSE = 900
_ENTERING_SPARSE = 2500
_IDLE_KEPT_IN_A_TOTAL = 8
_MOST_ESTIMATES = 4
_MOST_ROUNDS = 500
# With fewer coefficients in dense rows, the simplex method is quick without an estimate.
_WORTH_AN_ESTIMATE = 20_000


class ImpossibleError(Exception):
    """No decisions meet the rows. It holds some that come near."""

    def __init__(self, decisions: Array) -> None:
        self.decisions = decisions


class Sifter:
    """Solves programmes with the same number of rows, each from the last one's basis."""

    def __init__(self, columns: Columns, on_round: Callable[[], None]) -> None:
        self.columns = columns
        self._on_round = on_round
        self._lazy = LazyConstraints(columns)
        self._working = WorkingSet(columns)
        self._is_near = False

    def go_on_from(self, other: "Sifter", old_rows: Mask) -> None:
        """Start where another ended, whose programme had only the ``old_rows`` of the next."""
        self._is_near = self._working.go_on_from(other._working, old_rows)

    def approach(
        self, programme: Programme, give: Array, window: tuple[Mask, Array] | None = None
    ) -> Array | None:
        """Start the next solve from an estimate of the optimum, and return its outcome.

        ``give`` holds the denominators of the rows that τ loosens. ``window`` marks the decisions
        in doubt, and gives the others. Raises `ImpossibleError` if the estimate proves it.
        """
        columns = self.columns
        if self._is_near:
            return columns.outcome(self._working.decisions)
        whole, row_scale, _ = programme.scaled(columns)
        give = give * row_scale[:, None]
        for _ in range(_MOST_ESTIMATES):
            scaled = self._lazy.restrict(whole, np.asarray(give.any(axis=1)))
            rows = scaled.rows[scaled.active]
            moving, decisions = window or (columns.jacobian.can_help(rows), columns.lower)
            moving = moving & (columns.lower < columns.upper)
            if moving.sum() * columns.layout.dense(rows).sum() < _WORTH_AN_ESTIMATE:
                return None
            near = estimate(columns, scaled, give, (moving, decisions), self._on_round)
            outcome = columns.outcome(near.decisions)
            if near.impossible:
                raise ImpossibleError(near.decisions)
            if not self._lazy.admit_broken(whole, give @ outcome, outcome):
                break
        self._working.start_from(near, bool(give.any()))
        return outcome

    def solve(self, programme: Programme) -> Solution:
        """Solve a linear programme, starting from the last one's basis.

            minimise  cost·y(x) + τ  subject to  rows·y(x) ≤ slack·τ,  lower ≤ x ≤ upper,

        where y is the outcome. Rows may at first be broken at a high price, so that every working
        set has an answer.

        Parameters
        ----------
        programme
            The cost, rows and slack, unscaled.

        Returns
        -------
        Solution
            x, with duals, reduced costs and a bound in the programme's own units. If it is not
            ``feasible``, x breaks the rows least.
        """
        scaled, row_scale, cost_scale = programme.scaled(self.columns)
        solution = self._sift(scaled, PENALTY)
        if not solution.feasible:
            solution = self.least_excess(programme)
            if solution.feasible:
                # The price was too low, or the rows can only just be met.
                try:
                    solution = self._sift(scaled, None)
                except SolverError:
                    solution = replace(solution, feasible=False)
        return replace(
            solution,
            duals=solution.duals * row_scale / cost_scale,
            reduced_costs=solution.reduced_costs / cost_scale,
            bound=solution.bound / cost_scale,
        )

    def nearest(self, programme: Programme, squares: Squares) -> Solution:
        """Minimise ``squares`` in place of the cost, or else break the rows least."""
        scaled, row_scale, _ = programme.scaled(self.columns)
        solution = self._nearest(scaled, squares, PENALTY)
        if not solution.feasible:
            if not self.feasible(programme):
                return solution
            possible = self.least_excess(programme)
            if not possible.feasible:
                return possible
            # The price was too low, or the rows can only just be met.
            solution = self._nearest(scaled, squares, PENALTY**2)
            if not solution.feasible:
                solution = replace(
                    solution, feasible=True, decisions=possible.decisions, outcome=possible.outcome
                )
        return replace(solution, duals=solution.duals * row_scale)

    def _nearest(self, programme: Programme, squares: Squares, penalty: float) -> Solution:
        while True:
            restricted = self._lazy.restrict(programme, programme.slack > 0)
            solution = nearest(self.columns, restricted, squares, penalty, self._on_round)
            if not self._lazy.admit_broken(programme, programme.slack, solution.outcome):
                return solution

    def feasible(self, programme: Programme) -> bool:
        """Tell whether any decisions meet the active rows."""
        columns = self.columns
        whole, _, _ = programme.scaled(columns)
        scaled = self._lazy.restrict(whole, np.zeros_like(whole.active))
        dense = columns.layout.dense(scaled.rows[scaled.active]).sum()
        if np.count_nonzero(columns.lower < columns.upper) * dense >= _WORTH_AN_ESTIMATE:
            verdict = feasibility(columns, scaled, self._on_round)
            if verdict is False or (verdict and (scaled.active == whole.active).all()):
                return verdict
        return self.least_excess(programme).feasible

    def least_excess(self, programme: Programme) -> Solution:
        """Break the rows as little as possible, whatever the objective."""
        scaled, _, _ = programme.scaled(self.columns)
        return self._sift(replace(scaled, cost=0 * scaled.cost), 1.0, tau_cost=0.0)

    def _sift(self, programme: Programme, penalty: float | None, tau_cost: float = 1.0) -> Solution:
        while True:
            restricted = self._lazy.restrict(programme, programme.slack > 0)
            solution = self._price(restricted, penalty, tau_cost)
            if not self._lazy.admit_broken(programme, programme.slack, solution.outcome):
                return solution

    def _price(self, programme: Programme, penalty: float | None, tau_cost: float) -> Solution:
        columns = self.columns
        working = self._working
        best = np.inf
        movable = columns.lower < columns.upper
        if programme.pinned is not None:
            movable &= ~programme.pinned
        dense = columns.layout.dense(programme.rows[programme.active]).sum()
        entering = _ENTERING_DENSE if dense > 10 else _ENTERING_SPARSE
        for _ in range(_MOST_ROUNDS):
            self._on_round()
            working.members &= movable | working.basic
            vertex = working.solve(programme, penalty, tau_cost)
            prices = programme.cost + vertex.duals @ programme.rows
            costs = columns.costs(prices)
            # Negative where leaving the bound would lower the objective.
            margin = np.where(working.decisions > columns.lower, -costs, costs)
            wanted = movable & ~working.members & (margin < -TOLERANCE)
            if not wanted.any():
                break
            # Shedding only after a gain rules out cycles.
            if vertex.objective < best - 1e-9 * abs(vertex.objective):
                best = vertex.objective
                idle = working.members & ~working.basic
                kept = _lowest(margin, idle, columns.total, _IDLE_KEPT_IN_A_TOTAL)
                working.members = working.basic | kept
            totals = np.unique(columns.total[wanted]).size
            working.members |= _lowest(margin, wanted, columns.total, entering // totals + 1)
        else:
            raise SolverError(f"The solver did not settle in {_MOST_ROUNDS} rounds of pricing.")
        lowest = np.minimum(costs * columns.lower, costs * columns.upper).sum()
        return Solution(
            feasible=vertex.excess < LARGEST_EXCESS,
            decisions=working.decisions.copy(),
            outcome=columns.outcome(working.decisions),
            prices=prices,
            duals=vertex.duals,
            reduced_costs=costs,
            bound=columns.constant(prices) + float(lowest),
            tight=vertex.duals > TOLERANCE,
            pinned=np.abs(costs) > TOLERANCE,
        )


def _lowest(values: Array, among: Mask, total: Indices, count: int) -> Mask:
    """Mark the ``count`` lowest values of each total, among those marked."""
    candidates = np.flatnonzero(among)
    ranked = candidates[np.lexsort((values[candidates], total[candidates]))]
    rank = np.arange(ranked.size) - np.searchsorted(total[ranked], total[ranked])
    marked = np.zeros_like(among)
    marked[ranked[rank < count]] = True
    return marked
