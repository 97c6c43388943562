"""Schedules that know their origin, and the rule by which one source overrides another."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from demopt.core.demography.assembly import SEXES

__all__ = [
    "SEXES_AND_TOTAL",
    "STOCKS",
    "BySex",
    "Layer",
    "Origin",
    "Sourced",
    "overlay",
    "sourced",
    "stands_for",
    "without",
]

SEXES_AND_TOTAL = (*SEXES, "total")
STOCKS = ("population", "foreign_born")

_STANDS_FOR = {
    "emigrants": "emigration_rate",
    "survival_ratio": "mortality",
    "deaths": "mortality",
    "births": "fertility",
}


@dataclass(frozen=True)
class Origin:
    """Where one schedule came from.

    Attributes
    ----------
    reference
        The country's code or the dataset's id.
    derived_from
        The counts, ``deaths`` or ``births``, that were divided by those at risk to give it.
    from_total
        Whether it was given for both sexes together.
    """

    source: Literal["country", "dataset", "inline"]
    reference: str | None = None
    derived_from: str | None = None
    from_total: bool = False


@dataclass(frozen=True)
class Sourced:
    """A schedule, as a request writes it, and its origin."""

    schedule: Any
    origin: Origin


BySex: TypeAlias = dict[str, dict[str, Sourced]]
"""Schedules by sex, then by name. Those of both sexes together are under ``total``."""


@dataclass(frozen=True)
class Layer:
    """What one source gives: schedules, the credit for them, and caveats."""

    schedules: BySex
    sources: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def sourced(schedules: Mapping[str, Any], origin: Origin) -> dict[str, Sourced]:
    """Mark each schedule that is present with ``origin``."""
    return {name: Sourced(each, origin) for name, each in schedules.items() if each is not None}


def stands_for(name: str) -> str:
    """Return the rate that a schedule becomes, or its own name."""
    return _STANDS_FOR.get(name, name)


def without(schedules: Mapping[str, Sourced], given: Iterable[str]) -> dict[str, Sourced]:
    """Leave out the schedules that those named in ``given`` are, or stand for."""
    replaced = {stands_for(name) for name in given}
    return {name: each for name, each in schedules.items() if stands_for(name) not in replaced}


def overlay(earlier: BySex, later: BySex) -> BySex:
    """Let ``later`` override ``earlier``. A total overrides the schedule of either sex."""
    merged = {}
    for sex in SEXES_AND_TOTAL:
        new = later.get(sex, {})
        kept = without(earlier.get(sex, {}), [*new, *later.get("total", {})])
        merged[sex] = kept | new
    return merged
