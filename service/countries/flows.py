"""Each built-in country's gross migration, from the figures in ``flows.json``.

``scripts/fitting/flows.py`` fits them, and the docs on the built-in data give the method.
"""

import json
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.demography.migration.emigration import (
    RESIDENTS_RATE,
    ReturnMigration,
    enough_immigrants,
    split_emigrants,
)
from demopt.core.demography.migration.rogers_castro import RogersCastro
from demopt.service.countries.catalogue import FIRST_YEAR, Country, country_data

__all__ = ["EXCEPTIONAL", "GrossFlows", "gross_flows"]

_TOTALS = {
    "eurostat": "Eurostat, immigration (migr_imm8, CC BY 4.0)",
    "abel_cohen": "Abel and Cohen (2022), estimates of bilateral flows, Scientific Data 9, 173",
}
_AGES = {
    "eurostat": "Eurostat, immigration by age and sex (migr_imm8, CC BY 4.0)",
    "statcan": "Statistics Canada, table 17-10-0014, immigrants and net non-permanent residents",
    "cbo": "US Congressional Budget Office, An Update to the Demographic Outlook, 2025 to 2055",
}
_NET = "United Nations, DESA, Population Division, World Population Prospects 2024 (CC BY 3.0 IGO)"
_RETIRING_FROM = 45
_LONG_SPAN = 20
_ASSUMED_INFLOW = 0.003

EXCEPTIONAL = 0.004
"""Years are exceptional if their net migration is this share of the population from the usual."""


@dataclass(frozen=True, kw_only=True)
class GrossFlows:
    """A year's migration by sex and age, which is held from then on.

    Attributes
    ----------
    period
        The years that the immigrants are the average of, such as "2018–22".
    scaled_to
        The year to whose population that average was scaled, for a run that starts before them.
    net_period
        The years that the net migration is the average of.
    last_year
        The last year that either rests on.
    emigration_rate, whole_emigration_rate
        The hazard of residents at large beside return migration, and the hazard without it.
    arrivals_source, ages_source, net_source
        Credits for the gross total, for its sexes and ages, and for the net total.
    origin
        How the gross total was found, as a part of a sentence.
    counted
        Whether the source counted the immigrants, and did not estimate them.
    raised
        Whether the source's total was too low for the net migration, once people also leave.
    own_ages
        Whether the ages were observed in this country.
    """

    period: str
    scaled_to: int | None
    net_period: str
    last_year: int
    immigrants: Array
    net: float
    emigration_rate: Array
    whole_emigration_rate: Array
    returns: ReturnMigration
    temporary_residents: Array
    arrivals_source: str | None
    ages_source: str
    net_source: str
    origin: str
    counted: bool
    raised: bool
    own_ages: bool


@dataclass(frozen=True)
class _Totals:
    first: int
    last: int
    immigrants: float
    net: float
    origin: str


def gross_flows(
    country: Country,
    year: int,
    population: Array,
    scale: float = 1.0,
    known_net: tuple[int, int, float] | None = None,
) -> GrossFlows:
    """Return the flows of a run that starts in ``year`` from ``population``, by sex and age.

    ``scale`` turns the country's counts into those of that population. ``known_net`` takes the
    place of the net migration around ``year``: a first year, a last year and their mean.
    """
    entry = _fitted()[country.code]
    totals = _totals(country, year, entry, known_net)
    ages = entry.get("ages") or _fitted()["standard_ages"]
    net = scale * totals.net
    shape = _residents_hazard(entry, population, with_retirement=net > 0)
    residents_leaving = float((shape * population).sum())
    arrivals = enough_immigrants(scale * totals.immigrants, net, residents_leaving)
    origin = totals.origin
    if raised := bool(arrivals > 1.001 * scale * totals.immigrants):
        origin += (
            f", raised from {scale * totals.immigrants:,.0f} to agree with the UN's net migration"
        )
    immigrants = arrivals * _by_sex_and_age(ages, entry["women"])
    leavers = split_emigrants(population, immigrants, arrivals - net, shape, residents_leaving)
    whole = immigrants * (arrivals - net) / max(float((immigrants * population).sum()), 1e-100)
    return GrossFlows(
        period=_span(*entry["years"]),
        scaled_to=year if year < entry["years"][0] else None,
        net_period=_span(totals.first, totals.last),
        last_year=max(totals.last, entry["years"][1]),
        immigrants=immigrants,
        net=net,
        emigration_rate=leavers.factor * shape,
        whole_emigration_rate=whole,
        returns=replace(leavers.returns, share=round(leavers.returns.share, 4)),
        temporary_residents=leavers.temporary_residents,
        arrivals_source=_TOTALS.get(entry["source"]),
        ages_source=f"{_AGES[ages.get('source', 'eurostat')]}: "
        + (_span(*ages["years"]) if "years" in ages else "the mean of European countries")
        + ", adapted by demopt as Rogers-Castro curves",
        net_source=_NET,
        origin=origin,
        counted=entry["source"] == "eurostat",
        raised=raised,
        own_ages="ages" in entry,
    )


