"""A programme's matrix on some of its decisions, for dense linear algebra."""

import numpy as np
import scipy

from demopt.core.arrays import Array, Mask
from demopt.core.solver.columns import Columns

__all__ = ["DenseRows"]

# While this many decisions move, the optimum is far, and single precision serves at half the cost.
_MANY = 2000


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
        self._tau = 0.0
        self.keep(np.ones(self.moving.size, bool), at / columns.unit)

    def keep(self, kept: Mask, decisions: Array) -> None:
        """Let only some of the moving decisions move on. The others stay as in ``decisions``."""
        if not kept.all():
            self.moving = self.moving[kept]
            self._exact = [table[kept] for table in self._exact]
        self.total = self._columns.total[self.moving]
        fixed = decisions * self._columns.unit
        fixed[self.moving] = 0.0
        outcome = self._columns.known_outcome(fixed) / self._columns.unit
        self._constant = self._rows @ outcome, self._give @ outcome
        self._use(np.float32 if self.moving.size > _MANY else np.float64)

    def use_double_precision(self) -> None:
        """Compute exactly from now on."""
        if self._type is not np.float64:
            self._use(np.float64)

    def _use(self, precision: type[np.floating]) -> None:
        self._type: type[np.floating] = precision
        self._tables = [table.astype(self._type, copy=False) for table in self._exact]
        self._block = self._tables[0]
        ones = np.ones(self.moving.size, self._type)
        self._sums = scipy.sparse.csc_array(
            (ones, self.total, np.arange(ones.size + 1)), (self._totals.shape[1], ones.size)
        )

    def move(self, tau: float) -> None:
        """Set τ."""
        self._tau = float(tau)
        if len(self._tables) > 1:
            self._block = np.multiply(self._tables[1], -self._tau)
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
        scaled, self._sums.data = self._block * roots[:, None], roots
        product[:dense, :dense] = scaled.T @ scaled
        product[dense:, :dense] = self._totals @ (self._sums @ scaled)
        weighted = self._totals * np.bincount(self.total, weights, self._totals.shape[1])
        product[dense:, dense:] = weighted @ self._totals.T
        # Rounding must not make the matrix indefinite.
        product[np.diag_indices(dense)] *= 1 + 4 * np.finfo(self._type).eps
        return product
