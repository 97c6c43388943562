"""A population's schedules, as they are given."""

from dataclasses import dataclass
from typing import Literal

from demopt.core.demography.migration.emigration import ReturnMigration
from demopt.core.demography.schedules import Schedule, TimeSeries

__all__ = ["SEXES", "Adjustment", "SexSchedules", "Statistics"]

SEXES = ("female", "male")


@dataclass(frozen=True, kw_only=True)
class SexSchedules:
    """What is known about one sex. Counts are persons, and rates are per person-year."""

    population: Schedule | None = None
    foreign_born: Schedule | None = None
    temporary_residents: Schedule | None = None
    mortality: Schedule | None = None
    survival_ratio: Schedule | None = None
    fertility: Schedule | None = None
    immigrants: Schedule | None = None
    emigration_rate: Schedule | None = None
    emigrants: Schedule | None = None
    net_migration: Schedule | None = None


@dataclass(frozen=True, kw_only=True)
class Adjustment:
    """Levels to which the schedules are rescaled.

    Attributes
    ----------
    life_expectancy, life_expectancy_by_sex
        Of the sexes together, or of women and of men.
    extra_total_fertility, extra_life_expectancy, extra_immigrants
        Added to the level that each year then has.
    """

    total_fertility: TimeSeries | None = None
    net_reproduction_rate: TimeSeries | None = None
    life_expectancy: TimeSeries | None = None
    life_expectancy_by_sex: tuple[TimeSeries | None, TimeSeries | None] = (None, None)
    immigrants: TimeSeries | None = None
    net_migration: TimeSeries | None = None
    extra_total_fertility: TimeSeries | None = None
    extra_life_expectancy: TimeSeries | None = None
    extra_immigrants: TimeSeries | None = None

    def levels(self) -> dict[str, TimeSeries | None]:
        """Return each level by the name of its field in a request."""
        levels = dict(vars(self))
        by_sex = zip(SEXES, levels.pop("life_expectancy_by_sex"), strict=True)
        return levels | {f"life_expectancy.{sex}": series for sex, series in by_sex}


@dataclass(frozen=True)
class Statistics:
    """The schedules of women, or of women and men, with the boys born per girl.

    ``returns`` may ask to be calibrated to the emigration that the schedules give.
    """

    sexes: tuple[SexSchedules, ...]
    sex_ratio: TimeSeries = 1.05
    adjust: Adjustment = Adjustment()
    returns: ReturnMigration | Literal["calibrated"] | None = None

    @property
    def by_sex(self) -> dict[str, SexSchedules]:
        """The schedules under the name of their sex."""
        return dict(zip(SEXES, self.sexes, strict=False))