def _totals(
    country: Country, year: int, entry: dict[str, Any], known_net: tuple[int, int, float] | None
) -> _Totals:
    first, last = entry["years"]
    origins = {"eurostat": "Eurostat's count", "abel_cohen": "Abel and Cohen's estimate"}
    origin = origins.get(entry["source"], "assumed to be 0.3% of the population")
    if known_net is not None:
        rate = entry["immigrants"] / entry["population"] if entry["source"] else _ASSUMED_INFLOW
        then = country_data(country, year, year).population.sum()
        return _Totals(*known_net[:2], rate * then, known_net[2], origin)
    counted = country_data(country, (first + last) // 2, (first + last) // 2).population.sum()
    immigrants = entry["immigrants"] if entry["source"] else _ASSUMED_INFLOW * counted
    if year >= first:
        return _Totals(first, last, immigrants, entry["net"], origin)
    # An earlier start takes the net migration of its own time.
    earliest = max(year - _LONG_SPAN // 2, FIRST_YEAR)
    data = country_data(country, earliest, earliest + _LONG_SPAN - 1)
    by_year = np.interp(
        earliest + np.arange(_LONG_SPAN), data.years, data.net_migration.sum(axis=(1, 2))
    )
    start, length = max(year - 2, FIRST_YEAR), 5
    net = by_year[start - earliest :][:length].mean()
    if abs(net - np.median(by_year)) > EXCEPTIONAL * data.population.sum():
        start, length, net = earliest, _LONG_SPAN, by_year.mean()
    then = country_data(country, year, year).population.sum()
    return _Totals(start, start + length - 1, immigrants * then / counted, net, origin)


def _residents_hazard(entry: dict[str, Any], population: Array, *, with_retirement: bool) -> Array:
    """Return the hazard of residents at large, before any is added to it."""
    curve = _by_sex_and_age(_fitted()["standard_ages"], entry["women_leaving"])
    hazard = curve * RESIDENTS_RATE * population.sum() / max((curve * population).sum(), 1e-100)
    if with_retirement and "retiring_abroad" in entry:
        # In the Gulf states a foreigner's residence ends with the job.
        older = np.arange(population.shape[1]) >= _RETIRING_FROM
        hazard += np.multiply.outer(entry["retiring_abroad"], older)
    return np.asarray(hazard)


def _by_sex_and_age(curves: dict[str, Any], women: float) -> Array:
    shares = np.array([RogersCastro(**curves[sex]).shares() for sex in SEXES])
    return np.asarray(shares * [[women], [1 - women]])


def _span(first: int, last: int) -> str:
    if first == last:
        return str(first)
    return f"{first}–{last % 100:02}" if first // 100 == last // 100 else f"{first}–{last}"


@cache
def _fitted() -> dict[str, dict[str, Any]]:
    path = files("demopt.service.countries") / "flows.json"
    return dict(json.loads(path.read_text(encoding="utf-8")))
