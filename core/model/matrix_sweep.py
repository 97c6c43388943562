"""The `sweep`, for many measures that share their rates and are wanted for only some arrivals.

Each year's adjoint is written out as a sparse matrix, and the costates stand side by side as
columns. One product then does what takes `adjoint` several passes through memory.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import scipy

from demopt.core.arrays import Array
from demopt.core.model.linear_model import LinearModel
from demopt.core.model.step import Rates
from demopt.core.model.sweep import AccountMeasure, AccountWeights

__all__ = ["MatrixSweep", "transposed_ageing"]


class MatrixSweep:
    """Values some ``entrants``: a sparse array of how each divides among a population's cells."""

    def __init__(self, model: LinearModel, entrants: Any) -> None:
        self._model = model
        self._entrants = entrants
        self._early = model.early_share * entrants
        self._late = (1 - model.early_share) * entrants
        self._ageing = transposed_ageing(model, {t: model.rates(t) for t in range(model.steps)})
        self._weights_of = cache(AccountWeights.of)

    def values(self, measures: Sequence[AccountMeasure]) -> Iterator[tuple[int, Array]]:
        """Yield each year that matters, last first, with its μ by entrant and measure."""
        model, entrants = self._model, self._entrants
        by_year = np.array([each.by_year for each in measures])
        weights = [self._weights_of(model, each.account) for each in measures]

        def add_stock(costate: Array, year: int) -> None:
            by_group = costate.reshape(*model.start.shape, -1)
            for index in by_year[:, year].nonzero()[0]:
                own = weights[index]
                by_group[own.groups, ..., index] += by_year[index, year] * own.on_stock[year]

        def add_arrivals(values: Array, year: int) -> None:
            for index in by_year[:, year].nonzero()[0]:
                if (on_arrivals := weights[index].on_arrivals) is not None:
                    by_cell = np.zeros(model.start.shape)
                    by_cell[weights[index].groups] = on_arrivals[year]
                    values[:, index] += by_year[index, year] * (entrants @ by_cell.ravel())

        costate = np.zeros((model.start.size, len(measures)))
        last = by_year.nonzero()[1].max(initial=0)
        for index, each in enumerate(measures):
            if each.afterwards is not None:
                costate[:, index] = np.broadcast_to(each.afterwards, model.start.shape).ravel()
                last = model.steps
        add_stock(costate, model.steps)
        for year in reversed(range(min(last + 1, model.steps))):
            values = self._late @ costate
            costate = self._ageing[year] @ costate
            values += self._early @ costate
            add_arrivals(values, year)
            yield year, values
            if (transfers := model.rates(year).transfers) is not None:
                for factor in transfers.transposed.factors:
                    costate = factor @ costate
            add_stock(costate, year)


def transposed_ageing(model: LinearModel, rates: Mapping[int, Rates]) -> dict[int, Any]:
    """Return Aᵀ for some years' rates. A cell's row says what one person there becomes in a year.

    That is a survivor at the next age and, for a woman, her surviving newborn of each sex.
    """
    _, sexes, ages = model.start.shape
    cells = np.arange(model.start.size, dtype=np.int32).reshape(model.start.shape)
    a_year_older = cells[..., np.minimum(np.arange(ages) + 1, ages - 1)].ravel()
    bearing = [each.childbearing != 0 for each in rates.values()]
    groups, fertile = np.any(bearing, axis=0).nonzero()
    homes = np.array([model.group_of[group.children] for group in model.groups])
    mothers, newborn = cells[groups, 0, fertile].repeat(sexes), cells[homes[groups], :, 0].ravel()

    # All years have their entries in the same places.
    rows = np.r_[cells.ravel(), mothers]
    order = np.argsort(rows, kind="stable")
    columns = np.r_[a_year_older, newborn][order]
    firsts = np.r_[0, np.bincount(rows).cumsum()].astype(np.int32)
    of_births = np.argsort(order)[cells.size :].reshape(-1, sexes).T.copy()
    matrices = {}
    for year, own in rates.items():
        entries = own.survival.ravel().take(columns)
        entries[of_births] *= model.sex_shares[year, :, None] * own.childbearing[groups, fertile]
        matrices[year] = scipy.sparse.csr_array((entries, columns, firsts), (cells.size,) * 2)
    return matrices
