"""Merge a block's datasets and inline schedules into those that the models take."""

from bisect import bisect_left, bisect_right
from typing import Any, TypeAlias

import numpy as np

from demopt.core.demography import conversion
from demopt.core.demography import schedules as core
from demopt.core.demography.assembly import SEXES
from demopt.core.errors import InputError, within
from demopt.service.countries.catalogue import FIRST_YEAR, LAST_YEAR, country_data, find_country
from demopt.service.reading.datasets import Dataset, FindDataset
from demopt.service.schema.demography import DemographyBlock, SexBlock
from demopt.service.schema.requests import DataNeeds
from demopt.service.schema.schedules import to_schedule

__all__ = ["STANDS_FOR", "merge"]

STANDS_FOR = {
    "emigrants": "emigration_rate",
    "survival_ratio": "mortality",
    "deaths": "mortality",
    "births": "fertility",
}
"""A schedule also overrides an earlier source's schedule that it stands for."""

_STOCKS = ("population", "foreign_born")
_RATES = ("mortality", "survival_ratio", "emigration_rate")

_Schedules: TypeAlias = dict[str, dict[str, Any]]


def merge(block: DemographyBlock, needs: DataNeeds, find: FindDataset) -> dict[str, Any]:
    """Return the block with nothing but its country left to look up."""
    merged = block.model_dump(exclude_unset=True, exclude_none=True, exclude={"datasets"})
    own: _Schedules = {"female": {}, "male": {}, "total": {}}
    notes: list[str] = []
    sources, in_dataset = [], False
    for index, dataset_id in enumerate(block.datasets):
        with within("datasets", index):
            if (dataset := find(dataset_id)) is None:
                raise InputError(
                    "There is no such dataset. GET /v1/datasets lists those there are."
                )
            _overlay(own, _for_the_years(dataset, block.country, needs, notes))
        about, country = dataset.about, block.country
        sources.append(f"Dataset {about.name or dataset_id}, SHA-256 {about.sha256}")
        in_dataset |= country is not None and dataset.holds(country)
        if country and about.countries and not dataset.holds(country):
            notes.append(f"The dataset {about.name or dataset_id} is of {about.countries[0]}.")
    _overlay(own, {sex: merged.pop(sex, {}) for sex in own})
    if in_dataset and not _is_built_in(merged["country"]):
        del merged["country"]
    for sex, schedules in own.items():
        with within(sex):
            _derive_rates(schedules, block)
    with within("total"):
        _split_totals(own, merged.get("country"), block, needs.first_year, notes)
    merged |= {sex: own[sex] for sex in SEXES if own[sex]}
    return merged | {"sources": [*sources, *block.sources], "notes": [*notes, *block.notes][:100]}


def _is_built_in(country: str) -> bool:
    try:
        return bool(find_country(country))
    except InputError:
        return False


def _for_the_years(
    dataset: Dataset, country: str | None, needs: DataNeeds, notes: list[str]
) -> _Schedules:
    """Take the population of the first year, and the rates that span the years."""
    block, first = dataset.block(country), needs.first_year
    picked: _Schedules = {}
    for sex in (*SEXES, "total"):
        picked[sex] = dict(block.get(sex, {}))
        for name, schedule in picked[sex].items():
            dated = block.get("year")
            if isinstance(schedule, dict) and (years := schedule.get("years")):
                start = max(bisect_right(years, first) - 1, 0)
                span = slice(start, bisect_left(years, needs.last_year) + 1)
                picked[sex][name] = {"years": years[span], "values": schedule["values"][span]}
                if name in _STOCKS:
                    dated = min(years, key=lambda year: abs(year - first))
                    picked[sex][name] = schedule["values"][years.index(dated)]
            note = f"A dataset's {name} of {dated} is taken as that of {first}, which it lacks."
            if name in _STOCKS and dated not in (None, first) and note not in notes:
                notes.append(note)
    return picked


def _overlay(own: _Schedules, later: _Schedules) -> None:
    for sex, schedules in later.items():
        replaced = {STANDS_FOR.get(name, name) for name in schedules}
        for each in own if sex == "total" else [sex]:
            own[each] = {n: v for n, v in own[each].items() if STANDS_FOR.get(n, n) not in replaced}
    for sex, schedules in later.items():
        own[sex] |= schedules


def _by_year(name: str, schedule: Any, block: DemographyBlock) -> dict[float, core.AgeSchedule]:
    """Return a schedule in the core's form, by year; under 0 if it has none."""
    given = to_schedule(getattr(SexBlock.model_validate({name: schedule}), name), block.graduation)
    if isinstance(given, core.Timeline):
        return dict(zip(given.years, given.values, strict=True))
    return {0: given}


def _over_time(by_year: dict[float, Any]) -> Any:
    if list(by_year) == [0]:
        return by_year[0]
    return {"years": list(by_year), "values": list(by_year.values())}


def _derive_rates(schedules: dict[str, Any], block: DemographyBlock) -> None:
    exposure = schedules.pop("exposure", None) or schedules.get("population")
    for events in schedules.keys() & {"deaths", "births"}:
        with within(events):
            if exposure is None:
                cure = "Give the 'exposure' or the 'population' of the same sex."
                raise InputError(
                    f"These {events} become rates by dividing by those at risk. {cure}"
                )
            at_risk, rates = _by_year("exposure", exposure, block), {}
            for year, counts in _by_year(events, schedules.pop(events), block).items():
                nearest = at_risk[min(at_risk, key=lambda other: abs(other - year))]
                found = conversion.occurrence_rates(counts, nearest, deaths=events == "deaths")
                rates[year] = {
                    "ages": list(found.ages),
                    "values": found.values.tolist(),
                    "end": found.end,
                }
        schedules[STANDS_FOR[events]] = _over_time(rates)


def _split_totals(
    own: _Schedules, country: str | None, block: DemographyBlock, year: int, notes: list[str]
) -> None:
    totals = own.pop("total")
    has_men = country is not None or block.sexes == "both" or bool(own["male"])
    for name, schedule in totals.items():
        if name == "fertility":
            shares = {"female": schedule}
        elif name in _RATES:
            shares = dict.fromkeys(SEXES[: 1 + has_men], schedule)
            notes.append(f"Women and men have the {name} of both sexes together.")
        else:
            with within(name):
                shares = _split(name, _by_year(name, schedule, block), country, year)
            notes.append(f"The {name} of both sexes was split in the proportions of {country}.")
        for sex, share in shares.items():
            if STANDS_FOR.get(name, name) not in {STANDS_FOR.get(each, each) for each in own[sex]}:
                own[sex][name] = share


def _split(
    name: str, by_year: dict[float, core.AgeSchedule], country: str | None, year: int
) -> dict[str, Any]:
    if country is None or not _is_built_in(country):
        raise InputError(
            "These counts are of both sexes together. Name a built-in 'country', whose "
            "proportions then split them, or give them by sex."
        )
    year = min(max(year, FIRST_YEAR), LAST_YEAR)
    data, stock = country_data(find_country(country), year, year), name in _STOCKS
    reference = data.population if stock else data.immigrants[0]
    measure = core.Measure.POPULATION if stock else core.Measure.MIGRANTS
    parts = {
        when: conversion.split_by_sex(core.single_ages(total, measure), np.asarray(reference))
        for when, total in by_year.items()
    }
    return {
        sex: _over_time({when: both[index].tolist() for when, both in parts.items()})
        for index, sex in enumerate(SEXES)
    }
