"""The forms in which a schedule by age can be given, and their reading by single age."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Generic, TypeAlias, TypeVar

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.graduation import split_counts, split_death_rates, split_rates
from demopt.core.demography.migration.rogers_castro import RogersCastro
from demopt.core.errors import InputError, within

__all__ = [
    "OLDEST_AGE",
    "AgeGroups",
    "AgeSchedule",
    "Measure",
    "MigrationCurve",
    "Schedule",
    "TimeSeries",
    "Timeline",
    "between_years",
    "listed_ages",
    "series_values",
    "single_ages",
]

OLDEST_AGE = 150

# Migrants in an open age group thin out by about a tenth with each year of age, up to 100.
_OPEN_GROUP_DECLINE = 0.1
_OPEN_GROUP_LAST_AGE = 100

T = TypeVar("T")


class Measure(Enum):
    """What a schedule counts. This decides how it is split and how it continues."""

    POPULATION = auto()
    MORTALITY = auto()
    FERTILITY = auto()
    MIGRANTS = auto()
    EMIGRATION_RATE = auto()
    SUPPORT = auto()
    NEED = auto()


@dataclass(frozen=True)
class AgeGroups:
    """Values by age group: ``ages`` are the lower bounds, and ``end`` closes the last group."""

    ages: tuple[int, ...]
    values: Array
    end: int | None = None
    smooth: bool = True


@dataclass(frozen=True)
class MigrationCurve:
    """``total`` persons a year, spread over the ages by a model curve."""

    curve: RogersCastro
    total: float


@dataclass(frozen=True)
class Timeline(Generic[T]):
    """Values at some years: linear between them, and held outside them."""

    years: tuple[float, ...]
    values: tuple[T, ...]


AgeSchedule: TypeAlias = Array | AgeGroups | MigrationCurve
Schedule: TypeAlias = AgeSchedule | Timeline[AgeSchedule]
TimeSeries: TypeAlias = float | Timeline[float]


def series_values(series: TimeSeries, years: Array) -> Array:
    """Return a number, or a number that changes over time, for each of ``years``."""
    if isinstance(series, Timeline):
        return np.asarray(np.interp(years, series.years, series.values))
    return np.full(years.shape, float(series))


def between_years(known_years: tuple[float, ...], values: Array, years: Array) -> Array:
    """Interpolate ``values``, whose first axis follows ``known_years``, at ``years``."""
    position = np.interp(years, known_years, np.arange(len(known_years)))
    before = position.astype(np.intp)
    after = np.minimum(before + 1, len(known_years) - 1)
    share = (position - before).reshape(-1, *[1] * (values.ndim - 1))
    return np.asarray(values[before] + share * (values[after] - values[before]))


def single_ages(schedule: AgeSchedule, measure: Measure) -> Array:
    """Return a schedule by single age from 0, as far as it says anything.

    Examples
    --------
    >>> groups = AgeGroups((1, 3), np.array([10.0, 4.0]), end=5, smooth=False)
    >>> single_ages(groups, Measure.MIGRANTS)
    array([0., 5., 5., 2., 2.])
    """
    if isinstance(schedule, AgeGroups):
        return _split_groups(schedule, measure)
    if isinstance(schedule, MigrationCurve):
        if measure is not Measure.MIGRANTS:
            raise InputError(
                "A Rogers-Castro curve gives a number of migrants.",
                code="invalid_value",
                cure="Give this schedule as a list by single age or as age groups.",
            )
        return schedule.total * schedule.curve.shares()
    return schedule


def listed_ages(schedule: Schedule, measure: Measure) -> set[int]:
    """Return the number of single ages of a schedule, in each year for which it is given."""
    if not isinstance(schedule, Timeline):
        return {single_ages(schedule, measure).size}
    sizes = set()
    for index, item in enumerate(schedule.values):
        with within("values", index):
            sizes.add(single_ages(item, measure).size)
    return sizes


def _split_groups(groups: AgeGroups, measure: Measure) -> Array:
    first = groups.ages[0]
    if first > 0 and measure in (Measure.POPULATION, Measure.MORTALITY):
        missing = "Age 0 is" if first == 1 else f"Ages 0 to {first - 1} are"
        raise InputError(
            f"{missing} missing.",
            "ages",
            code="missing_field",
            cure="Start this schedule at age 0.",
            params={"first_age": int(first)},
        )
    if groups.end is not None:
        split = _split_closed((*groups.ages, groups.end), groups.values, measure, groups.smooth)
        # A zero ends a profile of need, whose last value would otherwise continue.
        return np.asarray(np.r_[np.zeros(first), split, [0.0] * (measure is Measure.NEED)])
    if measure is Measure.FERTILITY:
        if len(groups.ages) < 2:
            raise InputError(
                "The only age group has no upper bound.",
                "end",
                code="missing_field",
                cure="Give 'end'.",
            )
        end = 2 * groups.ages[-1] - groups.ages[-2]
        return _split_groups(AgeGroups(groups.ages, groups.values, end, groups.smooth), measure)
    closed = _split_closed(groups.ages, groups.values[:-1], measure, groups.smooth)
    return np.asarray(np.r_[np.zeros(first), closed, _open_group(groups, measure)])


def _split_closed(edges: tuple[int, ...], values: Array, measure: Measure, smooth: bool) -> Array:
    if values.size == 0:
        return values
    if measure is Measure.MORTALITY:
        return split_death_rates(edges, values, smooth=smooth)
    if measure in (Measure.POPULATION, Measure.MIGRANTS):
        return split_counts(edges, values, smooth=smooth)
    return split_rates(edges, values, smooth=smooth)


def _open_group(groups: AgeGroups, measure: Measure) -> Array:
    start, value = groups.ages[-1], groups.values[-1:]
    if measure is Measure.MIGRANTS:
        offsets = np.arange(max(_OPEN_GROUP_LAST_AGE - start, 0) + 1)
        shape = np.exp(-_OPEN_GROUP_DECLINE * groups.smooth * offsets)
        return np.asarray(value * shape / shape.sum())
    if measure in (Measure.EMIGRATION_RATE, Measure.SUPPORT):
        return np.repeat(value, OLDEST_AGE + 1 - start)
    return value
