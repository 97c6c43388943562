"""Minimise a cost, a sum of squares or the highest of some ratios, with a proof."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from demopt.core.arrays import Array, Mask
from demopt.core.errors import SolverError
from demopt.core.solver.constraints import Constraint
from demopt.core.solver.programme import TOLERANCE, Programme, Solution
from demopt.core.solver.quadratic import Squares
from demopt.core.solver.sifting import ImpossibleError, Sifter

__all__ = ["Costs", "Optimum", "Search", "UndefinedRatioError"]

_GAP = 1e-9
_TIE = 1e-7
_MOST_ROUNDS = 60


class UndefinedRatioError(SolverError):
    """A ratio that is to be made as tight as possible has a denominator of zero."""


class Costs(NamedTuple):
    """What each decision costs at the duals, in two parts and in the solver's own scale."""

    through_measures: Array
    through_totals: Array


@dataclass(frozen=True, kw_only=True)
class Optimum:
    """A solution, with its prices in the objective's unit.

    Attributes
    ----------
    bound
        No decisions within the constraints have a better objective.
    shadow_prices
        For each constraint and row, the objective's change per unit by which its value rises.
    weights
        For each row of the objective, its share in setting it.
    tie_break
        The costs in the choice among equally good decisions.
    unique
        Whether the prices of a linear programme leave no room for other decisions as good.
    """

    feasible: bool
    decisions: Array
    outcome: Array
    bound: float = 0.0
    reduced_costs: Array
    costs: Costs
    tie_break: Costs | None = None
    shadow_prices: tuple[Array, ...] = ()
    weights: Array | None = None
    unique: bool = True

    @property
    def unpriced(self) -> Mask:
        """The decisions that may differ among the optima, by complementary slackness."""
        costs = [self.costs] if self.tie_break is None else [self.costs, self.tie_break]
        return np.asarray(np.abs(np.sum(costs, axis=1)).max(axis=0) <= TOLERANCE)


