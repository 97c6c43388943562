"""The finding on streams."""

import numpy as np

from demopt.service.kinds.projection.result import ByStream
from demopt.service.kinds.projection.tables.streams import column_by_stream
from demopt.service.reporting.wording import count, listed

__all__ = ["stream_finding"]

_MOST_NAMED = 6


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
        sum(v[-1] for v in column_by_stream(table, c).values()) for c in ("residents", "workers")
    )
    sentences.append(
        f"In {table.year[-1]} the streams have {count(residents)} members, who count as "
        f"{count(workers)} workers."
    )
    return [" ".join(sentences)]


def _yearly(table: ByStream, column: str, years: int) -> dict[str, float]:
    """Return each stream's mean flow over its first ``years``."""
    return {
        name: float(np.mean(each[:years])) for name, each in column_by_stream(table, column).items()
    }


def _largest(means: dict[str, float]) -> list[str]:
    return sorted(means, key=lambda name: -means[name])[:_MOST_NAMED]
