"""A programme's matrix on some of its decisions, for dense linear algebra."""

import numpy as np
import scipy

from demopt.core.arrays import Array, Mask
from demopt.core.solver.columns import Columns

__all__ = ["DenseRows"]

# While this many decisions move, the optimum is far, and single precision serves at half the cost.
_MANY = 2000
# The normal matrix is summed over this many decisions at a time, which stay in the cache.
_IN_A_PART = 700


class DenseRows:
    """G: the coefficients of ``rows`` − τ·``give`` on the decisions that still move.

    Rows on the measures come first. The others depend on the totals alone, and are kept in that
    form. Decisions and rows count in the columns' unit.
    """

    def __init__(self, columns: Columns, rows: Array, give: Array, moving: Mask, at: Array) -> None:
        self._columns, self._rows, self._give = columns, rows, give
        self._dense = int(columns.layout.dense(rows).sum())
        self._totals = rows[self._dense :, columns.layout.totals]
        tables = [rows, give] if columns.layout.dense(give).any() else [rows]
        self._exact = [columns.jacobian.through(each[: self._dense], moving) for each in tables]
        self.moving = np.flatnonzero(moving)
        self.total = columns.total[self.moving]
        # Nobody counts before arriving, so later decisions have zeros in the first rows.
        self._first_row = np.zeros(self.moving.size, np.intp)
        if self._dense:
            self._first_row = np.min([(each != 0).argmax(axis=1) for each in self._exact], axis=0)
        self._tau = 0.0
        outcome = columns.known_outcome(np.where(moving, 0.0, at)) / columns.unit
        self._constant = rows @ outcome, give @ outcome
        self._use(np.float32 if self.moving.size > _MANY else np.float64)

    def keep(self, kept: Mask, decisions: Array) -> None:
        """Let only some of the moving decisions move on. The others stay as in ``decisions``."""
        layout, fixed = self._columns.layout, np.where(kept, 0.0, decisions[self.moving])
        totals, some = np.bincount(self.total, fixed, layout.total_count), fixed.nonzero()[0]
        for constant, rows in zip(self._constant, (self._rows, self._give), strict=True):
            constant += rows[:, layout.totals] @ totals
        for constant, table in zip(self._constant, self._exact, strict=False):
            constant[: self._dense] += fixed[some] @ table[some]
        self.moving, self.total = self.moving[kept], self.total[kept]
        self._first_row = self._first_row[kept]
        self._exact = [table[kept] for table in self._exact]
        self._use(np.float32 if self.moving.size > _MANY else np.float64)

    def use_double_precision(self) -> None:
        """Compute exactly from now on."""
        if self._type is not np.float64:
            self._use(np.float64)

    def _use(self, precision: type[np.floating]) -> None:
        self._type: type[np.floating] = precision
        self._tables = [table.astype(self._type, copy=False) for table in self._exact]
        self._block = self._tables[0].copy() if len(self._tables) > 1 else self._tables[0]
        parts = (slice(at, at + _IN_A_PART) for at in range(0, self.moving.size, _IN_A_PART))
        self._parts = [(part, int(self._first_row[part].min())) for part in parts]
        ones = np.ones(self.moving.size, self._type)
        self._sums = scipy.sparse.csc_array(
            (ones, self.total, np.arange(ones.size + 1)), (self._totals.shape[1], ones.size)
        )

    def move(self, tau: float) -> None:
        """Set τ."""
        self._tau = float(tau)
        if len(self._tables) > 1:
            np.multiply(self._tables[1], -self._tau, out=self._block)
            self._block += self._tables[0]

    def values(self, decisions: Array) -> tuple[Array, Array]:
        """Return the rows' values, and by how much each falls per unit of τ."""
        constant, slack = (
            self._constant[0] - self._tau * self._constant[1],
            self._constant[1].copy(),
        )
        if len(self._tables) > 1:
            slack[: self._dense] += decisions.astype(self._type) @ self._tables[1]
        return self.times(decisions) + constant, slack

    def times(self, decisions: Array) -> Array:
        """Return G·decisions."""
        totals = np.bincount(self.total, decisions, self._totals.shape[1])
        return np.concatenate([decisions.astype(self._type) @ self._block, self._totals @ totals])

    def transposed(self, duals: Array) -> Array:
        """Return Gᵀ·duals."""
        on_totals = (duals[self._dense :] @ self._totals)[self.total]
        return np.asarray(self._block @ duals[: self._dense].astype(self._type) + on_totals)

    def normal(self, weights: Array) -> Array:
        """Return the lower triangle of G·diag(weights)·Gᵀ."""
        dense, roots = self._dense, np.sqrt(weights).astype(self._type)
        product = np.zeros((dense + len(self._totals),) * 2, order="F")
        summed = np.zeros((dense, dense), self._type)
        for part, first in self._parts:
            scaled = self._block[part, first:] * roots[part, None]
            summed[first:, first:] += scaled.T @ scaled
        product[:dense, :dense], self._sums.data = summed.T, roots**2
        product[dense:, :dense] = self._totals @ (self._sums @ self._block)
        weighted = self._totals * np.bincount(self.total, weights, self._totals.shape[1])
        product[dense:, dense:] = weighted @ self._totals.T
        # Rounding must not make the matrix indefinite.
        product[np.diag_indices(dense)] *= 1 + 4 * np.finfo(self._type).eps
        return product