class Search:
    """Questions about one list of constraints, each answered from where the last one ended.

    ``cost`` holds prices on an outcome's totals. A constraint may be replaced between questions
    by one with other values.
    """

    def __init__(self, sifter: Sifter, constraints: Sequence[Constraint], cost: Array) -> None:
        self.constraints = list(constraints)
        self.columns = sifter.columns
        self.cost = cost
        self._sifter = sifter
        self._outcome = self.columns.outcome(self.columns.lower)
        sizes = np.array([each.values.size for each in constraints], np.intp)
        self._owner = np.repeat(np.arange(len(constraints)), sizes)

    def rows_of(self, *indices: int) -> Mask:
        """Mark the rows of some constraints."""
        return np.isin(self._owner, indices)

    def feasible(self, active: Mask) -> bool:
        """Tell whether any decisions meet the ``active`` rows."""
        return self._sifter.feasible(self._programme(self.constraints, active))

    def cheapest(self, active: Mask, window: tuple[Mask, Array] | None = None) -> Optimum:
        """Solve the linear programme

            minimise  cost·y(x)  subject to  sense·(N − value·D)·y(x) ≤ 0,  lower ≤ x ≤ upper,

        where y is the outcome, and N and D are a constraint's numerator and denominator.

        Parameters
        ----------
        active
            (rows,): the rows that count, over all constraints in order.
        window
            Two arrays of shape (decisions,): which are in doubt, and the values of the others.
            It only speeds up the start.

        Returns
        -------
        Optimum
            x with its dual bound and shadow prices. It is not ``feasible`` if no x meets the rows.
        """
        programme = replace(self._programme(self.constraints, active), cost=self.cost)
        try:
            self._sifter.approach(programme, 0 * programme.rows, window)
        except ImpossibleError as error:
            return self._none(error.decisions)
        solution = self._sifter.solve(programme)
        self._outcome = solution.outcome
        bound = max(solution.bound, self.columns.lowest(self.cost))
        optimum = self._optimum(solution, solution, bound, 1.0)
        return replace(optimum, unique=self._free(optimum) <= solution.tight.sum())

    def nearest(self, squares: Squares, active: Mask) -> Optimum:
        """Solve the quadratic programme

            minimise  Σ weights·(x − centre)²  subject to  the rows,  lower ≤ x ≤ upper.

        Parameters
        ----------
        squares
            The weights and the centre, each of shape (decisions,).
        active
            (rows,): the rows that count, over all constraints in order.

        Returns
        -------
        Optimum
            x with its dual bound and shadow prices. It is not ``feasible`` if no x meets the rows.
        """
        solution = self._sifter.nearest(self._programme(self.constraints, active), squares)
        self._outcome = solution.outcome
        return self._optimum(solution, solution, max(solution.bound, 0.0), 1.0)

    def tightest(self, index: int, active: Mask, *, break_ties: bool = True) -> Optimum:
        """Find the tightest single value of one constraint that the other rows allow.

            minimise  maxᵢ sense·(Nᵢ·y(x)) / (Dᵢ·y(x))  subject to  the rows,  lower ≤ x ≤ upper.

        Each round minimises the largest excess over the last round's value, as a share of the
        last round's denominators. That is Dinkelbach's method as Crouzeix, Ferland and Schaible
        (1985) extend it to several ratios.

        Parameters
        ----------
        index
            The constraint whose rows i are the ratios. Its own values are ignored.
        active
            (rows,): the other rows that count, over all constraints in order.
        break_ties
            Whether to take the cheapest of the optima.

        Returns
        -------
        Optimum
            x, a bound on the ratio, the shadow prices, and each row's weight in the peak. It is
            not ``feasible`` if no x meets the rows.

        Raises
        ------
        UndefinedRatioError
            If a denominator is zero at the solution.
        """
        constraints = list(self.constraints)
        goal = constraints[index]
        own = self.rows_of(index)
        value = np.nan_to_num(goal.worst(self._outcome))
        constraints[index] = goal.at(value)
        programme = self._programme(constraints, active | own)
        give = np.zeros_like(programme.rows)
        give[own] = goal.denominator
        try:
            outcome = self._sifter.approach(programme, give)
        except ImpossibleError as error:
            return self._none(error.decisions)
        if outcome is not None:
            self._outcome = outcome
            value = np.nan_to_num(goal.worst(outcome))
        slack = np.zeros(own.size)
        for attempt in range(_MOST_ROUNDS):
            constraints[index] = goal.at(value)
            slack[own] = _positive(goal.denominator @ self._outcome)
            programme = replace(self._programme(constraints, active | own), slack=slack)
            solution = self._sifter.solve(programme)
            if not solution.feasible:
                return self._optimum(solution, solution, 0.0, 1.0)
            self._outcome = solution.outcome
            denominators = goal.denominator @ solution.outcome
            weights = solution.duals[own] * denominators
            if not (weights.sum() > 0 and denominators.all()):
                raise UndefinedRatioError("A ratio has a denominator of zero.")
            # No decisions gain more than the bound on the excess over the least denominator.
            smallest = self.columns.lowest(solution.duals[own] @ goal.denominator)
            gain = min(solution.bound, 0.0) / max(smallest, 1e-3 * weights.sum())
            bound = value + goal.sense * gain
            before, value = value, goal.worst(solution.outcome)
            # Only rounding stops a round from gaining. The gap that is then left is reported.
            stalled = attempt > 0 and goal.sense * (before - value) <= 0
            if stalled or abs(value - bound) <= _GAP * abs(value) + 1e-12:
                break
        else:
            raise SolverError(f"The ratio did not settle in {_MOST_ROUNDS} rounds.")
        chosen = self._cheapest_optimum(programme, solution) if break_ties else solution
        if goal.sense * (goal.worst(chosen.outcome) - value) > _TIE * abs(value) + 1e-12:
            # Prices within rounding of zero hid what the tie cost, so hold the value by its rows.
            constraints[index] = goal.at(value + goal.sense * _GAP * abs(value))
            held = replace(self._programme(constraints, active | own), cost=self.cost)
            chosen = self._sifter.solve(held)
            chosen = chosen if chosen.feasible else solution
        optimum = self._optimum(chosen, solution, bound, goal.sense * weights.sum())
        # One of the tight rows is spent on the peak itself.
        unique = self._free(optimum) < (solution.tight | (np.abs(chosen.duals) > TOLERANCE)).sum()
        return replace(optimum, weights=weights / weights.sum(), unique=unique)

    def _free(self, optimum: Optimum) -> int:
        """Count the decisions that only the tight rows can settle, each of which settles one."""
        return int((optimum.unpriced & (self.columns.lower < self.columns.upper)).sum())

    def _cheapest_optimum(self, programme: Programme, solution: Solution) -> Solution:
        """Search all optima: by complementary slackness, those that leave priced things alone."""
        face = replace(programme, tight=solution.tight, pinned=solution.pinned)
        cheapest = self._sifter.solve(replace(face, cost=self.cost))
        return cheapest if cheapest.feasible else solution

    def _programme(self, constraints: Sequence[Constraint], active: Mask) -> Programme:
        rows = np.concatenate([self.columns.layout.rows(0), *(c.excess() for c in constraints)])
        return Programme(cost=0 * self.cost, rows=rows, slack=np.zeros(len(rows)), active=active)

    def least_broken(self, active: Mask) -> Optimum:
        """Break the ``active`` rows as little as possible."""
        solution = self._sifter.least_excess(self._programme(self.constraints, active))
        return self._optimum(solution, solution, 0.0, 1.0)

    def _none(self, decisions: Array) -> Optimum:
        nothing = np.zeros_like(decisions)
        return Optimum(
            feasible=False,
            decisions=decisions,
            outcome=self.columns.outcome(decisions),
            reduced_costs=nothing,
            costs=Costs(nothing, nothing),
        )

    def _costs(self, solution: Solution) -> Costs:
        through_totals = solution.prices[self.columns.layout.totals][self.columns.total]
        return Costs(self.columns.costs(solution.prices) - through_totals, through_totals)

    def _optimum(self, chosen: Solution, priced: Solution, bound: float, unit: float) -> Optimum:
        duals = priced.duals * priced.tight / unit
        return Optimum(
            feasible=priced.feasible,
            decisions=chosen.decisions,
            outcome=chosen.outcome,
            bound=bound,
            reduced_costs=priced.reduced_costs * priced.pinned / unit,
            costs=self._costs(priced),
            tie_break=None if chosen is priced else self._costs(chosen),
            shadow_prices=tuple(
                -each.sense * duals[self._owner == index] * (each.denominator @ chosen.outcome)
                for index, each in enumerate(self.constraints)
            ),
        )


def _positive(denominators: Array) -> Array:
    return np.asarray(np.maximum(denominators, 1e-6 * denominators.max() or 1.0))
