"""The measures as linear functions of the decisions: base + slopes·x."""

from collections.abc import Callable

import numpy as np
import scipy

from demopt.core.arrays import Array, Indices, Mask

__all__ = ["Jacobian"]

_SLOPES_IN_A_PART = 60_000


class Jacobian:
    """Keeps the slopes of those measures that have been asked for.

    Parameters
    ----------
    base
        (measures,): their values where all decisions are zero.
    magnitude
        (measures,): about the most that one unit of a decision adds to each.
    slopes_of
        Computes the slopes of some measures, in an array of shape (those measures, decisions).
    evaluate
        Computes all measures from the decisions, without their slopes.
    """

    def __init__(
        self,
        base: Array,
        magnitude: Array,
        slopes_of: Callable[[Indices], Array],
        evaluate: Callable[[Array], Array],
    ) -> None:
        self.base = base
        self.magnitude = magnitude
        self._slopes_of = slopes_of
        self._evaluate = evaluate
        self._stored = np.empty(0, np.intp)
        self._slopes = np.empty((0, 0))

    @property
    def known(self) -> Mask:
        """The measures whose slopes are stored."""
        known = np.zeros(self.base.size, bool)
        known[self._stored] = True
        return known

    def require(self, measures: Mask) -> None:
        """Compute and store the slopes of these measures."""
        missing = np.flatnonzero(measures & ~self.known)
        if missing.size:
            slopes = self._slopes_of(missing)
            self._slopes = np.concatenate([self._slopes, slopes]) if self._stored.size else slopes
            self._stored = np.r_[self._stored, missing]

    def slopes(self, measures: Indices) -> Array:
        """Return the slopes of some measures."""
        self.require(np.isin(np.arange(self.base.size), measures))
        position = np.empty(self.base.size, np.intp)
        position[self._stored] = np.arange(self._stored.size)
        return self._slopes[position[measures]]

    def of(self, measures: Indices) -> "Jacobian":
        """Return that of some measures. Their slopes are stored here too."""
        return Jacobian(
            self.base[measures],
            self.magnitude[measures],
            lambda wanted: self.slopes(measures[wanted]),
            lambda decisions: self.base[measures] + self._of_some(measures, decisions),
        )

    def _of_some(self, measures: Indices, decisions: Array) -> Array | float:
        return self.slopes(measures) @ decisions if measures.size else 0.0

    def measures(self, decisions: Array) -> Array:
        """Return all measures."""
        if not decisions.any():
            return self.base.copy()
        if self._stored.size == self.base.size:
            return self.known_measures(decisions)
        return self._evaluate(decisions)

    def known_measures(self, decisions: Array) -> Array:
        """Return the measures, of which only the `known` are right."""
        measures = self.base.copy()
        if self._stored.size and decisions.any():
            measures[self._stored] += self._slopes @ decisions
        return measures

    def costs(self, prices: Array) -> Array | float:
        """Return what each decision costs at ``prices`` on the measures."""
        self.require(prices != 0)
        return prices[self._stored] @ self._slopes if prices.any() else 0.0

    def can_help(self, rows: Array) -> Mask | bool:
        """Mark the decisions that lower a measure, or add to one that a row would like higher."""
        if not self._stored.size:
            return False
        wanted = (rows[:, self._stored] < 0).any(axis=0).astype(float)
        return np.asarray((self._slopes.min(axis=0) < 0) | (wanted @ self._slopes > 0))

    def through(self, rows: Array, among: Mask) -> Array:
        """Return the coefficients of rows on `known` measures: (decisions marked, rows)."""
        if not self._stored.size:
            return np.zeros((np.count_nonzero(among), len(rows)))
        on_measures, chosen = scipy.sparse.csr_array(rows[:, self._stored]), np.flatnonzero(among)
        found = np.empty((chosen.size, len(rows)))
        # A part at a time stays in the cache while it is transposed.
        size = max(_SLOPES_IN_A_PART // self._stored.size, 64)
        for first in range(0, chosen.size, size):
            part = slice(first, first + size)
            found[part] = np.asarray(on_measures @ self._slopes.take(chosen[part], axis=1)).T
        return found
