"""Fill the tables of streams, and read them stream by stream."""

from typing import Any

import numpy as np

from demopt.core.model.trajectory import Trajectory
from demopt.core.projection.by_stream import by_stream, retention
from demopt.core.projection.population import Population
from demopt.service.kinds.projection.result import ByStream, Retention

__all__ = ["column_by_stream", "stream_table", "stream_tables"]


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


def stream_tables(population: Population, trajectory: Trajectory, last: int) -> dict[str, Any]:
    """Return the tables ``by_stream`` and ``retention``, if there are streams."""
    if not population.streams:
        return {}
    shares = retention(population)
    years = np.arange(trajectory.model.steps)
    staying = Retention.of(
        stream=[name for name in shares for _ in years],
        years_since_arrival=np.tile(years, len(shares)),
        share=np.concatenate(list(shares.values())),
    )
    return {"by_stream": stream_table(population, trajectory, last), "retention": staying}


def column_by_stream(table: ByStream | Retention, column: str) -> dict[str, list[Any]]:
    """Return each stream's values in one column."""
    values: dict[str, list[Any]] = {}
    for name, value in zip(table.stream, getattr(table, column), strict=True):
        values.setdefault(name, []).append(value)
    return values
