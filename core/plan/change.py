"""How far a plan is from the reference admissions, those that would come with no reform.

With x(t, s) the persons of the option s in the year t, r(t, s) the same in the reference, and
n(t) the years that t stands for, the typical relative change is

    √[ Σₜ n(t) Σₛ (x(t, s) − r(t, s))² / r(t, s) ÷ Σₜ n(t) Σₛ r(t, s) ].

An option with nobody in the reference is measured against a hundredth of that year's total.
"""

from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Array, Mask
from demopt.core.plan.decisions import Decisions
from demopt.core.solver.quadratic import Squares
from demopt.core.solver.search import Optimum, Search

__all__ = ["Change", "least_change"]

_NEW_OPTION = 0.01
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Change:
    """``reference`` holds r by planned year and option, and ``years`` holds n by planned year."""

    reference: Array
    years: Array

    @property
    def _measured_against(self) -> Array:
        totals = self.reference.sum(axis=1, keepdims=True)
        totals = np.where(totals > 0, totals, totals.max())
        return np.where(self.reference > 0, self.reference, _NEW_OPTION * totals)

    @property
    def whole(self) -> float:
        """The divisor Σ n(t) Σ r(t, s)."""
        return float(self.years @ self.reference.sum(axis=1))

    def sum_of_squares(self, admissions: Array) -> float:
        """Return the dividend, for a plan by planned year and option."""
        squares = (admissions - self.reference) ** 2 / self._measured_against
        return float(self.years @ squares.sum(axis=1))

    def of(self, admissions: Array) -> float:
        """Return the typical relative change of a plan."""
        change = float(np.sqrt(self.sum_of_squares(admissions) / self.whole))
        return change if change > _ROUNDING else 0.0

    def squares(self, decisions: Decisions) -> Squares:
        """Restate the dividend in the decisions, up to a constant: a band's options move as one."""
        shares, starts = decisions.shares.T, decisions.first_years
        yearly = self.years[:, None] / self._measured_against
        weights = np.add.reduceat(yearly, starts) @ shares**2
        centre = np.add.reduceat(yearly * self.reference, starts) @ shares / weights
        return Squares(weights.ravel(), centre.ravel())


def least_change(change: Change, decisions: Decisions, search: Search, limits: Mask) -> Optimum:
    """Minimise the change under the marked rows, and restate the prices in its unit."""
    own = change.squares(decisions)
    count = own.centre.size
    # Any further columns of the search are free to take any value.
    further = (0, search.columns.lower.size - count)
    optimum = search.nearest(
        Squares(np.pad(own.weights, further), np.pad(own.centre, further)), limits
    )
    chosen = optimum.decisions[:count]
    whole_sum = change.sum_of_squares(decisions.admissions(chosen))
    bound = optimum.bound + whole_sum - own.value(chosen)
    # The slope of √(sum / whole) in the sum.
    slope = 0.5 / np.sqrt(whole_sum * change.whole) if whole_sum > 0 else 0.0
    return replace(
        optimum,
        bound=float(np.sqrt(max(bound, 0.0) / change.whole)),
        reduced_costs=slope * optimum.reduced_costs,
        shadow_prices=tuple(slope * prices for prices in optimum.shadow_prices),
    )
