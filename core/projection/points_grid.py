"""Find whole points for bands of ages and for streams, whose sum selects nearly the best.

A cell is one stream in one band. The search has three steps:

1. Find which cells should be above, at and below the pass mark. That is their order by value if
   a sum can give it, and else the answer of a mixed-integer programme.
2. Find whole points that put them there, near the values' least-squares fit by band and stream.
3. Move one or two entries by a point for as long as that selects better, or as well with a
   smaller squared error.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from demopt.core.arrays import Array
from demopt.core.projection.selection import Band, Candidates, fitted_bands, usual_bands
from demopt.core.solver.whole_numbers import WholeProgramme

__all__ = ["Grid", "best_grid", "grid_in_bands"]

_TOP = 100
# The usual bands are the easiest to read. So each shortest band here is tried only while the grid
# has less than this share of the best selection's gain over a lottery.
_OTHER_BANDS = (3, 0.98), (2, 0.97), (1, 0.97)
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Grid:
    """The points of each band and of each stream."""

    bands: list[Band]
    of_bands: Array
    of_streams: Array

    @property
    def points(self) -> Array:
        """Those of the bands, and then those of the streams."""
        return np.concatenate([self.of_bands, self.of_streams])

    def scores(self, ages: int) -> Array:
        """Return a candidate's score by stream and age."""
        of_ages = np.zeros(ages)
        for (first, end), points in zip(self.bands, self.of_bands, strict=True):
            of_ages[first:end] = points
        return np.asarray(self.of_streams[:, None] + of_ages)


def best_grid(candidates: Candidates) -> Grid:
    """Return the grid in the usual five-year bands, unless they lose too much."""

    def share(grid: Grid) -> float:
        selection = candidates.selected_by(grid.scores(candidates.pool.shape[1]))
        found = candidates.share_of_gain(selection)
        return 1.0 if found is None else found

    grid = grid_in_bands(candidates, usual_bands(candidates.pool))
    for shortest, enough in _OTHER_BANDS:
        if share(grid) < enough and (bands := fitted_bands(candidates, shortest)) != grid.bands:
            grid = max(grid, grid_in_bands(candidates, bands), key=share)
    return grid


def grid_in_bands(candidates: Candidates, bands: list[Band]) -> Grid:
    """Return the best grid in these bands. If no sum tells candidates apart, all have 0."""
    used = candidates.pool.any(axis=1)
    banded = candidates.in_bands(bands)
    cells = _Cells.of(Candidates(banded.pool[used], banded.values[used], banded.places))
    points = np.zeros(cells.entries.shape[1])
    if cells.values.any() and (near := _near_the_fit(cells, None)) is not None:
        found = _near_the_fit(cells, _sides_by_value(cells))
        if found is None and (sides := _best_sides(cells)) is not None:
            found = _near_the_fit(cells, sides)
        points = _improved(cells, np.array([near] if found is None else [found, near]))
    of_streams = np.zeros(used.size)
    of_streams[used] = points[len(bands) :]
    return Grid(bands, points[: len(bands)], of_streams)


@dataclass(frozen=True)
class _Cells:
    """The cells that have candidates. A grid is a vector: the bands' points, then the streams'.

    Attributes
    ----------
    entries
        (cells, bands + streams): turns a grid into scores.
    shares, places
        As shares of the pool.
    values
        With a mean of 0 and a variance of 1 in the pool, or all 0.
    """

    entries: Array
    bands: int
    shares: Array
    places: float
    values: Array

    @classmethod
    def of(cls, banded: Candidates) -> "_Cells":
        (streams, bands), size = banded.pool.shape, banded.pool.sum()
        stream, band = np.nonzero(banded.pool)
        shares, values = banded.pool[stream, band] / size, banded.values[stream, band]
        centred = values - shares @ values
        spread = np.sqrt(shares @ centred**2)
        return cls(
            np.c_[np.eye(bands)[band], np.eye(streams)[stream]],
            bands,
            shares,
            min(1.0, banded.places / size),
            centred / spread if spread > _ROUNDING * np.abs(values).max() else 0 * centred,
        )

    def from_zero(self, grids: Array) -> Array:
        """Give the lowest band and the lowest stream 0."""
        parts = np.split(grids, [self.bands], axis=-1)
        return np.concatenate([each - each.min(axis=-1, keepdims=True) for each in parts], axis=-1)


def _sides(admitted: Array) -> Array:
    """Turn each cell's admitted share into 1 above the pass mark, 0 at it and -1 below."""
    return np.asarray(1.0 * (admitted > 1 - 1e-6) - (admitted < 1e-6))


def _sides_by_value(cells: _Cells) -> Array:
    best = Candidates(cells.shares, cells.values, cells.places).best
    return _sides(best.admitted / cells.shares)


