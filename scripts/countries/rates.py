"""Death rates, fertility and the sex ratio at birth for every year and single age."""

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.graduation import (
    group_death_rates,
    split_counts,
    split_death_rates,
    split_rates,
)
from demopt.core.demography.life_table import person_years
from demopt.service.countries.catalogue import FIRST_YEAR
from demopt.service.countries.credits import FIRST_PROJECTED_YEAR
from scripts.countries.grid import (
    AGES,
    GROUP_STARTS,
    TENTH_YEARS,
    YEARS,
    interpolate,
    row,
    through_knots,
)
from scripts.countries.wpp import Published

_LIFE_TABLE_EDGES = np.r_[0, 1, GROUP_STARTS[1:]]
_FERTILITY_EDGES = np.arange(10, 56, 5)
_PANDEMIC_YEAR = 2020
# Tenth years of war, famine or earthquake, whose death rates say nothing about their decades.
_CRISIS_YEARS = {"CHN": 1960, "HTI": 2010, "KOR": 1950, "PRK": 1950}
_PLAUSIBLE_SEX_RATIOS = (1.0, 1.2)


def graduated(groups: Array) -> Array:
    """Split one year's population by sex and age group into single ages."""
    return np.array([np.r_[split_counts(GROUP_STARTS, sex[:-1]), sex[-1]] for sex in groups])


def mortality(country: Published) -> Array:
    """Interpolate the logarithms of the death rates; a crisis stands for its own year alone."""
    published = np.log([[_single_ages(sex) for sex in year] for year in country.death_rates])
    anchors = _with_first_projected_year(published)
    crises = {_PANDEMIC_YEAR, _CRISIS_YEARS.get(country.code, _PANDEMIC_YEAR)}
    trend = _yearly({year: rates for year, rates in anchors.items() if year not in crises})
    for year in crises:
        trend[row(year)] = anchors[year]
    return through_knots(np.exp(trend))


def fertility(country: Published) -> Array:
    """Scale the yearly rates of WPP 2022 to the births of WPP 2024."""
    rates = np.zeros((len(YEARS), len(AGES)))
    fertile = slice(_FERTILITY_EDGES[0], _FERTILITY_EDGES[-1])
    rates[:, fertile] = [split_rates(_FERTILITY_EDGES, year) for year in country.fertility_2022]
    women = np.array([graduated(year)[0] for year in country.population])
    births = country.birth_rate * country.population.sum(axis=(1, 2))
    revision = np.log(births / (rates[::10] * women).sum(axis=1))
    return through_knots(rates * np.exp(_yearly(_with_first_projected_year(revision)))[:, None])


def sex_ratio_at_birth(country: Published, death_rates: Array) -> Array:
    """Return boys per girl under five, with their deaths since birth put back."""
    born = np.maximum(TENTH_YEARS - 2, FIRST_YEAR)
    lived = person_years(death_rates[born - FIRST_YEAR])[..., :5].sum(axis=-1)
    girls, boys = (country.population[..., 0] / lived).T
    return through_knots(interpolate(YEARS, born, np.clip(boys / girls, *_PLAUSIBLE_SEX_RATIOS)))


def _single_ages(central_rates: Array) -> Array:
    hazards = group_death_rates(_LIFE_TABLE_EDGES, central_rates[:-1])
    return np.asarray(np.r_[split_death_rates(_LIFE_TABLE_EDGES, hazards), central_rates[-1]])


def _with_first_projected_year(tenth_years: Array) -> dict[int, Array]:
    """Index values by year, and run the trend of the 2030s back to the medium variant's start.

    The medium variant is smooth from its first year. What sets it apart from 2020 happened
    in the estimates before, and must not be spread over the whole decade.
    """
    anchors = dict(zip(TENTH_YEARS.tolist(), tenth_years, strict=True))
    yearly_change = (anchors[2040] - anchors[2030]) / 10
    anchors[FIRST_PROJECTED_YEAR] = anchors[2030] - (2030 - FIRST_PROJECTED_YEAR) * yearly_change
    return anchors


def _yearly(anchors: dict[int, Array]) -> Array:
    years = sorted(anchors)
    return interpolate(YEARS, years, np.array([anchors[year] for year in years]))
