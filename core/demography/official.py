"""An official projection: the people in each age group, on some 1 Januaries."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array, Indices
from demopt.core.demography.inputs.grid import Grid
from demopt.core.demography.schedules import AgeGroups, AgeSchedule, MigrationCurve, Timeline
from demopt.core.errors import InputError, within

__all__ = ["OfficialCounts", "lay_out_official", "total_between_years"]


@dataclass(frozen=True, eq=False)
class OfficialCounts:
    """The official figures of one year.

    Attributes
    ----------
    group
        (sexes, ages): the position of each age's group, or −1 if no group holds it.
    persons
        (groups,).
    """

    group: Indices
    persons: Array

    def totals(self, by_age: Array) -> Array:
        """Sum a population by sex and age into the groups."""
        held = self.group >= 0
        return np.bincount(self.group[held], by_age[held], self.persons.size).astype(float)

    def miss(self, by_age: Array) -> Array:
        """Return who is missing by sex and age. A group's miss divides as its people do."""
        weights = np.maximum(by_age, 0.0) + 1e-9
        per_weight = (self.persons - self.totals(by_age)) / self.totals(weights)
        return np.where(self.group >= 0, weights * per_weight[self.group], 0.0)

    def older_than(self, age: int) -> Indices:
        """Return the groups that hold nobody below an age or, if there are none, all groups."""
        groups = np.arange(self.persons.size)
        older = np.setdiff1d(groups, self.group[:, :age])
        return older if older.size else groups


def lay_out_official(
    sexes: Mapping[str, Timeline[AgeSchedule]], grid: Grid
) -> dict[int, OfficialCounts]:
    """Return the figures of each given year within the grid, by its row."""
    counts = {}
    for index, year in enumerate(next(iter(sexes.values())).years):
        if not grid.years[0] <= year <= grid.years[-1]:
            continue
        groups, persons = np.empty((len(sexes), grid.ages), np.intp), np.zeros(0)
        for own, (sex, schedules) in zip(groups, sexes.items(), strict=True):
            with within(sex, "official_population", "values", index):
                group, totals = _groups(schedules.values[index], grid.ages)
            own[:] = np.where(group >= 0, group + persons.size, -1)
            persons = np.r_[persons, totals]
        counts[int(year - grid.years[0])] = OfficialCounts(groups, persons)
    return counts


def total_between_years(sexes: Mapping[str, Timeline[AgeSchedule]], grid: Grid) -> float | None:
    """Interpolate the total of the grid's first year, if that lies between two given years."""
    years = next(iter(sexes.values())).years
    if not years[0] < grid.years[0] < years[-1] or grid.years[0] in years:
        return None
    after, totals = int(np.searchsorted(years, grid.years[0])), np.zeros(2)
    for sex, own in sexes.items():
        for side, index in enumerate((after - 1, after)):
            with within("demography", sex, "official_population", "values", index):
                totals[side] += _groups(own.values[index], grid.ages)[1].sum()
    return float(np.interp(grid.years[0], years[after - 1 : after + 1], totals))


def _groups(schedule: AgeSchedule, ages: int) -> tuple[Indices, Array]:
    """Join the group that reaches the model's open age with all older ones."""
    if isinstance(schedule, MigrationCurve):
        cure = "Give persons by single age or by age group."
        raise InputError("A curve of migration is no population.", code="invalid_value", cure=cure)
    if not isinstance(schedule, AgeGroups):
        schedule = AgeGroups(tuple(range(schedule.size)), schedule, None, False)
    group = np.searchsorted(schedule.ages, np.arange(ages), "right") - 1
    if schedule.end is not None:
        group[schedule.end :] = -1
    count = group.max() + 1
    if not count:
        raise InputError("These ages lie past the population's.", "ages", code="out_of_range")
    return group, np.r_[schedule.values[: count - 1], schedule.values[count - 1 :].sum()]
