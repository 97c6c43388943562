"""Turn what no model takes into what it does: events into rates, and totals into sexes."""

from dataclasses import replace
from typing import Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography import conversion
from demopt.core.demography import schedules as core
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.errors import InputError, within
from demopt.core.notices import Notice
from demopt.service.countries.catalogue import (
    FIRST_YEAR,
    LAST_YEAR,
    country_data,
    country_named,
    find_country,
)
from demopt.service.countries.flows import gross_flows
from demopt.service.resolution.by_year import UNDATED, ByYear, by_year, over_time
from demopt.service.resolution.from_datasets import Dated
from demopt.service.resolution.layers import STOCKS, BySex, Layer, Sourced, stands_for, without
from demopt.service.resolution.words import country_in_words, schedule_in_words
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.schedules import Graduation

__all__ = ["as_rates_by_sex"]

_EVENTS = ("deaths", "births")
_RATES = ("mortality", "survival_ratio", "emigration_rate", "participation", "employment")


def as_rates_by_sex(given: BySex, block: DemographyBlock, country: str | None, year: int) -> Layer:
    """Return each sex's schedules, with no counts of events and no totals.

    Counts of both sexes are split in the proportions that ``country`` has in ``year``.
    """
    rated = {}
    notes: list[Notice] = []
    for sex, schedules in given.items():
        with within(sex):
            rated[sex], unmatched = _with_rates(schedules, block.graduation)
        notes += [notice.within(sex) for notice in unmatched]
    totals = rated.pop("total")
    has_men = country is not None or block.sexes == "both" or bool(rated["male"])
    for name, total in totals.items():
        if name == "fertility":
            shares = {"female": total.schedule}
        elif name in _RATES:
            shares = dict.fromkeys(SEXES if has_men else ["female"], total.schedule)
            notes.append(
                Notice.of("rate_of_both_sexes", "total", name, schedule=schedule_in_words(name))
            )
        else:
            with within("total", name):
                counts = by_year(name, total.schedule, block.graduation)
                shares = _split(name, counts, country, year)
            notes.append(
                Notice.of(
                    "count_split_by_sex",
                    "total",
                    name,
                    schedule=schedule_in_words(name),
                    country=country_in_words(country or ""),
                )
            )
        origin = total.origin.then("for both sexes together")
        for sex, share in shares.items():
            rated[sex] |= without({name: Sourced(share, origin)}, rated[sex])
    return Layer(rated, notes=tuple(dict.fromkeys(notes)))


def _with_rates(
    given: dict[str, Sourced], graduation: Graduation
) -> tuple[dict[str, Sourced], list[Notice]]:
    """Divide deaths and births by those at risk."""
    rated = {name: each for name, each in given.items() if name not in (*_EVENTS, "exposure")}
    exposure = given.get("exposure") or given.get("population")
    notes: list[Notice] = []
    for events in _EVENTS:
        if events not in given:
            continue
        with within(events):
            if exposure is None:
                cure = "Give the 'exposure' or the 'population' of the same sex."
                raise InputError(
                    f"These {events} become rates by dividing by those at risk.",
                    code="missing_field",
                    cure=cure,
                )
            at_risk = by_year("exposure", _in_all_years(exposure), graduation)
            counts = by_year(events, given[events].schedule, graduation)
            years = {year: year for year in counts}
            if UNDATED in years:
                # Counts of one year stay one schedule, but that year picks those at risk.
                (own,) = by_year(events, _in_all_years(given[events]), graduation)
                years[UNDATED] = own
                if own == UNDATED:
                    at_risk = by_year("exposure", exposure.schedule, graduation)
            notes += _unmatched(events, list(years.values()), at_risk)
            exposed = {key: _in_year(at_risk, year) for key, year in years.items()}
            rates = _rates(counts, exposed, deaths=events == "deaths")
        origin = given[events].origin.then(f"as {events} divided by those at risk")
        rated[stands_for(events)] = Sourced(rates, origin)
    return rated, notes


def _in_all_years(given: Sourced) -> Any:
    return given.in_all_years if isinstance(given, Dated) else given.schedule


def _in_year(at_risk: ByYear, year: float) -> core.AgeSchedule:
    """Those at risk are linear between their years if the ages agree, else the nearest."""
    before = max((each for each in at_risk if each <= year), default=min(at_risk))
    after = min((each for each in at_risk if each >= year), default=max(at_risk))
    first, last = at_risk[before], at_risk[after]
    if before == after:
        return first
    weight = (year - before) / (after - before)
    if isinstance(first, np.ndarray) and isinstance(last, np.ndarray) and first.size == last.size:
        return first + weight * (last - first)
    if (
        isinstance(first, core.AgeGroups)
        and isinstance(last, core.AgeGroups)
        and first.ages == last.ages
    ):
        return replace(first, values=first.values + weight * (last.values - first.values))
    return first if weight <= 0.5 else last


def _unmatched(events: str, years: list[float], at_risk: ByYear) -> list[Notice]:
    """Say if events are divided by the people of another year."""
    if UNDATED in at_risk:
        far = years if len(years) > 1 else []
    else:
        far = [y for y in years if y != UNDATED and not min(at_risk) - 1 <= y <= max(at_risk) + 1]
    if not far:
        return []
    code = "exposure_of_other_years" if len(far) > 1 else "exposure_of_another_year"
    return [Notice.of(code, events, events=events, first_year=far[0], last_year=far[-1])]


def _rates(counts: ByYear, at_risk: ByYear, *, deaths: bool) -> Any:
    rates = {}
    for year, events in counts.items():
        found = conversion.occurrence_rates(events, at_risk[year], deaths=deaths)
        rates[year] = {"ages": list(found.ages), "values": found.values.tolist(), "end": found.end}
    return over_time(rates)


def _split(name: str, counts: ByYear, country: str | None, year: int) -> dict[str, Any]:
    if country is None or country_named(country) is None:
        raise InputError(
            "These counts are of both sexes together.",
            code="missing_field",
            cure="Name a built-in 'country', whose proportions then split them, or give them by "
            "sex.",
        )
    if name == "official_population":
        return _split_by_year(counts, country)
    reference = _population_in(country, year)
    year = min(max(year, FIRST_YEAR), LAST_YEAR)
    if name not in STOCKS:
        reference = gross_flows(find_country(country), year, reference).immigrants
    measure = core.Measure.POPULATION if name in STOCKS else core.Measure.MIGRANTS
    parts = {
        when: conversion.split_by_sex(core.single_ages(total, measure), np.asarray(reference))
        for when, total in counts.items()
    }
    return {
        sex: over_time({when: both[index].tolist() for when, both in parts.items()})
        for index, sex in enumerate(SEXES)
    }


def _population_in(country: str, year: float) -> Array:
    nearest = min(max(int(year), FIRST_YEAR), LAST_YEAR)
    return country_data(find_country(country), nearest, nearest).population


def _split_by_year(counts: ByYear, country: str) -> dict[str, Any]:
    """Split each year's figures as the country's people of that year, keeping their age groups."""
    parts: dict[str, dict[float, Any]] = {sex: {} for sex in SEXES}
    for year, total in counts.items():
        people = core.single_ages(total, core.Measure.POPULATION)
        both = conversion.split_by_sex(people, _population_in(country, year))
        for sex, own in zip(SEXES, both, strict=True):
            parts[sex][year] = own.tolist()
            if isinstance(total, core.AgeGroups):
                values = np.add.reduceat(own, np.array(total.ages)).tolist()
                parts[sex][year] = {"ages": list(total.ages), "values": values, "end": total.end}
    return {sex: over_time(each) for sex, each in parts.items()}
