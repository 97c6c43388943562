"""The finding on streams and their groups."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from demopt.service.kinds.projection.narrative.programmes import granting, permit_finding
from demopt.service.kinds.projection.result import ByStream, ByStreamGroup
from demopt.service.kinds.projection.tables.streams import column_by_stream
from demopt.service.reporting.numbers import percent, persons
from demopt.service.reporting.templates import say
from demopt.service.schema.streams import Stream

__all__ = ["arrivals_in_words", "group_finding", "stream_finding"]

_MOST_NAMED, _MOST_GROUPS = 6, 4
_share = partial(percent, decimals=1)
_MEASURES: dict[str, Callable[[float], str]] = {
    "entries": persons,
    "arrivals": persons,
    "arrival_share": _share,
    "residents": persons,
    "resident_share": _share,
}


def stream_finding(
    table: ByStream | None,
    baseline: ByStream | None = None,
    *,
    streams: Sequence[Stream] | None = None,
    groups: ByStreamGroup | None = None,
    first_year_told: bool = False,
) -> list[str]:
    """Say how the groups stand towards their limits, and what the streams admit, and who must go.

    ``first_year_told`` leaves out the first year's arrivals, for a headline that gives them.
    """
    if table is None:
        return []
    years = sorted(set(table.year))
    first, last = (_numbers(table, "arrivals", row) for row in (0, len(years) - 2))
    sentences = [] if first_year_told else [arrivals_in_words(table, baseline)]
    if len(years) > 2 and (baseline is not None or first != last):
        sentences.append(arrivals_in_words(table, baseline, len(years) - 2))
    moved = _numbers(table, "moved_in", 0)
    if granted := [name for name in granting(streams, table) if name in moved]:
        grants = _numbers(table, "entries", 0)
        inside = [
            say("projection.programmes.inside", name=n, persons=moved.pop(n), grants=grants[n])
            for n in granted[:_MOST_NAMED]
        ]
        sentences.append(say("projection.programmes.from_inside", streams=inside, year=years[0]))
    if moved:
        moves = [say("projection.streams.move", name=n, persons=v) for n, v in moved.items()]
        sentences.append(
            say("projection.streams.moves", streams=moves[:_MOST_NAMED], year=years[0])
        )
    if residents := _numbers(table, "residents", -1):
        name, members = next(iter(residents.items()))
        workers = column_by_stream(table, "workers")[name][-1]
        # Support that is given in money is no count of workers.
        key = "projection.streams." + ("working_members" if workers <= members else "members")
        sentences.append(say(key, year=years[-1], name=name, residents=members, workers=workers))
    permits = list(permit_finding(streams, table))
    if permits and baseline is not None:
        permits.append(say("projection.programmes.not_places"))
    return [*group_finding(groups), *(" ".join(each) for each in (sentences, permits) if each)]


def arrivals_in_words(table: ByStream, baseline: ByStream | None = None, row: int = 0) -> str:
    """Give the largest streams' arrivals in the first year, or ``row`` years after it."""
    ours = _numbers(table, "arrivals", row)
    given = _numbers(baseline, "arrivals", row) if baseline else {}
    streams = []
    for name in ours | given:
        own, usual = ours.get(name, 0), given.get(name, 0)
        key = "against" if baseline and persons(own) != persons(usual) else "number"
        streams.append(say(f"projection.streams.{key}", name=name, persons=own, given=usual))
    key = "largest" if len(streams) > _MOST_NAMED else "arrivals" if streams else "nobody"
    return say(f"projection.streams.{key}", year=table.year[row], streams=streams[:_MOST_NAMED])


def group_finding(table: ByStreamGroup | None) -> list[str]:
    """Return a paragraph for each of the first few groups: its figures against its limits."""
    if table is None:
        return []
    names = list(dict.fromkeys(table.group))[:_MOST_GROUPS]
    return [" ".join(_group(table, name)) for name in names]


def _numbers(table: ByStream, column: str, row: int) -> dict[str, int]:
    """Return the whole persons of each stream that has any, the most first."""
    found = {name: round(own[row]) for name, own in column_by_stream(table, column).items()}
    return {name: found[name] for name in sorted(found, key=lambda n: -found[n]) if found[name]}


def _group(table: ByStreamGroup, name: str) -> Iterator[str]:
    """Tell each figure that has a limit, or else the entries and the residents' share."""

    def by_year(column: str) -> dict[int, float]:
        rows = zip(table.group, table.year, getattr(table, column, None) or (), strict=False)
        return {year: value for group, year, value in rows if group == name and value is not None}

    bounds = [(side, measure) for measure in _MEASURES for side in ("max", "min")]
    limits = {(side, each): own for side, each in bounds if (own := by_year(f"{side}_{each}"))}
    unlimited: dict[tuple[str, str], dict[int, float]] = {
        ("free", "entries"): {},
        ("free", "resident_share"): {},
    }
    for (side, measure), levels in (limits or unlimited).items():
        if not (values := by_year(measure)):
            continue
        shown, years = _MEASURES[measure], {min(values), max(values)}
        if len(set(levels.values())) > 1:
            # The year in which a moving target reaches its last level.
            years.add(min(year for year in levels if levels[year] == levels[max(levels)]))
        figures = [
            say(
                f"projection.groups.{side if year in levels else 'free'}",
                year=year,
                value=shown(values[year]),
                level=shown(levels.get(year, 0.0)),
            )
            for year in sorted(years & set(values))
        ]
        yield say(f"projection.groups.{measure}", name=name, figures=figures)
        if levels:
            yield _standing(side, values, levels, shown)


def _standing(
    side: str, values: dict[int, float], levels: dict[int, float], shown: Callable[[float], str]
) -> str:
    """Say when a limit is missed by enough to show in the rounded figures."""
    sign = 1 if side == "max" else -1
    gaps = {year: sign * (values[year] - levels[year]) for year in levels if year in values}
    missed = [
        year
        for year, gap in gaps.items()
        if gap > 1e-6 * levels[year] and shown(values[year]) != shown(levels[year])
    ]
    if not missed:
        return say(f"projection.groups.{side}_kept")
    worst = max(missed, key=gaps.__getitem__)
    return say(
        f"projection.groups.{side}_{'missed_often' if len(missed) > 1 else 'missed'}",
        first=missed[0],
        last=missed[-1],
        worst=worst,
        value=shown(values[worst]),
        level=shown(levels[worst]),
    )
