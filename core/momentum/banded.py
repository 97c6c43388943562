"""The Hessian as a band matrix, when all give birth at one age and all die at one age.

Take as unknowns c, the changes in the births to date, and let Δ be the first difference. Then
each step is tied to only a few others, those a generation and a lifetime before it:

    dx = Δc,    dN = L·Δc,    dz = Z·c = dx/x − Φ·dx/(Φx),

where L·Δ is births less deaths. Without the momentum's term of rank one, the Hessian in c is

    P = (LΔ)ᵀ·diag(w)·LΔ + Zᵀ·E·Z + Δᵀ·diag(F′/x)·Δ.

Here w is the size weights, F′ the penalties' slope in the births, and E the effort's second
difference. E is taken between the steps' z, not the nodes' u, so P is near enough to precondition
but is not exact. Gauss-Newton's part of P is its first two terms.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import scipy

from demopt.core.arrays import Array
from demopt.core.momentum.objective import CostFunctional, FertilityPath, on_nodes

__all__ = ["BandedHessian", "Operator", "banded_hessian"]

Operator: TypeAlias = Callable[[Array], Array]
_Sparse: TypeAlias = "scipy.sparse.csr_array"

# Birth, death, and the two nodes around the age of childbearing.
_MOST_EVENTS = 4
# The work grows with the square of the band's width. Past this, it costs more than it saves.
_WIDEST_BAND = 300


class BandedHessian:
    """P for the paths of one objective. It has ``width`` diagonals below the main one."""

    def __init__(self, objective: CostFunctional) -> None:
        cohorts, steps, diagonal = objective.cohorts, objective.steps, scipy.sparse.diags_array
        self._births = births = _differenced(np.ones(1), steps)
        self._mothers = _differenced(cohorts.lags, steps)
        sizes = _differenced(cohorts.survival, steps)
        self._of_sizes = (sizes.T @ diagonal(objective.size_weights[1:]) @ sizes).tocsr()
        # The fixed ends lie half a step beyond the first and the last z, so they pull harder.
        ends = diagonal(np.r_[2.0, np.zeros(steps - 2), 1.0])
        self._effort = objective.stiffness * (births @ births.T + ends).tocsr()
        # Renumber the steps so that those which are tied lie close together.
        tied = abs(births) + abs(self._mothers)
        ties = (tied.T @ abs(self._effort) @ tied + abs(self._of_sizes)).tocsr()
        self._order = scipy.sparse.csgraph.reverse_cuthill_mckee(ties, symmetric_mode=True)
        self._place = np.argsort(self._order)
        rows, columns = self._place[np.array(ties.nonzero())]
        self.width = int((rows - columns).max())

    def inverse(self, path: FertilityPath) -> Operator | None:
        """Return nearly the Hessian's inverse in u, or None if births are too few to divide by."""
        stiffness, births = path.objective.stiffness, self._births
        rates = _over(births, path.births) - _over(self._mothers, path.mothers)
        transposed = rates.T.tocsr()
        positive = self._of_sizes + transposed @ (self._effort @ rates)
        rest = births.T @ _over(births, path.births / path.curving_slope)
        solve = self._factorise(positive + rest) or self._factorise(positive)
        if solve is None:
            return None

        def inverse(forces: Array) -> Array:
            smooth = on_nodes(rates @ solve(transposed @ np.convolve(forces, [0.5, 0.5])))
            # A zigzag in u leaves z as it is, so P cannot see it. Only the effort resists it.
            zigzag = np.convolve(forces, [-0.25, 0.5, -0.25])[1:-1]
            return np.asarray(smooth + zigzag / (4 * stiffness))

        return inverse

    def _factorise(self, matrix: _Sparse) -> Operator | None:
        """Return Cholesky's solver, or None if ``matrix`` is not positive definite."""
        lapack, entries = scipy.linalg.lapack, matrix.tocoo()
        rows, columns = self._place[entries.row], self._place[entries.col]
        band, lower = np.zeros((self.width + 1, self._order.size), order="F"), rows >= columns
        band[(rows - columns)[lower], columns[lower]] = entries.data[lower]
        factor, failed = lapack.dpbtrf(band, lower=1, overwrite_ab=1)
        if failed or not np.isfinite(factor[0]).all():
            return None
        return lambda right: lapack.dpbtrs(factor, right[self._order], lower=1)[0][self._place]


def banded_hessian(objective: CostFunctional) -> BandedHessian | None:
    """Return P, or None if births or deaths are spread over so many ages that it is not sparse."""
    cohorts = objective.cohorts
    births_and_deaths = np.diff(cohorts.survival, prepend=0, append=0)
    if np.count_nonzero(cohorts.lags) + np.count_nonzero(births_and_deaths) > _MOST_EVENTS:
        return None
    hessian = BandedHessian(objective)
    return hessian if hessian.width <= _WIDEST_BAND else None


def _differenced(weights: Array, steps: int) -> _Sparse:
    """Return the matrix that takes c to Σⱼ weightsⱼ·dxₙ₋ⱼ."""
    changes = np.diff(weights, prepend=0, append=0)[:steps]
    lags = np.flatnonzero(changes)
    if not lags.size:
        return scipy.sparse.csr_array((steps, steps))
    return scipy.sparse.diags_array(changes[lags], offsets=-lags, shape=(steps, steps)).tocsr()


def _over(matrix: _Sparse, divisors: Array) -> _Sparse:
    """Divide each row by its divisor."""
    divided = matrix.copy()
    divided.data /= np.repeat(divisors, np.diff(matrix.indptr))
    return divided
