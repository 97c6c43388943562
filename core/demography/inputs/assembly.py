"""Turn a country's schedules, as given, into aligned arrays by year, sex and age."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array, quotient
from demopt.core.demography.inputs.adjustment import mortality_factor, scale_to_total
from demopt.core.demography.inputs.grid import Grid, Sampler
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.inputs.plausibility import check_sex_ratio
from demopt.core.demography.inputs.starting_population import part_of_population
from demopt.core.demography.inputs.statistics import SEXES, Adjustment, SexSchedules, Statistics
from demopt.core.demography.migration.emigration import ReturnMigration
from demopt.core.demography.migration.flows import lay_out_flows
from demopt.core.demography.reproduction import net_reproduction_rate, newborn_life_expectancy
from demopt.core.demography.schedules import Measure, listed_ages, series_values
from demopt.core.demography.survival import implied_mortality, survival_ratios
from demopt.core.errors import InputError, within
from demopt.core.notices import Notice

__all__ = ["Demography", "adjusted_fertility", "adjusted_mortality", "assemble", "death_rates"]


@dataclass(frozen=True, kw_only=True)
class Demography:
    """Aligned schedules, of shape (years, sexes, ages) unless stated.

    Attributes
    ----------
    population
        (sexes, ages) on 1 January of the first year, if every sex has one.
    fertility
        (years, ages): births of both sexes per woman-year.
    sex_ratio
        (years,): boys born per girl.
    foreign_born
        (sexes, ages): the part of ``population`` born abroad, if known.
    returns, temporary_residents
        The return migration of arrivals, and (sexes, ages) the part of ``population`` that has
        its hazard from the start.
    survival_scale
        Where survival ratios were given: turns those of ``mortality`` into them.
    notes
        What had to be assumed.
    """

    grid: Grid
    population: Array | None
    mortality: Array
    emigration: Array
    fertility: Array
    immigrants: Array
    net_migration: Array
    sex_ratio: Array
    foreign_born: Array | None = None
    returns: ReturnMigration = ReturnMigration()
    temporary_residents: Array | None = None
    survival_scale: Array | None = None
    notes: Notes = ()

    @property
    def sexes(self) -> int:
        """One for a model of women alone, else two."""
        return int(self.mortality.shape[1])


def assemble(statistics: Statistics, grid: Grid) -> Demography:
    """Check a country's schedules, lay them on a grid and rescale them as asked.

    Age groups are split into single ages, and timelines are interpolated between their years.
    Mortality is rescaled before fertility, so a net reproduction rate holds at the new mortality.

    Parameters
    ----------
    statistics
        The schedules as given: counts in persons, and rates per person-year.
    grid
        The years and ages of the model.

    Returns
    -------
    Demography
        Arrays by year, sex and age, with notes on what had to be assumed.

    Raises
    ------
    InputError
        If a schedule is missing or is surely in the wrong unit. Its ``field`` names the schedule.
    """
    sexes = statistics.by_sex
    adjust = statistics.adjust
    _require(sexes)
    sampler = Sampler(grid, "demography")
    sampler.note_end(statistics.sex_ratio, "sex_ratio_at_birth")
    for name, series in adjust.levels().items():
        sampler.note_end(series, f"adjust.{name}")
    sex_ratio = series_values(statistics.sex_ratio, grid.years)
    with within("sex_ratio_at_birth"):
        check_sex_ratio(sex_ratio)
    population = sampler.sample_sexes(sexes, "population", Measure.POPULATION)
    mortality, survival_scale = death_rates(sexes, sampler)
    fertility = sampler.sample(sexes["female"].fertility, Measure.FERTILITY, "female", "fertility")
    flows = lay_out_flows(statistics, population, sampler)

    adjusted = adjusted_mortality(mortality, sex_ratio, adjust, grid)
    if adjusted is not None:
        mortality = adjusted
        survival_scale = None
    fertility = adjusted_fertility(fertility, mortality[:, 0], sex_ratio, adjust, grid)

    counted = all(schedules.population is not None for schedules in statistics.sexes)
    if counted and flows.immigrants[0].sum() > population[0].sum() > 0:
        sampler.note(
            Notice.of(
                "immigrants_outnumber_population",
                immigrants=float(flows.immigrants[0].sum()),
                population=float(population[0].sum()),
            )
        )
    born_abroad = None
    if counted and grid.open_ended:
        born_abroad = part_of_population(sexes, "foreign_born", population[0], sampler)
    return Demography(
        grid=grid,
        population=population[0] if counted else None,
        mortality=mortality,
        fertility=fertility,
        sex_ratio=sex_ratio,
        foreign_born=born_abroad,
        survival_scale=survival_scale,
        notes=sampler.notes,
        **vars(flows),
    )


def adjusted_fertility(
    fertility: Array, female_mortality: Array, sex_ratio: Array, adjust: Adjustment, grid: Grid
) -> Array:
    """Rescale fertility by year and age to the levels asked for."""
    if adjust.net_reproduction_rate is not None:
        given = net_reproduction_rate(female_mortality, fertility, sex_ratio)
        per_daughter = np.nan_to_num(quotient(fertility.sum(axis=1), given), nan=1.0)
        totals = per_daughter * series_values(adjust.net_reproduction_rate, grid.years)
        with within("adjust", "net_reproduction_rate"):
            fertility = scale_to_total(fertility, totals)
    if adjust.total_fertility is not None:
        with within("adjust", "total_fertility"):
            fertility = scale_to_total(fertility, series_values(adjust.total_fertility, grid.years))
    if adjust.extra_total_fertility is not None:
        totals = fertility.sum(axis=1) + series_values(adjust.extra_total_fertility, grid.years)
        with within("adjust", "extra_total_fertility"):
            if totals.min() < 0:
                raise InputError(
                    "This would leave fewer than no children.",
                    code="out_of_range",
                    cure="Take less away.",
                )
            fertility = scale_to_total(fertility, totals)
    return fertility


def adjusted_mortality(
    mortality: Array, sex_ratio: Array, adjust: Adjustment, grid: Grid
) -> Array | None:
    """Rescale death rates by year, sex and age to the life expectancies asked for, if any."""
    targets = [(slice(None), adjust.life_expectancy, ())] + [
        (slice(index, index + 1), adjust.life_expectancy_by_sex[index], (sex,))
        for index, sex in enumerate(SEXES[: mortality.shape[1]])
    ]
    if adjust.extra_life_expectancy is None and all(series is None for _, series, _ in targets):
        return None
    adjusted = mortality.copy()
    for sexes, series, field in targets:
        if series is not None:
            years = series_values(series, grid.years)
            with within("adjust", "life_expectancy", *field):
                rates = mortality[:, sexes]
                factor = mortality_factor(rates, sex_ratio, years, open_ended=grid.open_ended)
            adjusted[:, sexes] *= factor[:, None, None]
    if adjust.extra_life_expectancy is not None:
        years = newborn_life_expectancy(adjusted, sex_ratio, open_ended=grid.open_ended)
        years = years + series_values(adjust.extra_life_expectancy, grid.years)
        with within("adjust", "extra_life_expectancy"):
            factor = mortality_factor(adjusted, sex_ratio, years, open_ended=grid.open_ended)
        adjusted *= factor[:, None, None]
    return adjusted


def death_rates(sexes: dict[str, SexSchedules], sampler: Sampler) -> tuple[Array, Array | None]:
    """Return the death rates, and the factors that restore any survival ratios given."""
    grid = sampler.grid
    mortality = np.empty((grid.years.size, len(sexes), grid.ages))
    scale = None
    for index, (sex, schedules) in enumerate(sexes.items()):
        ratios = schedules.survival_ratio
        if ratios is None:
            mortality[:, index] = sampler.sample(
                schedules.mortality, Measure.MORTALITY, sex, "mortality"
            )
            continue
        with within(sex, "survival_ratio"):
            implied = implied_mortality(ratios)
        mortality[:, index] = sampler.sample(implied, Measure.MORTALITY, sex, "survival_ratio")
        if grid.open_ended and listed_ages(ratios, Measure.SUPPORT) == {grid.ages}:
            scale = np.ones_like(mortality) if scale is None else scale
            given = sampler.sample(ratios, Measure.SUPPORT, sex, "survival_ratio")
            scale[:, index] = given / np.maximum(survival_ratios(mortality[:, index]), 1e-100)
        else:
            sampler.note(Notice.of("survival_ratios_converted", sex, "survival_ratio", sex=sex))
    return mortality, scale


def _require(sexes: dict[str, SexSchedules]) -> None:
    cure = "Give the schedule, or name a built-in 'country'."
    for sex, schedules in sexes.items():
        if schedules.mortality is None and schedules.survival_ratio is None:
            raise InputError(
                f"The {sex} death rates are missing.",
                sex,
                "mortality",
                code="missing_field",
                cure=cure,
                params={"sex": sex},
            )
        if schedules.emigrants is not None and schedules.population is None:
            reason = "Emigrants become a rate by dividing by the population, which is missing."
            raise InputError(
                reason, sex, "population", code="missing_field", cure=cure, params={"sex": sex}
            )
    if sexes["female"].fertility is None:
        raise InputError(
            "Fertility is missing.", "female", "fertility", code="missing_field", cure=cure
        )
