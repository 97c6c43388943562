"""The tables, finding and charts of streams, which projections and plans share."""

from typing import Any

import numpy as np

from demopt.core.model.trajectory import Trajectory
from demopt.core.projection.by_stream import by_stream, retention
from demopt.core.projection.population import Population
from demopt.service.kinds.projection.result import ByStream, Retention
from demopt.service.reporting.charts import COLOURS, Chart, bars, line
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import count, listed

__all__ = ["stream_charts", "stream_finding", "stream_table", "stream_tables"]

_MOST_NAMED = 6
_YEARS_OF_RETENTION = 30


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


def _of_each(table: ByStream | Retention, column: str) -> dict[str, list[Any]]:
    values: dict[str, list[Any]] = {}
    for name, value in zip(table.stream, getattr(table, column), strict=True):
        values.setdefault(name, []).append(value)
    return values


def _yearly(table: ByStream, column: str, years: int) -> dict[str, float]:
    """Return each stream's mean flow over its first ``years``."""
    return {name: float(np.mean(each[:years])) for name, each in _of_each(table, column).items()}


def _largest(means: dict[str, float]) -> list[str]:
    return sorted(means, key=lambda name: -means[name])[:_MOST_NAMED]


def stream_finding(table: ByStream | None, baseline: ByStream | None = None) -> list[str]:
    """Say how many the largest streams admit and take over, and how many of their members work."""
    if table is None:
        return []
    years = len(set(table.year)) - 1
    given = _yearly(baseline, "arrivals", years) if baseline else {}
    means = {n: v for n, v in _yearly(table, "arrivals", years).items() if v or given.get(n)}
    sentences = []
    if means:
        phrases = [
            f"{count(means[name])} for “{name}”"
            + (f" (given: {count(given[name])})" if given else "")
            for name in _largest(means)
        ]
        which = "By stream" if len(phrases) == len(means) else "In the largest streams"
        sentences.append(f"{which}, gross arrivals a year average {listed(phrases)}.")
    if moved := {name: v for name, v in _yearly(table, "moved_in", years).items() if v}:
        phrases = [f"{count(moved[name])} a year move to “{name}”" for name in _largest(moved)]
        sentences.append(f"From other streams, {listed(phrases)}.")
    residents, workers = (
        sum(v[-1] for v in _of_each(table, c).values()) for c in ("residents", "workers")
    )
    sentences.append(
        f"In {table.year[-1]} the streams have {count(residents)} members, who count as "
        f"{count(workers)} workers."
    )
    return [" ".join(sentences)]


def stream_charts(
    terms: Terms,
    table: ByStream | None,
    staying: Retention | None,
    baseline: ByStream | None = None,
) -> list[Chart]:
    """Draw arrivals, residents, workers and retention by stream, and any given arrivals dashed."""
    if table is None or staying is None:
        return []
    years = sorted(set(table.year))
    colours = {
        name: COLOURS[i % len(COLOURS)] for i, name in enumerate(dict.fromkeys(table.stream))
    }
    legend = {"showlegend": True}
    admitted = _of_each(table, "arrivals")
    given = _of_each(baseline, "arrivals") if baseline else {}
    # A stream that only holds residents has neither arrivals nor a cohort to follow.
    shown = [n for n, v in admitted.items() if any(v) or any(given.get(n, ()))] or list(admitted)
    arrivals = [line(name, years, admitted[name], colours[name]) for name in shown]
    caption = (
        "People who move from another stream are not arrivals. " if any(table.moved_in) else ""
    )
    if baseline is not None:
        caption += "Dashed lines are the given plan."
        arrivals += [
            line(
                f"{name}, given",
                years[:-1],
                given[name][: len(years) - 1],
                colours[name],
                dash="dash",
                width=1.5,
            )
            | {"showlegend": False}
            for name in shown
        ]
    charts = [
        Chart(
            "Gross arrivals by stream",
            "Year",
            "Persons a year",
            arrivals,
            caption.strip(),
            from_zero=True,
            layout=legend,
        )
    ]
    members = (
        f"Arrivals since {years[0]} and any residents given for the start, without their children "
        "born in the country."
    )
    for column, title in (("residents", "Residents by stream"), ("workers", "Workers by stream")):
        stacked = [
            bars(name, years, v, colours[name]) for name, v in _of_each(table, column).items()
        ]
        unit = (
            "Total support"
            if column == "workers" and terms.workers == "total support"
            else "Persons"
        )
        charts.append(Chart(title, "Year", unit, stacked, members, layout=legend))
    shares = {
        n: v[: _YEARS_OF_RETENTION + 1] for n, v in _of_each(staying, "share").items() if n in shown
    }
    curves = [line(name, list(range(len(v))), v, colours[name]) for name, v in shares.items()]
    caption = "The first year's arrivals who are alive and in the country, in whatever stream."
    percent = legend | {"yaxis": {"tickformat": ".0%"}}
    return [
        *charts,
        Chart(
            "Retention",
            "Years since arrival",
            "Share",
            curves,
            caption,
            from_zero=True,
            layout=percent,
        ),
    ]
