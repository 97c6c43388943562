"""The finding on grants, permits and targets for residents."""

from collections.abc import Iterator, Sequence
from math import isclose

import numpy as np

from demopt.core.demography.schedules import series_values
from demopt.service.kinds.projection.result import ByStream
from demopt.service.kinds.projection.tables.streams import column_by_stream
from demopt.service.reporting.templates import say
from demopt.service.schema.schedules import OverTime, to_path
from demopt.service.schema.streams import Stream

__all__ = ["granting", "grants_in_words", "permit_finding", "target_finding"]

_MOST_NAMED, _MOST_TOLD = 6, 3


def granting(streams: Sequence[Stream] | None, table: ByStream | None) -> list[str]:
    """Name the streams that are stated in grants, if some of the first year's go to residents."""
    if table is None or table.entries is None:
        return []
    moved = column_by_stream(table, "moved_in")
    names = [each.name for each in streams or () if each.entries is not None]
    return names if any(round(moved[name][0]) for name in names) else []


def grants_in_words(streams: Sequence[Stream] | None, table: ByStream | None) -> list[str]:
    """Give the first year's grants, if they are few and differ from the arrivals."""
    names = granting(streams, table)
    if table is None or not 0 < len(names) <= _MOST_NAMED:
        return []
    grants = column_by_stream(table, "entries")
    parts = [say("projection.streams.number", name=n, persons=grants[n][0]) for n in names]
    return [say("projection.programmes.grants", year=table.year[0], streams=parts)]


def permit_finding(streams: Sequence[Stream] | None, table: ByStream) -> Iterator[str]:
    """Say how long the first few permits last, how many end, and where their holders go."""
    if table.expired is None:
        return
    expired = column_by_stream(table, "expired")
    permits = [(each.name, each.permit) for each in streams or () if each.permit]
    for name, permit in permits[:_MOST_TOLD]:
        term = _term(permit.years)
        ending = zip(table.year, expired[name], strict=False)
        first = next(((year, count) for year, count in ending if round(count or 0)), None)
        if first is None:
            yield say("projection.programmes.permit", name=name, term=term)
            continue
        yield say(
            "projection.programmes.expiry", name=name, term=term, year=first[0], persons=first[1]
        )
        changes = [
            say("projection.programmes.change", share=f"{100 * share:.3g}%", name=target)
            for target, share in permit.then.items()
            if share
        ]
        key = "all_change" if isclose(sum(permit.then.values()), 1) else "some_change"
        yield say(f"projection.programmes.{key if changes else 'all_leave'}", changes=changes)


def target_finding(
    streams: Sequence[Stream] | None, table: ByStream | None, population: Sequence[float]
) -> Iterator[str]:
    """Say what arrivals a target for residents takes, and whether it is met."""
    if table is None:
        return
    years = np.unique(table.year)[:-1]
    arrivals, residents = (column_by_stream(table, each) for each in ("arrivals", "residents"))
    targets = [(e.name, t) for e in streams or () if (t := e.target_resident_share) is not None]
    for name, target in targets[:_MOST_TOLD]:
        since = target.years[0] if isinstance(target, OverTime) else years[0]
        rows = [row for row, year in enumerate(years) if year >= since]
        if not rows:
            continue
        shares = series_values(to_path(target), years.astype(float))
        figures = [
            say(
                "projection.programmes.target_year",
                persons=arrivals[name][row],
                year=int(years[row]),
                share=f"{100 * shares[row]:.3g}%",
            )
            for row in sorted({rows[0], rows[-1]})
        ]
        yield say("projection.programmes.target", name=name, figures=figures)
        over = [r for r in rows if residents[name][r + 1] > (shares[r] + 1e-6) * population[r + 1]]
        if over:
            key = "missed" if len(over) == 1 else "missed_often"
            first, last = int(years[over[0]]), int(years[over[-1]])
            yield say(f"projection.programmes.{key}", first=first, last=last)


def _term(length: float) -> str:
    """Write a permit's length as a law does.

    Examples
    --------
    >>> _term(4.83), _term(1), _term(0.5)
    ('4 years and 10 months', '1 year', '6 months')
    """
    years, months = divmod(max(round(12 * length), 1), 12)
    key = "years_and_months" if years and months else "years" if years else "months"
    return say(f"projection.programmes.{key}", years=years, months=months)
