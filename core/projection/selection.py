"""Fill a number of places from a pool of candidates, and divide their ages into bands."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from demopt.core.arrays import Array

__all__ = ["Band", "Candidates", "Selection", "fitted_bands", "select", "usual_bands"]

Band = tuple[int, int]
"""Its first age, and the age after its last."""

_BAND_YEARS = 5
_LONGEST_BAND = 7
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Selection:
    """The persons admitted, the lowest score among them, and the share of its holders who are."""

    admitted: Array
    pass_mark: float
    share_at_pass_mark: float


def select(scores: Array, pool: Array, places: float) -> Selection:
    """Fill the places from the highest score down. Ties are admitted in proportion.

    Examples
    --------
    >>> select(np.array([9.0, 5.0, 5.0, 1.0]), np.array([10.0, 10.0, 30.0, 50.0]), 30).admitted
    array([10.,  5., 15.,  0.])
    """
    levels, level = np.unique(-scores[pool > 0], return_inverse=True)
    counts = np.bincount(level, pool[pool > 0])
    reached = counts.cumsum()
    last = min(int(np.searchsorted(reached, places * (1 - _ROUNDING))), levels.size - 1)
    mark = 0.0 - float(levels[last])
    share = min(1.0, float((places - counts[:last].sum()) / counts[last]))
    return Selection(pool * ((scores > mark) + share * (scores == mark)), mark, share)


@dataclass(frozen=True)
class Candidates:
    """The persons a year and the value of each, both by stream and age, and the places for them."""

    pool: Array
    values: Array
    places: float

    def selected_by(self, scores: Array) -> Selection:
        """Fill the places by these scores."""
        return select(scores, self.pool, self.places)

    def total(self, selection: Selection) -> float:
        """Return the value of all who are admitted."""
        return float((selection.admitted * self.values).sum())

    @cached_property
    def best(self) -> Selection:
        """The selection by the values themselves."""
        return self.selected_by(self.values)

    @cached_property
    def by_lot(self) -> float:
        """The value of the places if they are drawn by lot."""
        return float((self.pool * self.values).sum() * self.places / self.pool.sum())

    def share_of_gain(self, selection: Selection) -> float | None:
        """Return its gain over a lottery as a share of the best selection's, if that has any."""
        gain = self.total(self.best) - self.by_lot
        if gain <= 1e-9 * float((self.best.admitted * np.abs(self.values)).sum()):
            return None
        return min(1.0, (self.total(selection) - self.by_lot) / gain)

    def in_bands(self, bands: list[Band]) -> "Candidates":
        """Return the same candidates by stream and band, with their mean values."""
        pool, sums = (
            np.stack([each[:, first:end].sum(axis=1) for first, end in bands], axis=1)
            for each in (self.pool, self.pool * self.values)
        )
        return Candidates(pool, sums / np.where(pool > 0, pool, 1.0), self.places)


def usual_bands(pool: Array) -> list[Band]:
    """Divide the ages that have candidates at each multiple of five.

    Examples
    --------
    >>> usual_bands(np.array([[0, 0, 0, 1, 1, 1, 1, 0, 1]]))
    [(3, 5), (5, 7), (8, 9)]
    """
    bands: list[Band] = []
    for first, end in _runs(pool):
        bands += pairwise([first, *(a for a in range(first + 1, end) if a % _BAND_YEARS == 0), end])
    return bands


def fitted_bands(candidates: Candidates, shortest: int) -> list[Band]:
    """Return the bands, of up to seven years, that best part the best selection from the rest.

    A band is worth what its streams gain over the last candidate admitted, where each stream
    is taken whole or not at all. The first and the last band may be under ``shortest``.
    """
    surplus = candidates.pool * (candidates.values - candidates.best.pass_mark)
    # Where nothing is at stake, bands keep to the usual ones.
    slight = 1e-6 * float(np.maximum(surplus, 0).sum()) or _ROUNDING
    # The last candidate's band is admitted only in part, and at random, which loses about half of
    # what sets its ages apart.
    last = (candidates.pool > 0) & (candidates.values == candidates.best.pass_mark)
    last_stream, last_age = np.argwhere(last)[0]
    bands: list[Band] = []
    for start, stop in _runs(candidates.pool):
        best: dict[int, tuple[float, list[Band]]] = {start: (0.0, [])}
        for end in range(start + 1, stop + 1):
            ways = []
            for first in range(max(start, end - _LONGEST_BAND), end):
                if end - first >= shortest or first == start or end == stop:
                    worth = float(np.maximum(surplus[:, first:end].sum(axis=1), 0).sum())
                    if first <= last_age < end:
                        worth -= float(np.abs(surplus[last_stream, first:end]).sum()) / 2
                    oddness = (end - first - _BAND_YEARS) ** 2 + 4 * (end % _BAND_YEARS > 0)
                    before, earlier = best[first]
                    ways.append((before + worth - slight * oddness, [*earlier, (first, end)]))
            best[end] = max(ways)
        bands += best[stop][1]
    return bands


def _runs(pool: Array) -> list[Band]:
    edges = np.flatnonzero(np.diff(np.r_[False, pool.any(axis=0), False])).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
