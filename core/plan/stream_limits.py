"""Limits on one stream, or on several together."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.schedules import Path, path_values
from demopt.core.errors import within
from demopt.core.model.accounts import Account
from demopt.core.plan import limits
from demopt.core.plan.contradictions import refuse_above
from demopt.core.plan.decisions import Decisions
from demopt.core.plan.limits import Limit, Sense
from demopt.core.plan.terms import Count
from demopt.core.projection.population import Population

__all__ = ["STREAM_LIMITS", "StreamRules", "stream_limits"]

STREAM_LIMITS = {
    "min": Sense.AT_LEAST,
    "max": Sense.AT_MOST,
    "max_annual_change": Sense.AT_MOST,
    "min_share": Sense.AT_LEAST,
    "max_share": Sense.AT_MOST,
    "max_residents": Sense.AT_MOST,
    "max_resident_share": Sense.AT_MOST,
    "min_entries": Sense.AT_LEAST,
    "max_entries": Sense.AT_MOST,
}


@dataclass(frozen=True, kw_only=True)
class StreamRules:
    """Levels for some of `STREAM_LIMITS` on the named streams together.

    ``place`` is the list and the position at which a request gives them. A limit is named
    "<that list>.<name>.<limit>".
    """

    place: tuple[str, int]
    name: str
    streams: frozenset[str]
    levels: Mapping[str, Path] = field(default_factory=dict)
    choose_ages: bool = False


def stream_limits(
    rules: StreamRules, population: Population, decisions: Decisions, before: Mapping[str, float]
) -> list[Limit]:
    """Return a limit for each level. ``before`` holds the arrivals from which streams start."""
    years = population.demography.grid.years
    levels = {name: path_values(level, years) for name, level in rules.levels.items()}
    for low, high in (("min", "max"), ("min_share", "max_share"), ("min_entries", "max_entries")):
        if {low, high} <= levels.keys():
            with within(*rules.place):
                refuse_above((low, levels[low]), (high, levels[high]), years, low)
    members, blocks = population.members(rules.streams), decisions.of_streams(rules.streams)
    found = []
    for kind, values in levels.items():
        name = f"{rules.place[0]}.{rules.name}.{kind}"
        sense = STREAM_LIMITS[kind]
        if kind in ("min", "max"):
            found.append(limits.on_inflow(name, sense, values, decisions, blocks))
        elif kind == "max_annual_change":
            known = [persons for stream, persons in before.items() if stream in rules.streams]
            start = sum(known) if known else None
            found.append(limits.on_change(name, values, decisions, start, blocks))
        elif kind in ("min_share", "max_share"):
            found.append(limits.on_share(name, blocks, sense, values, decisions))
        elif kind in ("max_residents", "max_resident_share"):
            whole = population.accounts.persons if kind == "max_resident_share" else None
            found.append(limits.on_accounts(name, members, whole, sense, values))
        else:
            found.append(_on_entries(name, _entries(rules, population), sense, values, decisions))
    return found


def _entries(rules: StreamRules, population: Population) -> Account:
    """Count the arrivals in some streams, and those who move into them from the others."""
    moving_in = {
        compartment: sum(stream.given.moves_to.get(name, 0.0) for name in rules.streams)
        for stream in population.streams
        if stream.name not in rules.streams
        for compartment in population.compartments.select(stream=stream.name)
    }
    return Account("entries", moving_in, population.members(rules.streams).on_stock)


def _on_entries(
    name: str, entries: Account, sense: Sense, values: Array, decisions: Decisions
) -> Limit:
    """entries(t) ≶ value(t) in each planned year."""
    years = np.arange(decisions.planned_years)
    return Limit(
        name, years, Count(entries, np.eye(values.size)[years]), None, sense, values[years]
    )