def _best_sides(cells: _Cells) -> Array | None:
    """Find the best selection that any sum of points can make."""
    count, size = cells.entries.shape
    # Only the order of the scores matters here, and it needs no more steps than these.
    reach = 2 * min(cells.bands, size - cells.bands) + 1
    programme, each = WholeProgramme(), np.eye(count)
    admitted = programme.add(count, 1, cost=-cells.shares * cells.values / cells.places)
    above, passing = (programme.add(count, 1, whole=True) for _ in range(2))
    tied, points = programme.add(1, 1), programme.add(size, reach)
    # A cell's score less the pass mark is its band's points less those that its stream requires.
    margin = cells.entries * np.where(np.arange(size) < cells.bands, 1, -1)
    programme.hold({admitted: cells.shares[None] / cells.places}, 1, 1)
    programme.hold({admitted: each, above: -each}, lowest=0)
    programme.hold({admitted: each, passing: -each}, highest=0)
    programme.hold({admitted: each, tied: -np.ones((count, 1)), above: -each}, highest=0)
    programme.hold({admitted: each, tied: -np.ones((count, 1)), passing: -each}, lowest=-1)
    programme.hold({points: margin, above: -each, passing: -reach * each}, lowest=-reach)
    programme.hold({points: margin, above: -reach * each, passing: -each}, highest=-1)
    found = programme.solve()
    return None if found is None else _sides(found[admitted])


def _near_the_fit(cells: _Cells, sides: Array | None) -> Array | None:
    """Find a grid near the least-squares fit, with the cells on these sides of the pass mark."""
    count, size = cells.entries.shape
    root = np.sqrt(cells.shares)
    fitted = np.linalg.lstsq(root[:, None] * cells.entries, root * cells.values, rcond=None)[0]
    fit = cells.from_zero(fitted.astype(float))
    fit *= _TOP / max((cells.entries @ fit).max(), _ROUNDING)
    programme, each = WholeProgramme(), np.eye(size)
    points = programme.add(size, _TOP, whole=True)
    distance = programme.add(size, np.inf, cost=cells.shares @ cells.entries + 1e-3)
    programme.hold({distance: each, points: each}, lowest=fit)
    programme.hold({distance: each, points: -each}, lowest=-fit)
    lowest, top = programme.add(size, 1, whole=True), programme.add(count, 1, whole=True)
    is_band = np.arange(size) < cells.bands
    programme.hold({lowest: 1.0 * np.array([is_band, ~is_band])}, 1, 1)
    programme.hold({points: each, lowest: _TOP * each}, highest=_TOP)
    programme.hold({top: np.ones((1, count))}, 1, 1)
    programme.hold({points: cells.entries, top: -_TOP * np.eye(count)}, lowest=0)
    programme.hold({points: cells.entries}, highest=_TOP)
    if sides is not None:
        mark = programme.add(1, _TOP, whole=True)
        # If no cell is tied, those who pass may be at the mark.
        least = np.where(sides < 0, -np.inf, sides * (sides == 0).any())
        most = np.where(sides > 0, np.inf, sides)
        programme.hold({points: cells.entries, mark: -np.ones((count, 1))}, least, most)
    found = programme.solve()
    return None if found is None else found[points].round()


def _improved(cells: _Cells, grids: Array) -> Array:
    """Take the best of some grids, and move to a better neighbour until there is none."""
    single = np.eye(grids.shape[1])
    pairs = [one + sign * other for one, other in combinations(single, 2) for sign in (1, -1)]
    moves = np.r_[single, pairs]
    moves = np.r_[0 * single[:1], moves, -moves]
    grid = grids[_best_of(cells, grids)]
    while True:
        grids = cells.from_zero(grid + moves)
        grids = grids[(grids @ cells.entries.T).max(axis=1) == _TOP]
        if not (best := _best_of(cells, grids)):
            return np.asarray(grid)
        grid = grids[best]


def _best_of(cells: _Cells, grids: Array) -> int:
    """Return the grid that selects best and then fits best, or the first if none beats it."""
    scores = grids @ cells.entries.T
    # The candidates, and their value, at each score from the top down.
    slots = ((_TOP - scores).astype(int) + (_TOP + 1) * np.arange(len(grids))[:, None]).ravel()
    counts, sums = (
        np.bincount(slots, np.tile(each, len(grids)), len(grids) * (_TOP + 1)).reshape(-1, _TOP + 1)
        for each in (cells.shares, cells.shares * cells.values)
    )
    left = cells.places - (counts.cumsum(axis=1) - counts)
    admitted = left.clip(0, counts) / np.where(counts > 0, counts, 1.0)
    selected = (admitted * sums).sum(axis=1) / cells.places
    # Points have no unit, so the least squared error is the highest correlation with the values.
    centred = scores - (scores @ cells.shares)[:, None]
    spread = np.sqrt(centred**2 @ cells.shares).clip(min=_ROUNDING)
    correlation = centred @ (cells.shares * cells.values) / spread
    # On a fixed scale, so that no run of steps within rounding can lead back to its start.
    ranks = np.round(selected / _ROUNDING), np.round(correlation / _ROUNDING)
    return int(np.lexsort((-ranks[1], -ranks[0]))[0])
