"""The points grid that fills a number of places, as a result's tables and figures."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.errors import InputError
from demopt.core.notices import Notice
from demopt.core.projection.points_grid import Grid, best_grid, grid_in_bands
from demopt.core.projection.population import Population
from demopt.core.projection.scoring import Arrivals
from demopt.core.projection.selection import Candidates, Selection
from demopt.service.kinds.value.request import ImmigrantValueRequest
from demopt.service.kinds.value.result import (
    GridByDiscountRate,
    PointsGrid,
    Selected,
    SelectedByBand,
)

__all__ = ["GridAnswer", "Places", "places_of"]

# Dividing an age group can leave such a share of the pool at ages that have nobody.
_NOBODY = 1e-12


@dataclass(frozen=True, kw_only=True)
class Places:
    """The places a year, and by stream and age the candidates and their current scores."""

    count: float
    streams: list[str]
    entries: list[int]
    pool: Array
    current: Array | None
    arrivals: Arrivals

    def values(self, of_arrivals: Array) -> Array:
        """Turn values by entry, sex and age into the candidates' scored values."""
        both = self.arrivals.of_both_sexes(self.arrivals.with_families(of_arrivals))
        return both[..., self.entries, :]

    def notes(self) -> list[Notice]:
        """Say where `families` changes nothing."""
        if (children := self.arrivals.children) is None:
            return []
        pairs = zip(self.streams, self.entries, strict=True)
        alone = tuple(name for name, entry in pairs if not children[entry].any())
        return [Notice.of("pool_without_children", "families", streams=alone)] if alone else []


def places_of(
    request: ImmigrantValueRequest, population: Population, arrivals: Arrivals
) -> Places | None:
    """Lay out the first year's candidates, and refuse places that they cannot fill."""
    if request.places is None:
        return None
    names = [stream.name for stream in population.streams]
    pool = np.array([stream.pool[0] for stream in population.streams if stream.pool is not None])
    pool = np.where(pool > _NOBODY * pool.sum(), pool, 0.0)
    for index in np.flatnonzero(pool[:, : arrivals.first_age].any(axis=1)).tolist():
        raise InputError(
            f"The pool of {names[index]!r} has candidates under {arrivals.first_age}, who with "
            "families come only with adults.",
            *("streams", index, "pool"),
            code="conflicting_fields",
            cure="Count only the adults in it.",
            params={"stream": names[index], "adult_age": arrivals.first_age},
        )
    if request.places > pool.sum() * (1 + 1e-9):
        raise InputError(
            f"There are {request.places:,.0f} places, but only {pool.sum():,.0f} candidates a "
            f"year in {' and '.join(map(repr, names))}.",
            "places",
            code="out_of_range",
            cure="Give fewer places, or larger pools.",
            params={"streams": names, "value": request.places, "maximum": float(pool.sum())},
        )
    current = None
    if (given := request.current_grid) is not None:
        # Rounded, so that 0.1 + 0.2 ties with 0.3.
        current = np.add.outer(given.of_streams(names), given.of_ages(pool.shape[1])).round(9)
    return Places(
        count=request.places,
        streams=names,
        entries=[list(population.entries).index(name) for name in names],
        pool=pool,
        current=current,
        arrivals=arrivals,
    )


