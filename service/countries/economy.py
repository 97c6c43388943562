"""Pay by age, and the curves and shares of the budget's profile "country", from ``economy.json``.

``scripts/fitting/economy.py`` fits the curves and sums up the shares.
"""

import json
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.budget import step_curve
from demopt.core.demography.inputs.statistics import SEXES
from demopt.service.countries.budget import SOURCE
from demopt.service.countries.catalogue import Country, country_data
from demopt.service.countries.labour import labour_rates

__all__ = [
    "AGES",
    "AGES_SOURCE",
    "PAY_SOURCE",
    "PENSIONS_SOURCE",
    "PENSIONS_YEAR",
    "REPORT_SOURCE",
    "SHARES_SOURCE",
    "SHARES_YEAR",
    "age_curve",
    "carried_pensions",
    "covered_countries",
    "official_pensions",
    "pension_curves",
    "pensions_year",
    "retirement_ages",
    "spending_shares",
]

AGES = 81
"""The source's last age group is 80 and over."""
SHARES_YEAR = 2019
"""The year of the shares of GDP: the last before the pandemic."""
PENSIONS_YEAR = 2013
"""The last year for which most countries have their spending on pensions."""

PAY_SOURCE = f"{SOURCE} of labour income per worker"
SHARES_SOURCE = (
    f"Eurostat, general government expenditure by function (gov_10a_exp), {SHARES_YEAR}, "
    "regrouped by demopt"
)
PENSIONS_SOURCE = (
    "OECD, Social Expenditure Database (2017): old age and survivors, carried by demopt to the "
    "start with the population"
)
AGES_SOURCE = "OECD, Pensions at a Glance 2025: normal retirement ages in 2024"
REPORT_SOURCE = "European Commission, 2024 Ageing Report: gross public pensions over GDP"


def covered_countries() -> list[str]:
    """Return the codes of the countries that have shares of GDP."""
    return sorted(_fitted()["countries"])


def age_curve(name: str) -> Array:
    """Return "pay", "health", "education" or "other benefits" by age. Only its shape counts."""
    return step_curve(**_fitted()["curves"][name], ages=AGES).clip(min=0).round(6)


def retirement_ages(country: Country | None) -> dict[str, float] | None:
    """Return each sex's normal age of retirement, where it is known."""
    return None if country is None else _fitted()["retirement_ages"].get(country.code)


def pension_curves(country: Country | None) -> Array:
    """Return pensions by sex and age, half risen at the country's retirement age or Europe's."""
    [(height, european, spread)] = _fitted()["curves"]["pensions"]["steps"]
    ages = retirement_ages(country) or dict.fromkeys(SEXES, european)
    return np.array([step_curve(0.0, [(height, ages[s], spread)], AGES) for s in SEXES]).round(6)


def pensions_year(country: Country) -> int:
    """Return the year in which a covered country's pensions were counted."""
    return int(_fitted()["countries"][country.code]["pensions"]["year"])


def carried_pensions(country: Country, year: int) -> float:
    """Return a covered country's pensions over GDP, had only its population changed since."""
    counted = _fitted()["countries"][country.code]["pensions"]
    return _carried(country, counted["share"], counted["year"], year)


def official_pensions(country: Country, year: int) -> dict[str, list[float]] | None:
    """Return the Ageing Report's path, carried back with the population to an earlier start."""
    if (path := _fitted()["countries"].get(country.code, {}).get("ageing_report")) is None:
        return None
    years, values = list(path["years"]), list(path["values"])
    if year < years[0]:
        years, values = [year, *years], [_carried(country, values[0], years[0], year), *values]
    return {"years": years, "values": values}


def spending_shares(country: Country, year: int) -> dict[str, float]:
    """Return each account's share of GDP for a start in ``year``, if the country is covered."""
    if (entry := _fitted()["countries"].get(country.code)) is None:
        return {}
    report = entry.get("ageing_report")
    pensions = report["values"][0] if report else carried_pensions(country, SHARES_YEAR)
    path = official_pensions(country, year)
    start = (
        np.interp(year, path["years"], path["values"]) if path else carried_pensions(country, year)
    )
    return {
        "pensions": float(start),
        "health": entry["health"],
        "education": entry["education"],
        "other benefits": round(entry["social_protection"] - pensions, 4),
        "other spending": entry["remainder"],
    }


def _carried(country: Country, share: float, since: int, year: int) -> float:
    return round(share * _pensions_over_pay(country, year) / _pensions_over_pay(country, since), 4)


def _pensions_over_pay(country: Country, year: int) -> float:
    people = country_data(country, year, year).population
    ages = np.arange(people.shape[1]).clip(max=AGES - 1)
    pay = labour_rates(country, "employment").rates * age_curve("pay")[ages]
    return float((people * pension_curves(country)[:, ages]).sum() / (people * pay).sum())


@cache
def _fitted() -> dict[str, dict[str, Any]]:
    path = files("demopt.service.countries") / "economy.json"
    return dict(json.loads(path.read_text(encoding="utf-8")))
