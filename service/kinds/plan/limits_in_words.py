"""A plan's limits as a minister would say them, and values for them that work when typed in."""

import math
from dataclasses import dataclass, replace
from itertools import groupby

from demopt.core.plan.region_limits import REGION_LIMITS
from demopt.service.kinds.plan.request import PlanningRequest
from demopt.service.schema.regions import RegionsOfDataset
from demopt.service.schema.requests import Multiple
from demopt.service.schema.schedules import Level, OverTime
from demopt.service.telling.terms import Terms
from demopt.service.telling.wording import as_typed, count

__all__ = ["given_limits", "name_of", "stated", "suggested"]

# A limit at its very edge may fail by rounding alone.
_MARGIN = 1e-7


@dataclass(frozen=True)
class _Words:
    name: str
    phrase: str
    is_ceiling: bool = True
    is_ratio: bool = False
    is_money: bool = False


_LIMITS = {
    "max_dependency_ratio": _Words("the cap", "a cap of {} {ratio}", is_ratio=True),
    "min_population": _Words("the floor on the population", "a population of at least {}", False),
    "max_population": _Words("the ceiling on the population", "a population of at most {}"),
    "min_working_age_population": _Words(
        "the floor on the working ages", "at least {} people of working age", False
    ),
    "min_workers": _Words("the floor on workers", "at least {} workers", False),
    "max_foreign_born_share": _Words(
        "the ceiling on the foreign-born", "a foreign-born share of at most {}", is_ratio=True
    ),
    "min_budget_balance": _Words(
        "the floor on the balance", "a yearly balance of at least {}", False, is_money=True
    ),
    "min_annual_immigrants": _Words("the yearly minimum", "at least {} arrivals a year", False),
    "max_annual_immigrants": _Words("the quota", "a quota of {} a year"),
    "max_total_immigrants": _Words("the limit on all arrivals", "at most {} arrivals in all"),
    "max_annual_change": _Words("the limit on change", "steps of at most {} in the yearly total"),
}
_OF_STREAMS = {
    "min": _Words("the minimum for {who}", "at least {} arrivals a year in {who}", False),
    "max": _Words("the quota for {who}", "at most {} arrivals a year in {who}"),
    "max_annual_change": _Words("the limit on change in {who}", "steps of at most {} in {who}"),
    "min_share": _Words(
        "the least share of {who}", "a share of at least {} for {who}", False, True
    ),
    "max_share": _Words(
        "the largest share of {who}", "a share of at most {} for {who}", True, True
    ),
    "max_residents": _Words("the ceiling on residents in {who}", "at most {} residents in {who}"),
    "max_resident_share": _Words(
        "the ceiling on residents in {who}", "a population share of at most {} in {who}", True, True
    ),
    "min_entries": _Words(
        "the floor on entries to {who}", "at least {} entries a year to {who}", False
    ),
    "max_entries": _Words("the ceiling on entries to {who}", "at most {} entries a year to {who}"),
}
_OF_REGIONS = {
    **{
        kind: replace(words, name=f"{words.name} in {{who}}", phrase=f"{words.phrase} in {{who}}")
        for kind, words in _LIMITS.items()
        if kind in REGION_LIMITS
    },
    **{kind: _OF_STREAMS[kind] for kind in ("min_share", "max_share")},
}
_MOST_STREAM_LIMITS_NAMED = 4
_MOST_TURNS_NAMED = 4
_OTHERS = {
    "never_worse_than_baseline": "the promise never to do worse than with no reform",
    "confidence": "the confidence asked for",
    "upper_bound": "the bound on each age",
}


def _words(limit: str) -> tuple[_Words, str]:
    """Return the words for a limit, and the name of any stream or region that it is on."""
    if limit in _LIMITS:
        return _LIMITS[limit], ""
    who, kind = limit.split(".", 1)[1].rsplit(".", 1)
    return (
        (_OF_REGIONS[kind], who)
        if limit.startswith("regions.")
        else (_OF_STREAMS[kind], f"“{who}”")
    )


def name_of(limit: str) -> str:
    """Return what a limit is called in a sentence."""
    if limit in _OTHERS:
        return _OTHERS[limit]
    words, who = _words(limit)
    return words.name.format(who=who)


