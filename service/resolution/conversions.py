"""Turn what no model takes into what it does: events into rates, and totals into sexes."""

from typing import Any

import numpy as np

from demopt.core.demography import conversion
from demopt.core.demography import schedules as core
from demopt.core.demography.statistics import SEXES
from demopt.core.errors import InputError, within
from demopt.service.countries.catalogue import FIRST_YEAR, LAST_YEAR, country_data, find_country
from demopt.service.countries.flows import gross_flows
from demopt.service.resolution.by_year import ByYear, by_year, over_time
from demopt.service.resolution.from_country import is_built_in
from demopt.service.resolution.layers import STOCKS, BySex, Layer, Sourced, stands_for, without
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
    for sex, schedules in given.items():
        with within(sex):
            rated[sex] = _with_rates(schedules, block.graduation)
    totals = rated.pop("total")
    has_men = country is not None or block.sexes == "both" or bool(rated["male"])
    notes = []
    for name, total in totals.items():
        if name == "fertility":
            shares = {"female": total.schedule}
        elif name in _RATES:
            shares = dict.fromkeys(SEXES if has_men else ["female"], total.schedule)
            notes.append(f"Women and men have the {name} of both sexes together.")
        else:
            with within("total", name):
                counts = by_year(name, total.schedule, block.graduation)
                shares = _split(name, counts, country, year)
            notes.append(f"The count of {name} was split by sex in the proportions of {country}.")
        origin = total.origin.then("for both sexes together")
        for sex, share in shares.items():
            rated[sex] |= without({name: Sourced(share, origin)}, rated[sex])
    return Layer(rated, notes=tuple(notes))


def _with_rates(given: dict[str, Sourced], graduation: Graduation) -> dict[str, Sourced]:
    """Divide deaths and births by those at risk."""
    rated = {name: each for name, each in given.items() if name not in (*_EVENTS, "exposure")}
    exposure = given.get("exposure") or given.get("population")
    for events in _EVENTS:
        if events not in given:
            continue
        with within(events):
            if exposure is None:
                cure = "Give the 'exposure' or the 'population' of the same sex."
                raise InputError(
                    f"These {events} become rates by dividing by those at risk. {cure}"
                )
            at_risk = by_year("exposure", exposure.schedule, graduation)
            counts = by_year(events, given[events].schedule, graduation)
            rates = _rates(counts, at_risk, deaths=events == "deaths")
        origin = given[events].origin.then(f"as {events} divided by those at risk")
        rated[stands_for(events)] = Sourced(rates, origin)
    return rated


def _rates(counts: ByYear, at_risk: ByYear, *, deaths: bool) -> Any:
    rates = {}
    for year, events in counts.items():
        nearest = min(at_risk, key=lambda other: abs(other - year))
        found = conversion.occurrence_rates(events, at_risk[nearest], deaths=deaths)
        rates[year] = {"ages": list(found.ages), "values": found.values.tolist(), "end": found.end}
    return over_time(rates)


def _split(name: str, counts: ByYear, country: str | None, year: int) -> dict[str, Any]:
    if country is None or not is_built_in(country):
        raise InputError(
            "These counts are of both sexes together. Name a built-in 'country', whose "
            "proportions then split them, or give them by sex."
        )
    year = min(max(year, FIRST_YEAR), LAST_YEAR)
    reference = country_data(find_country(country), year, year).population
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
