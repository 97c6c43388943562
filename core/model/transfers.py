"""Moves between compartments: to another stream, a longer stay or another region."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import scipy

from demopt.core.model.accounts import Table, changes_by_year
from demopt.core.model.compartments import Compartment

if TYPE_CHECKING:
    from scipy.sparse import csr_array

__all__ = ["Round", "Transfer", "TransferMatrix", "transfer_matrix"]

TransferMatrix: TypeAlias = "csr_array[np.float64, tuple[int, int]]"


@dataclass(frozen=True, eq=False)
class Transfer:
    """Each year, this ``share`` of the source's people moves to the target. Nobody is lost."""

    source: Compartment
    target: Compartment
    share: Table


Round: TypeAlias = tuple[Transfer, ...]
"""Transfers that happen at once, so that nobody makes two of them. A source's shares sum to at
most 1."""


def transfer_matrix(
    rounds: Sequence[Round], group_of: Mapping[Compartment, int], shape: tuple[int, ...], year: int
) -> TransferMatrix:
    """Return the T by which P becomes T·P, after one round and then the next.

    It acts on a flattened population of ``shape``, which is (groups, sexes, ages).
    """
    cells = np.arange(np.prod(shape)).reshape(shape[0], -1)
    matrix = scipy.sparse.eye_array(cells.size, format="csr")
    for transfers in rounds:
        sources = cells[[group_of[transfer.source] for transfer in transfers]].ravel()
        targets = cells[[group_of[transfer.target] for transfer in transfers]].ravel()
        shares = np.ravel([_shares(transfer.share, year, shape[1:]) for transfer in transfers])
        moving_in = scipy.sparse.csr_array((shares, (targets, sources)), matrix.shape)
        moving_out = scipy.sparse.csr_array((shares, (sources, sources)), matrix.shape)
        matrix = matrix + (moving_in - moving_out) @ matrix
    return matrix


def _shares(share: Table, year: int, shape: tuple[int, ...]) -> Table:
    return np.broadcast_to(np.asarray(share)[year] if changes_by_year(share) else share, shape)
