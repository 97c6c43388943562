"""Compare what was read with the built-in country, and name the likely cause of a large gap."""

from itertools import product
from typing import Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.life_table import life_expectancy
from demopt.core.demography.schedules import AgeGroups, Measure, single_ages
from demopt.service.countries.catalogue import FIRST_YEAR, LAST_YEAR, country_data, country_named
from demopt.service.reading.notes import Notes

__all__ = ["compare"]

_SEXES = "female", "male"
# Of several years the one nearest to this is compared: estimates differ less than projections.
_SURE_YEAR = 2020
_SIZE, _SEX_RATIO, _FERTILITY, _YEARS_OF_LIFE = 1.25, 1.15, 1.5, 8.0
_FLOWS, _LARGEST_FLOW = ("immigrants", "emigrants", "deaths", "births"), 0.4
_MEASURES = {"fertility": Measure.FERTILITY, "mortality": Measure.MORTALITY}


def compare(block: dict[str, Any], place: str, notes: Notes) -> None:
    """Warn where a block's size, sex ratio, life expectancy or fertility is far off."""
    people = {sex: f for sex in (*_SEXES, "total") if (f := _one_year(block, sex, "population"))}
    if (country := country_named(place)) is None:
        _check_fractions([counts for counts, _ in people.values()], notes)
        return

    def known(year: int) -> Any:
        return country_data(country, year, year)

    sizes = {}
    for sex, (counts, year) in people.items():
        rows = slice(None) if sex == "total" else _SEXES.index(sex)
        sizes[sex] = counts.sum() / known(year).population[rows].sum()
        if not 1 / _SIZE < sizes[sex] < _SIZE:
            code, cure = _cause_of_size(sizes[sex])
            figures = {"persons": float(counts.sum()), "ratio": float(sizes[sex]), "year": year}
            notes.add(code, sex=sex, country=country.name, **figures, **cure)
    for sex, name in product((*_SEXES, "total"), _FLOWS):
        if found := _one_year(block, sex, name):
            rows = slice(None) if sex == "total" else _SEXES.index(sex)
            if found[0].sum() > _LARGEST_FLOW * known(found[1]).population[rows].sum():
                notes.add("file_flow_as_large_as_population", quantity=name, country=country.name)
    women, men = (sizes.get(sex, 0) for sex in _SEXES)
    if women and men and not 1 / _SEX_RATIO < men / women < _SEX_RATIO:
        notes.add("file_sex_ratio", ratio=float(men / women), country=country.name)
    for index, sex in enumerate(_SEXES):
        if found := _one_year(block, sex, "mortality"):
            theirs = float(life_expectancy(known(found[1]).mortality[0, index]))
            ours = float(life_expectancy(found[0])) if found[0][-1] > 0 else theirs
            if abs(ours - theirs) > _YEARS_OF_LIFE:
                notes.add(
                    "file_life_expectancy",
                    sex=sex,
                    found=ours,
                    expected=theirs,
                    country=country.name,
                    year=found[1],
                )
    if found := _one_year(block, "female", "fertility"):
        ours, theirs = float(found[0].sum()), float(known(found[1]).fertility[0].sum())
        if not theirs / _FERTILITY < ours < theirs * _FERTILITY:
            notes.add(
                "file_total_fertility",
                found=ours,
                expected=theirs,
                country=country.name,
                year=found[1],
            )


def _one_year(block: dict[str, Any], sex: str, name: str) -> tuple[Array, int] | None:
    """Return a schedule by single age with its year, if the built-in countries reach that."""
    if (schedule := block.get(sex, {}).get(name)) is None:
        return None
    year = block.get("year", _SURE_YEAR)
    if isinstance(schedule, dict) and "years" in schedule:
        year = min(schedule["years"], key=lambda each: abs(each - _SURE_YEAR))
        schedule = schedule["values"][schedule["years"].index(year)]
    if not FIRST_YEAR - 5 <= year <= LAST_YEAR:
        return None
    if isinstance(schedule, dict):
        ages, values = tuple(schedule["ages"]), np.array(schedule["values"])
        groups = AgeGroups(ages, values, schedule.get("end"), smooth=False)
        schedule = single_ages(groups, _MEASURES[name]) if name in _MEASURES else values
    return np.asarray(schedule, float), max(int(year), FIRST_YEAR)


def _cause_of_size(ratio: float) -> tuple[str, dict[str, str]]:
    """Return the code of the likely cause, and any hint that would mend it."""
    for unit, factor in (("thousands", 1e3), ("millions", 1e6)):
        if 1 / _SIZE < ratio * factor < _SIZE:
            return "file_population_scaled", {"hint": "unit", "suggested": unit}
    if ratio > 100:
        return "file_population_in_persons", {"hint": "unit", "suggested": "persons"}
    return "file_population_large" if ratio > 1 else "file_population_small", {}


def _check_fractions(populations: list[Array], notes: Notes) -> None:
    """Few people who come in fractions are likely thousands, or per cent."""
    if any(each.sum() < 200_000 and np.mean(each % 1 > 0) > 0.5 for each in populations):
        notes.add("file_fractions_of_persons", hint="unit", suggested="thousands")
