"""A plan's programme with the cap in some years of some sampled futures.

A future's loss is the most by which its need exceeds the cap times its support, in any year. The
mean loss of the worst futures, their conditional value at risk, must not be positive. Rockafellar
and Uryasev (2000) make that linear: with a margin w ≥ 0 and an allowance ξ ≥ 0 for each future,

    need + w − ξ ≤ cap × support in each future and year, and Σξ / (the number of worst) ≤ w.

Few of the first rows bind, so only some are present: the cuts.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Array, Indices
from demopt.core.plan.limits import Limit
from demopt.core.plan.solving.formulation import Formulation
from demopt.core.solver.columns import Columns
from demopt.core.solver.constraints import Constraint, Sense
from demopt.core.solver.search import Costs, Optimum, Search
from demopt.core.solver.sifting import Sifter

__all__ = ["CutProgramme", "Cuts"]

# In the solver's unit, ten times the population: more than any loss.
_LARGEST_ALLOWANCE = 1e5


@dataclass(frozen=True)
class Cuts:
    """For each cut its future and year, and its need and support as functions of the decisions.

    Attributes
    ----------
    base
        (cuts, 2).
    slopes
        (cuts, 2, decisions).
    """

    futures: Indices
    years: Indices
    base: Array
    slopes: Array

    def pick(self, kept: Indices) -> "Cuts":
        """Return some of the cuts."""
        return Cuts(*(values[kept] for values in vars(self).values()))

    def join(self, other: "Cuts") -> "Cuts":
        """Return these cuts and those others that are new."""
        same = (other.futures[:, None] == self.futures) & (other.years[:, None] == self.years)
        other = other.pick(np.flatnonzero(~same.any(axis=1)))
        return Cuts(
            *map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True))
        )


class CutProgramme:
    """A search over the problem's limits, with the cuts as further rows of the cap.

    The limit on the risk follows them, and the goal comes last. The margin and the allowances
    follow the plan's decisions, and each cut's need and support, then the risk, its measures.
    """

    def __init__(
        self, plain: Formulation, cuts: Cuts, worst: float, on_round: Callable[[], None]
    ) -> None:
        problem = plain.problem
        self._plain = plain
        self._futures = np.unique(cuts.futures)
        self.cap = [limit.is_the_cap for limit in problem.limits].index(True)
        cap = problem.limits[self.cap]
        self._magnitude = max(each.magnitude for each in cap.accounts)
        self._years = np.r_[cap.years, cuts.years]
        self._columns = self._with_risk(cuts, worst)

        layout = self._columns.layout
        picks = np.eye(2 * cuts.years.size + 1, layout.one + 1, plain.columns.layout.measure_count)
        constraints = [self._constraint(limit) for limit in problem.limits]
        central = constraints[self.cap]
        constraints[self.cap] = Constraint(
            np.r_[central.numerator, picks[:-1:2]],
            np.r_[central.denominator, picks[1::2]],
            Sense.AT_MOST,
            np.r_[cap.values, cap.values[cuts.years - 1]],
        )
        one = np.eye(1, layout.one + 1, layout.one)
        constraints.append(Constraint(picks[-1:], one, Sense.AT_MOST, np.zeros(1)))
        cost = layout.widened(plain.cost[None], plain.columns.layout)[0]
        sifter = Sifter(self._columns, on_round)
        self.search = Search(sifter, [*constraints, self._constraint(problem.goal)], cost)
        self.limits = self.search.rows_of(*range(len(constraints)))

    def _with_risk(self, cuts: Cuts, worst: float) -> Columns:
        own = self._plain.columns
        margin = own.lower.size
        allowances = margin + 1 + np.arange(self._futures.size)
        slopes = np.zeros((2 * cuts.years.size + 1, allowances[-1] + 1))
        slopes[:-1, :margin] = cuts.slopes.reshape(-1, margin)
        needs = 2 * np.arange(cuts.years.size)
        slopes[needs, margin] = self._magnitude
        slopes[needs, allowances[np.searchsorted(self._futures, cuts.futures)]] = -self._magnitude
        slopes[-1, margin] = -self._magnitude
        slopes[-1, allowances] = self._magnitude / worst
        return own.extended(
            upper=np.full(1 + allowances.size, _LARGEST_ALLOWANCE * own.unit),
            base=np.r_[cuts.base.ravel(), 0.0],
            slopes=slopes,
            magnitude=np.full(len(slopes), self._magnitude),
        )

    def _constraint(self, limit: Limit) -> Constraint:
        plain = self._plain.constraint(limit)
        numerator, denominator = (
            self._columns.layout.widened(rows, self._plain.columns.layout)
            for rows in (plain.numerator, plain.denominator)
        )
        return replace(plain, numerator=numerator, denominator=denominator)

    def leeway(self, optimum: Optimum, futures: int) -> Array:
        """Return the loss that each future may have: its allowance less the margin."""
        margin, *allowed = optimum.decisions[self._plain.columns.lower.size :]
        allowances = np.zeros(futures)
        allowances[self._futures] = allowed
        return np.asarray((allowances - margin) * self._magnitude)

    def without_cuts(self, optimum: Optimum) -> Optimum:
        """Restate an optimum for the plain problem. A year's cuts add their prices to its cap's."""
        own = self._plain.columns
        decisions = optimum.decisions[: own.lower.size]

        def of_the_plan(costs: Costs) -> Costs:
            return Costs(*(part[: own.lower.size] for part in costs))

        prices = list(optimum.shadow_prices)
        prices[self.cap] = np.bincount(self._years, prices[self.cap])[1:].astype(float)
        return replace(
            optimum,
            decisions=decisions,
            outcome=own.outcome(decisions),
            reduced_costs=optimum.reduced_costs[: own.lower.size],
            costs=of_the_plan(optimum.costs),
            tie_break=optimum.tie_break and of_the_plan(optimum.tie_break),
            shadow_prices=tuple(prices),
        )
