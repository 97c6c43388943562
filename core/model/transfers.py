"""Moves between compartments: to another stream, a longer stay, another region or abroad."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import scipy

from demopt.core.arrays import Array
from demopt.core.model.accounts import Table, changes_by_year
from demopt.core.model.compartments import Compartment

if TYPE_CHECKING:
    from scipy.sparse import csr_array

__all__ = ["Round", "Transfer", "TransferMatrix", "round_matrix"]

_Sparse: TypeAlias = "csr_array[np.float64, tuple[int, int]]"


@dataclass(frozen=True, eq=False)
class Transfer:
    """Each year, this ``share`` of the source's people moves to the target, or with none abroad."""

    source: Compartment
    target: Compartment | None
    share: Table


Round: TypeAlias = tuple[Transfer, ...]
"""Transfers that happen at once, so that nobody makes two of them. A source's shares sum to at
most 1."""


@dataclass(frozen=True, eq=False)
class TransferMatrix:
    """The T by which P becomes T·P: the product of some ``factors``, the first applied first.

    They are kept apart where their product would be fuller, as for moves through a pool.
    """

    factors: tuple[_Sparse, ...]

    @classmethod
    def of(cls, rounds: Iterable[_Sparse]) -> "TransferMatrix":
        """Put together the matrices of some rounds."""
        factors: list[_Sparse] = []
        for later in rounds:
            if factors and _terms(later, factors[-1]) <= later.nnz + factors[-1].nnz:
                factors[-1] = later @ factors[-1]
            else:
                factors.append(later)
        return cls(tuple(factors))

    @cached_property
    def transposed(self) -> "TransferMatrix":
        """Tᵀ."""
        return TransferMatrix(tuple(each.T.tocsr() for each in reversed(self.factors)))

    def times(self, population: Array) -> Array:
        """Return T·P, for a population or a batch of them."""
        columns = population.reshape(-1, self.factors[0].shape[1]).T
        for factor in self.factors:
            columns = np.asarray(factor @ columns)
        return np.asarray(columns.T).reshape(population.shape)


def _terms(later: _Sparse, earlier: _Sparse) -> int:
    """Return the most entries that the product of two matrices can have."""
    return int(np.diff(earlier.indptr)[later.indices].sum())


def round_matrix(
    transfers: Round, group_of: Mapping[Compartment, int], shape: tuple[int, ...], year: int
) -> _Sparse:
    """Return the matrix of one round of transfers.

        T[target, source] = share,    T[source, source] = 1 − Σ shares,

    for each sex and age on its own. Every column sums to 1, less any share that goes abroad.

    Parameters
    ----------
    transfers
        Moves that happen at once, as shares of their source's people.
    group_of
        The position of each compartment's group.
    shape
        That of a population: (groups, sexes, ages).
    year
        The row to take from shares that change by year.

    Returns
    -------
    csr_array
        (cells, cells): T, for a flattened population.
    """
    cells = np.arange(np.prod(shape), dtype=np.int32).reshape(shape[0], -1)
    sources = cells[[group_of[transfer.source] for transfer in transfers]].ravel()
    targets = cells[[group_of[each.target or each.source] for each in transfers]].ravel()
    shares = np.empty((len(transfers), *shape[1:]))
    for own, transfer in zip(shares, transfers, strict=True):
        own[...] = (
            np.asarray(transfer.share)[year] if changes_by_year(transfer.share) else transfer.share
        )
    staying = 1.0 - np.bincount(sources, shares.ravel(), cells.size)
    shares[[transfer.target is None for transfer in transfers]] = 0.0
    moving = scipy.sparse.csr_array((shares.ravel(), (targets, sources)), (cells.size, cells.size))
    # Shares that sum to 1 leave nobody, whatever rounding says.
    matrix: _Sparse = moving + scipy.sparse.diags_array(staying * (staying > 1e-13), format="csr")
    return matrix
