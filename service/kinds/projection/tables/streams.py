"""Fill the tables of streams, and read them stream by stream."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.schedules import series_values
from demopt.core.model.trajectory import Trajectory
from demopt.core.projection.by_stream import by_stream, retention
from demopt.core.projection.population import Population
from demopt.service.kinds.projection.result import ByStream, ByStreamGroup, Retention
from demopt.service.schema.results import known
from demopt.service.schema.schedules import to_path
from demopt.service.schema.streams import StreamGroup

__all__ = ["column_by_stream", "stream_table", "stream_tables"]

# The column that holds each of a group's limits.
_ON_FLOWS = {
    "min": "min_arrivals",
    "max": "max_arrivals",
    "min_share": "min_arrival_share",
    "max_share": "max_arrival_share",
    "min_entries": "min_entries",
    "max_entries": "max_entries",
}
_ON_STOCKS = {"max_residents": "max_residents", "max_resident_share": "max_resident_share"}


def stream_table(population: Population, trajectory: Trajectory, last: int) -> ByStream | None:
    """Return each stream's rows up to the year of row ``last``, stream after stream."""
    if not population.streams:
        return None
    series = by_stream(population, trajectory)
    years = trajectory.model.years[: last + 1].astype(int)
    columns: dict[str, list[float | None]] = {}
    for own in series.values():
        for name, values in vars(own).items():
            is_flow = values.size < trajectory.model.years.size
            rows = [*values[:last].tolist(), None] if is_flow else values[: last + 1].tolist()
            columns.setdefault(name, []).extend(rows)
    return ByStream.of(
        year=np.tile(years, len(series)),
        stream=[name for name in series for _ in years],
        **columns,
    )


def stream_tables(
    population: Population, trajectory: Trajectory, last: int, groups: Sequence[StreamGroup] = ()
) -> dict[str, Any]:
    """Return the tables ``by_stream``, ``by_stream_group`` and ``retention``, with streams."""
    if not population.streams:
        return {}
    shares = retention(population)
    years = np.arange(trajectory.model.steps)
    staying = Retention.of(
        stream=[name for name in shares for _ in years],
        years_since_arrival=np.tile(years, len(shares)),
        share=np.concatenate(list(shares.values())),
    )
    return {
        "by_stream": stream_table(population, trajectory, last),
        "by_stream_group": _group_table(population, trajectory, last, groups) if groups else None,
        "retention": staying,
    }


def _group_table(
    population: Population, trajectory: Trajectory, last: int, groups: Sequence[StreamGroup]
) -> ByStreamGroup:
    series = by_stream(population, trajectory)
    years = trajectory.model.years[: last + 1]
    everyone = trajectory.total(population.accounts.persons)[: last + 1]
    all_arrivals = np.sum([own.arrivals[:last] for own in series.values()], axis=0)
    columns: dict[str, list[float | None]] = {}
    for group in groups:
        inside = [own for name, own in series.items() if name in group.streams]
        arrivals = np.sum([own.arrivals[:last] for own in inside], axis=0)
        residents = np.sum([own.residents[: last + 1] for own in inside], axis=0)
        entries = arrivals + trajectory.total(population.entering(group.streams))[:last]
        rows = {
            "arrivals": [*known(arrivals), None],
            "arrival_share": [*_shares(arrivals, all_arrivals), None],
            "entries": [*known(entries), None],
            "residents": known(residents),
            "resident_share": _shares(residents, everyone),
        }
        for field, column in (_ON_FLOWS | _ON_STOCKS).items():
            rows[column] = [None] * years.size
            if (level := getattr(group, field)) is not None:
                covered = slice(last) if field in _ON_FLOWS else slice(1, None)
                rows[column][covered] = known(series_values(to_path(level), years[covered]))
        for column, values in rows.items():
            columns.setdefault(column, []).extend(values)
    unset = [
        column
        for column in (_ON_FLOWS | _ON_STOCKS).values()
        if all(value is None for value in columns[column])
    ]
    return ByStreamGroup.of(
        year=np.tile(years.astype(int), len(groups)),
        group=[group.name for group in groups for _ in years],
        **{column: values for column, values in columns.items() if column not in unset},
    )


def _shares(parts: Array, wholes: Array) -> list[float | None]:
    pairs = zip(parts.tolist(), wholes.tolist(), strict=True)
    return [part / whole if whole > 0 else None for part, whole in pairs]


def column_by_stream(table: ByStream | Retention, column: str) -> dict[str, list[Any]]:
    """Return each stream's values in one column."""
    values: dict[str, list[Any]] = {}
    for name, value in zip(table.stream, getattr(table, column), strict=True):
        values.setdefault(name, []).append(value)
    return values