def suggested(limit: str, value: float) -> str:
    """Round a limit's nearest value to the side on which it can be met.

    Examples
    --------
    >>> suggested("max_dependency_ratio", 0.925367), suggested("min_population", 58_996_000.0)
    ('0.926', '58,900,000')
    """
    words, _ = _words(limit)
    side = 1 if words.is_ceiling else -1
    if value == 0:
        return "0"
    digits = 2 - math.floor(math.log10(abs(value)))
    if words.is_ratio and abs(value) < 100:
        digits = max(digits, 3)
    step = 10.0**-digits
    rounded = side * math.ceil((side * value + _MARGIN * abs(value)) / step) * step
    return f"{rounded:,.{max(digits, 0)}f}"


def stated(limit: str, figure: str, terms: Terms) -> str:
    """Put a figure into a limit's phrase."""
    words, who = _words(limit)
    return words.phrase.format(figure, ratio=terms.ratio, who=who)


def given_limits(request: PlanningRequest, terms: Terms) -> list[str]:
    """Return a phrase for each limit that a request sets."""
    phrases = [
        stated(name, _figure(level, words, terms), terms)
        for name, words in _LIMITS.items()
        if (level := getattr(request, name)) is not None
    ]
    on_streams = [
        stated(f"streams.{each.name}.{kind}", _figure(level, words, terms), terms)
        for each in (*request.stream_groups, *(request.streams or ()))
        for kind, words in _OF_STREAMS.items()
        if (level := getattr(each, kind)) is not None
    ]
    if (more := len(on_streams) - _MOST_STREAM_LIMITS_NAMED + 1) > 1:
        on_streams[-more:] = [f"{more} more limits on single streams"]
    phrases += on_streams + _on_regions(request, terms)
    if request.admission_ages is not None:
        first, end = request.admission_ages
        who = "adults" if request.families else "arrivals"
        phrases.append(f"{who} aged {max(first, request.adult_age() or 0)} to {end - 1} only")
        phrases[-1] += terms.where_chosen
    for field, side in (("lower_bound", "least"), ("upper_bound", "most")):
        bound = getattr(request, field)
        if field in request.model_fields_set and bound is not None:
            amount = (
                f"{bound.multiple:g} times the usual" if isinstance(bound, Multiple) else "a set"
            )
            phrases.append(f"at {side} {amount} number of each age{terms.where_chosen}")
    if request.never_worse_than_baseline:
        phrases.append("no year worse than with no reform")
    return phrases


def _on_regions(request: PlanningRequest, terms: Terms) -> list[str]:
    """Return a phrase for each kind of limit on regions, which names them if they are few."""
    regions = request.listed_regions()
    phrases = []
    for kind, words in _OF_REGIONS.items():
        levels = {r.name: level for r in regions if (level := getattr(r, kind)) is not None}
        if (
            isinstance(request.regions, RegionsOfDataset)
            and getattr(request.regions, kind) is not None
        ):
            levels = {"each region": getattr(request.regions, kind)}
        figures = {name: _figure(level, words, terms) for name, level in levels.items()}
        if len(figures) > 2:
            who = "each region" if len(figures) == len(regions) else f"{len(figures)} regions"
            if len(set(figures.values())) > 1:
                phrases.append(words.name.format(who=who))
                continue
            figures = {who: next(iter(figures.values()))}
        phrases += [stated(f"regions.{name}.{kind}", each, terms) for name, each in figures.items()]
    return phrases


def _figure(level: Level, words: _Words, terms: Terms) -> str:
    values = level.values if isinstance(level, OverTime) else [level]

    def shown(value: float) -> str:
        if "share" in words.phrase:
            return f"{100 * value:.4g}%"
        return (as_typed if words.is_ratio else terms.money if words.is_money else count)(value)

    first, last, least, most = map(shown, (values[0], values[-1], min(values), max(values)))
    if least == most:
        return first
    if list(values) == sorted(values):
        return f"{first} rising to {last}"
    if list(values) == sorted(values, reverse=True):
        return f"{first} falling to {last}"
    turns = [figure for figure, _ in groupby(map(shown, values))]
    if len(turns) > _MOST_TURNS_NAMED:
        return f"between {least} and {most}"
    return f"{', then '.join(turns[:-1])} and then {turns[-1]}"
