"""Take the women of a ``demography`` block, and fill in what it lacks."""

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.assembly import adjusted_fertility, adjusted_mortality
from demopt.core.demography.inputs.grid import Grid, Sampler
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.inputs.plausibility import check_sex_ratio
from demopt.core.demography.inputs.statistics import Statistics
from demopt.core.demography.reproduction import net_reproduction_rate
from demopt.core.demography.schedules import Measure, series_values
from demopt.core.demography.survival import implied_mortality
from demopt.core.errors import InputError, within
from demopt.core.momentum.cohorts import Women

__all__ = ["LEAST_REPRODUCTION", "closed_women"]

LEAST_REPRODUCTION = 0.001
_PAPERS_REPRODUCTION = 2.5


def closed_women(
    statistics: Statistics,
    grid: Grid,
    *,
    reproduction: float | None,
    childbearing_age: float,
    size: float,
) -> tuple[Women, float, Notes]:
    """Return the women, and the children per woman at a net reproduction rate of 1.

    Without mortality nobody dies before the grid's end, without fertility all give birth at
    ``childbearing_age``, and without a population it is stable, of this ``size``.
    """
    sampler = Sampler(grid, "demography")
    with within("demography"):
        hazard, fertility, population, sex_ratio = _schedules(statistics, sampler)
    if fertility is not None:
        given = float(net_reproduction_rate(hazard, fertility, sex_ratio[0]))
        if given < (LEAST_REPRODUCTION if reproduction is None else 1e-100):
            raise InputError(
                f"These rates give a net reproduction rate of {given:.2g}.",
                *("demography", "female", "fertility"),
                code="implausible_value",
                cure="Give births per woman-year, or leave fertility out.",
                params={"net_reproduction_rate": given},
            )
        children = float(fertility.sum()) / given
    elif childbearing_age > grid.ages:
        cure = f"Give an age of at most max_age, {grid.ages}."
        raise InputError(
            f"Nobody lives to {childbearing_age:g}.",
            "childbearing_age",
            code="out_of_range",
            cure=cure,
            params={"value": childbearing_age, "most": grid.ages},
        )
    else:
        endured = np.interp(childbearing_age, np.arange(grid.ages + 1), np.r_[0, hazard.cumsum()])
        given, children = _PAPERS_REPRODUCTION, (1 + sex_ratio[0]) * np.exp(min(endured, 300.0))
    women = Women(
        hazard=hazard,
        maternity=childbearing_age if fertility is None else fertility,
        population=size if population is None else population,
        reproduction=given if reproduction is None else reproduction,
    )
    return women, float(children), sampler.notes


def _schedules(
    statistics: Statistics, sampler: Sampler
) -> tuple[Array, Array | None, Array | None, Array]:
    female, adjust, grid = statistics.sexes[0], statistics.adjust, sampler.grid
    sex_ratio = series_values(statistics.sex_ratio, grid.years)
    with within("sex_ratio_at_birth"):
        check_sex_ratio(sex_ratio)
    name, mortality = "mortality", female.mortality
    if female.survival_ratio is not None:
        name = "survival_ratio"
        with within("female", name):
            mortality = implied_mortality(female.survival_ratio)
    hazard = sampler.sample(mortality, Measure.MORTALITY, "female", name)
    fertility = sampler.sample(female.fertility, Measure.FERTILITY, "female", "fertility")
    population = sampler.sample(female.population, Measure.POPULATION, "female", "population")
    adjusted = adjusted_mortality(hazard[:, None], sex_ratio, adjust, grid)
    if adjusted is not None:
        hazard = adjusted[:, 0]
    fertility = adjusted_fertility(fertility, hazard, sex_ratio, adjust, grid)
    if female.population is not None and population.sum() < 1e-6:
        raise InputError(
            "There are no women.",
            "female",
            "population",
            code="missing_field",
            cure="Give them, or leave this out.",
        )
    return (
        hazard[0],
        None if female.fertility is None else fertility[0],
        None if female.population is None else population[0],
        sex_ratio,
    )
