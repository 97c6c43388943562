"""Each built-in country's widths of uncertainty, from ``spread.json``.

``scripts/fitting/spread.py`` fits them to the UN's 80% intervals.
"""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from demopt.service.countries.catalogue import Country

__all__ = ["MIGRATION_REVERSION", "Spread", "spread"]

MIGRATION_REVERSION = 0.12
"""A judgement, for all countries: half of a swing of migration fades in five years."""

_SOURCE = (
    "United Nations, DESA, Population Division, World Population Prospects 2024 (CC BY 3.0 IGO): "
    "80% intervals of total fertility and population, adapted by demopt as fitted widths"
)


@dataclass(frozen=True)
class Spread:
    """The ``yearly_sd`` and ``reversion`` of two fields of ``uncertainty``, and their credit."""

    total_fertility: dict[str, float]
    net_migration: dict[str, float]
    source: str


def spread(country: Country, scale: float = 1.0) -> Spread:
    """Return a country's widths, for a population that is ``scale`` times its own."""
    entry = _fitted()[country.code]
    migration = {"yearly_sd": scale * entry["migration_sd"], "reversion": MIGRATION_REVERSION}
    return Spread(dict(entry["total_fertility"]), migration, _SOURCE)


@cache
def _fitted() -> dict[str, dict[str, Any]]:
    path = files("demopt.service.countries") / "spread.json"
    return dict(json.loads(path.read_text(encoding="utf-8")))
