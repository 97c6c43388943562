"""The decisions of a programme, and the outcome that they give."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from demopt.core.arrays import Array, Indices, Mask
from demopt.core.solver.jacobian import Jacobian

__all__ = ["Columns", "Layout"]

# Sifting prices each total's decisions apart, and is quickest with about this many in each.
_IN_A_TOTAL = 100


@dataclass(frozen=True)
class Layout:
    """Where things stand in an outcome: the measures, then the totals, and last the number 1."""

    measure_count: int
    total_count: int

    @property
    def measures(self) -> slice:
        """The place of the measures."""
        return slice(0, self.measure_count)

    @property
    def totals(self) -> slice:
        """The place of the totals."""
        return slice(self.measure_count, self.measure_count + self.total_count)

    @property
    def one(self) -> int:
        """The place of the number 1."""
        return self.measure_count + self.total_count

    def rows(self, count: int) -> Array:
        """Return rows of zeros."""
        return np.zeros((count, self.one + 1))

    def dense(self, rows: Array) -> Mask:
        """Mark the rows that depend on any measure."""
        return np.asarray(rows[:, self.measures].any(axis=1))

    def widened(self, rows: Array, narrow: "Layout") -> Array:
        """Restate rows of a layout that has only the first of these measures and totals."""
        wide = self.rows(len(rows))
        wide[:, narrow.measures] = rows[:, narrow.measures]
        wide[:, self.totals][:, : narrow.total_count] = rows[:, narrow.totals]
        wide[:, self.one] = rows[:, narrow.one]
        return wide


@dataclass(frozen=True, kw_only=True, eq=False)
class Columns:
    """Decisions with finite bounds. The arrays have one entry for each.

    Attributes
    ----------
    total
        The total to which the decision belongs.
    unit
        The amount that the solver counts as 1: about a tenth of a typical decision.
    """

    jacobian: Jacobian
    lower: Array
    upper: Array
    total: Indices
    unit: float

    @cached_property
    def layout(self) -> Layout:
        """The order of an outcome's entries."""
        return Layout(self.jacobian.base.size, int(self.total.max()) + 1)

    def outcome(self, decisions: Array) -> Array:
        """Return the measures, the totals and 1."""
        return self._outcome(self.jacobian.measures(decisions), decisions)

    def known_outcome(self, decisions: Array) -> Array:
        """Return an outcome that is right for the rows whose slopes are known."""
        return self._outcome(self.jacobian.known_measures(decisions), decisions)

    def _outcome(self, measures: Array, decisions: Array) -> Array:
        totals = np.bincount(self.total, decisions, self.layout.total_count)
        return np.concatenate([measures, totals, [1.0]])

    def costs(self, prices: Array) -> Array:
        """Return what each decision costs at ``prices`` on an outcome."""
        through_measures = self.jacobian.costs(prices[self.layout.measures])
        return np.asarray(through_measures + prices[self.layout.totals][self.total])

    def constant(self, prices: Array) -> float:
        """Return prices·outcome where all decisions are zero."""
        return float(prices[self.layout.measures] @ self.jacobian.base + prices[self.layout.one])

    def lowest(self, prices: Array) -> float:
        """Return the least that prices·outcome can be, for any decisions within their bounds."""
        costs = self.costs(prices)
        return self.constant(prices) + float(
            np.minimum(costs * self.lower, costs * self.upper).sum()
        )

    def extended(self, upper: Array, base: Array, slopes: Array, magnitude: Array) -> "Columns":
        """Add decisions between 0 and ``upper``, and measures with these slopes on all decisions.

        The new decisions move the new measures only.
        """
        own, measures, decisions = self.jacobian, self.layout.measure_count, self.lower.size

        def slopes_of(wanted: Indices) -> Array:
            old = wanted < measures
            found = np.zeros((wanted.size, slopes.shape[1]))
            if old.any():
                found[old, :decisions] = own.slopes(wanted[old])
            found[~old] = slopes[wanted[~old] - measures]
            return found

        def evaluate(values: Array) -> Array:
            return np.concatenate([own.measures(values[:decisions]), base + slopes @ values])

        return Columns(
            jacobian=Jacobian(
                np.r_[own.base, base], np.r_[own.magnitude, magnitude], slopes_of, evaluate
            ),
            lower=np.r_[self.lower, np.zeros(upper.size)],
            upper=np.r_[self.upper, upper],
            total=np.r_[self.total, self.layout.total_count + np.arange(upper.size) // _IN_A_TOTAL],
            unit=self.unit,
        )