class GridAnswer:
    """The grid at the given discount rate, and in the same bands at the others."""

    def __init__(self, places: Places, values: dict[float, Array], rate: float) -> None:
        self._places = places
        self._candidates = Candidates(places.pool, places.values(values[rate]), places.count)
        self._grid = best_grid(self._candidates)
        self._grids = {
            other: self._grid
            if other == rate
            else grid_in_bands(
                replace(self._candidates, values=places.values(each)), self._grid.bands
            )
            for other, each in values.items()
        }
        self._selection = self._selected_by(self._grid)

    def _selected_by(self, grid: Grid) -> Selection:
        return self._candidates.selected_by(grid.scores(self._places.pool.shape[1]))

    def _changed(self, other: Selection) -> float:
        return float(np.abs(other.admitted - self._selection.admitted).sum() / 2)

    @cached_property
    def _current(self) -> Selection | None:
        scores = self._places.current
        return None if scores is None else self._candidates.selected_by(scores)

    def means(self, futures: Array) -> Array:
        """Average over those whom the grid selects, given values by future, entry, sex and age."""
        shares = self._selection.admitted / self._places.count
        return np.asarray((self._places.values(futures) * shares).sum(axis=(1, 2)))

    def summary(self) -> dict[str, Any]:
        """Return the summary's fields."""
        candidates, selection = self._candidates, self._selection
        fields = {
            "candidates": candidates.pool.sum(),
            "pass_mark": round(selection.pass_mark),
            "admitted_at_pass_mark": selection.share_at_pass_mark,
            "selection_value": candidates.total(candidates.best),
            "grid_value": candidates.total(selection),
            "unselected_value": candidates.by_lot,
            "grid_share_of_gain": candidates.share_of_gain(selection),
            "places_at_a_cost": selection.admitted[candidates.values < 0].sum(),
            "mean_grid_value": candidates.total(selection) / candidates.places,
            "mean_unselected_value": candidates.by_lot / candidates.places,
        }
        if (current := self._current) is not None:
            fields["current_value"] = candidates.total(current)
            fields["mean_current_value"] = candidates.total(current) / candidates.places
            fields["current_pass_mark"] = current.pass_mark
            fields["places_changed"] = self._changed(current)
        return fields

    def by_discount_rate(self, rates: list[float]) -> dict[str, Any]:
        """Return the grid's columns of that table."""
        moved = {
            rate: int(np.abs(grid.points - self._grid.points).max())
            for rate, grid in self._grids.items()
        }
        found = [self._selected_by(self._grids[r]) if r in self._grids else None for r in rates]
        return {
            "pass_mark": [each and round(each.pass_mark) for each in found],
            "places_changed": [each and self._changed(each) for each in found],
            "largest_change_in_points": [moved.get(rate) for rate in rates],
        }

    def tables(self) -> dict[str, Any]:
        """Return the tables that only a grid has."""
        names = "stream", "from_age", "to_age", "points", "discount_rate"

        def columns(rows: list[tuple[Any, ...]]) -> dict[str, list[Any]]:
            return dict(zip(names, map(list, zip(*rows, strict=True)), strict=False))

        at_rates = [(*row, rate) for rate, grid in self._grids.items() for row in self._rows(grid)]
        return {
            "grid": PointsGrid.of(**columns(self._rows(self._grid))),
            "selected": self._selected(),
            "selected_by_band": self._by_band(),
            "grid_by_discount_rate": GridByDiscountRate.of(**columns(at_rates)),
        }

    def _rows(self, grid: Grid) -> list[tuple[Any, ...]]:
        bands = zip(grid.bands, grid.of_bands, strict=True)
        streams = zip(self._places.streams, grid.of_streams, strict=True)
        return [
            *((None, first, end - 1, int(points)) for (first, end), points in bands),
            *((name, None, None, int(points)) for name, points in streams),
        ]

    def _selected(self) -> Selected:
        places, admitted = self._places, self._selection.admitted
        columns = {
            "candidates": places.pool,
            "value": self._candidates.values,
            "points": self._grid.scores(places.pool.shape[1]).astype(int),
            "selected": admitted,
            "best": self._candidates.best.admitted,
        }
        if places.current is not None and self._current is not None:
            columns["current_points"], columns["current"] = places.current, self._current.admitted
            columns["change"] = admitted - self._current.admitted
        stream, age = np.nonzero(places.pool)
        return Selected.of(
            stream=[places.streams[each] for each in stream],
            age=age,
            **{name: each[stream, age] for name, each in columns.items()},
        )

    def _by_band(self) -> SelectedByBand:
        places, grid, admitted = self._places, self._grid, self._selection.admitted
        columns = {"candidates": places.pool, "selected": admitted}
        if self._current is not None:
            columns["change"] = admitted - self._current.admitted
        firsts, ends = np.array(grid.bands).T
        # The ages between bands have no candidates.
        sums = {name: np.add.reduceat(each, firsts, axis=1) for name, each in columns.items()}
        stream, band = np.nonzero(sums["candidates"])
        return SelectedByBand.of(
            stream=[places.streams[each] for each in stream],
            from_age=firsts[band],
            to_age=ends[band] - 1,
            points=(grid.of_streams[stream] + grid.of_bands[band]).astype(int),
            **{name: each[stream, band] for name, each in sums.items()},
        )
