"""Each built-in country's widths of uncertainty, from ``spread.json``.

``scripts/fitting/spread.py`` fits them to the UN's 80% intervals.
"""

import json
import math
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from demopt.service.countries.catalogue import Country

__all__ = ["NORMAL_80", "Spread", "spread"]

NORMAL_80 = 1.2816
"""An 80% interval reaches so many standard deviations each way."""

# The UN's bounds for single years do not show how long a swing of migration lasts. This one
# value brings the intervals of population near the UN's.
_MIGRATION_REVERSION = 0.12
_SOURCE = (
    "United Nations, DESA, Population Division, World Population Prospects 2024 (CC BY 3.0 IGO): "
    "80% intervals of total fertility and net migration, adapted by demopt as fitted widths"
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
    settled = scale * entry["migration_half_width"] / NORMAL_80
    # The shock under which the deviation settles at that size.
    yearly_sd = settled * math.sqrt(1 - (1 - _MIGRATION_REVERSION) ** 2)
    migration = {"yearly_sd": float(f"{yearly_sd:.4g}"), "reversion": _MIGRATION_REVERSION}
    return Spread(dict(entry["total_fertility"]), migration, _SOURCE)


@cache
def _fitted() -> dict[str, dict[str, Any]]:
    path = files("demopt.service.countries") / "spread.json"
    return dict(json.loads(path.read_text(encoding="utf-8")))
