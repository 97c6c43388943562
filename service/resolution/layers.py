"""Schedules that know their origin, and the rule by which one source overrides another."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

from demopt.core.demography.inputs.statistics import SEXES
from demopt.service.resolution.notices import AnyNotice

__all__ = [
    "SEXES_AND_TOTAL",
    "STOCKS",
    "BySex",
    "DataSource",
    "Layer",
    "Sourced",
    "joined",
    "overlay",
    "sourced",
    "stands_for",
    "without",
]

SEXES_AND_TOTAL = (*SEXES, "total")
STOCKS = ("population", "foreign_born", "temporary_residents")

_STANDS_FOR = {
    "emigrants": "emigration_rate",
    "survival_ratio": "mortality",
    "deaths": "mortality",
    "births": "fertility",
}


@dataclass(frozen=True)
class DataSource:
    """Where one schedule came from.

    Attributes
    ----------
    reference
        The country's code or the dataset's id.
    detail
        The publisher, and what was done to the figures.
    """

    source: Literal["country", "dataset", "request"]
    reference: str | None = None
    detail: str = "Given in the request"

    def then(self, step: str) -> "DataSource":
        """Record something that was done to the schedule."""
        return replace(self, detail=f"{self.detail}, {step}")


@dataclass(frozen=True)
class Sourced:
    """A schedule, as a request writes it, and its origin."""

    schedule: Any
    origin: DataSource


BySex: TypeAlias = dict[str, dict[str, Sourced]]
"""Schedules by sex, then by name. Those of both sexes together are under ``total``."""


@dataclass(frozen=True)
class Layer:
    """What one source gives: schedules, the credit for them, notices, and labels for the block.

    The notices' fields are within the block.
    """

    schedules: BySex
    sources: tuple[str, ...] = ()
    notes: tuple[AnyNotice, ...] = ()
    fields: dict[str, Any] = field(default_factory=dict)


def joined(layers: Iterable[Layer]) -> Layer:
    """Put together layers that hold different schedules."""
    whole = Layer({})
    for layer in layers:
        sexes = whole.schedules | layer.schedules
        whole = Layer(
            {sex: whole.schedules.get(sex, {}) | layer.schedules.get(sex, {}) for sex in sexes},
            whole.sources + layer.sources,
            whole.notes + layer.notes,
            whole.fields | layer.fields,
        )
    return whole


def sourced(schedules: Mapping[str, Any], origin: DataSource) -> dict[str, Sourced]:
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
