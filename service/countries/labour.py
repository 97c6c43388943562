"""Each built-in country's participation and employment, from the curves in ``labour.json``.

``scripts/fitting/labour.py`` fits the curves.
"""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.labour_curve import LabourCurve
from demopt.core.notices import Notice
from demopt.service.countries.catalogue import Country, find_country

__all__ = ["LABOUR_YEAR", "LabourRates", "labour_rates"]

LABOUR_YEAR = 2019
"""The year of the rates: the last before the pandemic."""

_SOURCES = {
    "oecd": "OECD, employment and unemployment by five-year age group and sex",
    "ilo": "International Labour Organization, ILOSTAT, rates by sex and broad age (CC BY 4.0)",
}


@dataclass(frozen=True)
class LabourRates:
    """Shares of the population by sex (female, male) and age (0 to 100), a credit and a caveat."""

    rates: Array
    source: str
    note: Notice


def labour_rates(country: Country, measure: Literal["participation", "employment"]) -> LabourRates:
    """Return the share of each sex and age that is in the labour force, or employed."""
    stand_in = _fitted()[country.code].get("stand_in")
    observed = find_country(stand_in) if stand_in else country
    entry = _fitted()[observed.code]
    curves = [LabourCurve(**entry[sex]) for sex in ("female", "male")]
    rates = [c.participation() if measure == "participation" else c.employment() for c in curves]
    source = (
        f"{_SOURCES[entry['basis']]}: {measure} in {observed.name} in {LABOUR_YEAR}, "
        "adapted by demopt as a fitted curve"
    )
    code = "labour_rates_from_broad_ages" if entry["basis"] == "ilo" else "labour_rates_fitted"
    places = {}
    if stand_in:
        code, places = "labour_rates_borrowed", {"stand_in": observed.name, "country": country.name}
    note = Notice.of(code, "country", measure=measure, year=LABOUR_YEAR, **places)
    return LabourRates(np.array(rates), source, note)


@cache
def _fitted() -> dict[str, dict[str, Any]]:
    path = files("demopt.service.countries") / "labour.json"
    return dict(json.loads(path.read_text(encoding="utf-8")))
