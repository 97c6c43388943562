"""Turn a country's schedules, as given, into aligned arrays by year, sex and age."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.adjustment import mortality_factor, scale_to_total
from demopt.core.demography.grid import Grid, Sampler
from demopt.core.demography.notes import Notes
from demopt.core.demography.plausibility import check_sex_ratio
from demopt.core.demography.schedules import Measure, Path, Schedule, listed_ages, path_values
from demopt.core.demography.starting_population import foreign_born
from demopt.core.demography.survival import implied_mortality, survival_ratios
from demopt.core.errors import InputError, within

__all__ = ["SEXES", "Adjustment", "Demography", "SexSchedules", "Statistics", "assemble"]

SEXES = ("female", "male")


@dataclass(frozen=True, kw_only=True)
class SexSchedules:
    """What is known about one sex. Counts are persons, and rates are per person-year."""

    population: Schedule | None = None
    foreign_born: Schedule | None = None
    mortality: Schedule | None = None
    survival_ratio: Schedule | None = None
    fertility: Schedule | None = None
    immigrants: Schedule | None = None
    emigration_rate: Schedule | None = None
    emigrants: Schedule | None = None
    net_migration: Schedule | None = None


@dataclass(frozen=True, kw_only=True)
class Adjustment:
    """Levels to which the schedules are rescaled."""

    total_fertility: Path | None = None
    life_expectancy: Path | None = None
    immigrants: Path | None = None


@dataclass(frozen=True)
class Statistics:
    """The schedules of women, or of women and men, with the boys born per girl."""

    sexes: tuple[SexSchedules, ...]
    sex_ratio: Path = 1.05
    adjust: Adjustment = Adjustment()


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
    survival_scale: Array | None = None
    notes: Notes = ()

    @property
    def sexes(self) -> int:
        """One for a model of women alone, else two."""
        return int(self.mortality.shape[1])


def assemble(statistics: Statistics, grid: Grid) -> Demography:
    """Check the schedules, lay them on ``grid`` and rescale them as asked."""
    sexes = dict(zip(SEXES, statistics.sexes, strict=False))
    _require(sexes)
    sampler = Sampler(grid)
    levels = {"sex_ratio_at_birth": statistics.sex_ratio}
    levels |= {f"adjust.{name}": path for name, path in vars(statistics.adjust).items()}
    for label, path in levels.items():
        sampler.note_end(path, label)

    def by_sex(name: str, measure: Measure) -> Array:
        layers = [sampler.sample(getattr(s, name), measure, sex, name) for sex, s in sexes.items()]
        return np.stack(layers, axis=1)

    sex_ratio = path_values(statistics.sex_ratio, grid.years)
    with within("sex_ratio_at_birth"):
        check_sex_ratio(sex_ratio)
    population = by_sex("population", Measure.POPULATION)
    mortality, survival_scale = _mortality(sexes, sampler)
    fertility = sampler.sample(sexes["female"].fertility, Measure.FERTILITY, "female", "fertility")
    immigrants = by_sex("immigrants", Measure.MIGRANTS)
    emigration = by_sex("emigration_rate", Measure.EMIGRATION_RATE)
    if any(schedules.emigrants is not None for schedules in statistics.sexes):
        emigration += _emigration_rate(by_sex("emigrants", Measure.MIGRANTS), population, sampler)

    adjust = statistics.adjust
    if adjust.total_fertility is not None:
        with within("adjust", "total_fertility"):
            fertility = scale_to_total(fertility, path_values(adjust.total_fertility, grid.years))
    if adjust.immigrants is not None:
        with within("adjust", "immigrants"):
            immigrants = scale_to_total(immigrants, path_values(adjust.immigrants, grid.years))
    if adjust.life_expectancy is not None:
        target = path_values(adjust.life_expectancy, grid.years)
        with within("adjust", "life_expectancy"):
            factor = mortality_factor(mortality, sex_ratio, target, open_ended=grid.open_ended)
        mortality *= factor[:, None, None]
        survival_scale = None

    counted = all(schedules.population is not None for schedules in statistics.sexes)
    if counted and immigrants[0].sum() > population[0].sum() > 0:
        sampler.note(
            f"{immigrants[0].sum():,.0f} immigrants a year outnumber the population of "
            f"{population[0].sum():,.0f}. If the population is in thousands, multiply it by 1,000."
        )
    return Demography(
        grid=grid,
        population=population[0] if counted else None,
        mortality=mortality,
        emigration=emigration,
        fertility=fertility,
        immigrants=immigrants,
        net_migration=by_sex("net_migration", Measure.MIGRANTS),
        sex_ratio=sex_ratio,
        foreign_born=foreign_born(
            {sex: each.foreign_born for sex, each in sexes.items()}, population[0], sampler
        )
        if counted and grid.open_ended
        else None,
        survival_scale=survival_scale,
        notes=sampler.notes,
    )


def _mortality(sexes: dict[str, SexSchedules], sampler: Sampler) -> tuple[Array, Array | None]:
    """Return the death rates, and the factors that restore any survival ratios given."""
    grid = sampler.grid
    mortality = np.empty((grid.years.size, len(sexes), grid.ages))
    scale = None
    for index, (sex, schedules) in enumerate(sexes.items()):
        if (ratios := schedules.survival_ratio) is None:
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
            sampler.note(
                f"{sex}.survival_ratio does not end with the population's open age group, so it "
                "was turned into death rates, which match it closely but not exactly."
            )
    return mortality, scale


def _require(sexes: dict[str, SexSchedules]) -> None:
    cure = "Give the schedule, or name a built-in 'country'."
    for sex, schedules in sexes.items():
        if schedules.mortality is None and schedules.survival_ratio is None:
            raise InputError(f"The {sex} death rates are missing. {cure}", sex, "mortality")
        if schedules.emigrants is not None and schedules.population is None:
            reason = "Emigrants become a rate by dividing by the population, which is missing."
            raise InputError(f"{reason} {cure}", sex, "population")
    if sexes["female"].fertility is None:
        raise InputError(f"Fertility is missing. {cure}", "female", "fertility")


def _emigration_rate(emigrants: Array, population: Array, sampler: Sampler) -> Array:
    present = population > 1e-9
    for cells, outcome in (
        ((emigrants > population) & present, "the rate there exceeds 1 a year; check the units"),
        ((emigrants > 0) & ~present, "nobody lives there, so they are left out"),
    ):
        if cells.any():
            _, sex, age = np.argwhere(cells)[0]
            sampler.note(
                f"{SEXES[sex]}.emigrants exceed the population, first at age {age}: {outcome}."
            )
    return np.divide(emigrants, population, out=np.zeros_like(emigrants), where=present)
