"""Lay schedules of any form and length on one grid of years and single ages."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.notes import ConstantExtrapolation, Note, Notes
from demopt.core.demography.inputs.plausibility import check_schedule, outlier
from demopt.core.demography.life_table import years_ahead
from demopt.core.demography.schedules import (
    AgeGroups,
    AgeSchedule,
    Measure,
    Schedule,
    Timeline,
    TimeSeries,
    between_years,
    single_ages,
)
from demopt.core.errors import InputError, within
from demopt.core.notices import Notice

__all__ = ["Grid", "Sampler"]

_Path: TypeAlias = tuple[str | int, ...]


@dataclass(frozen=True)
class Grid:
    """The years and ages of a model.

    Attributes
    ----------
    years
        Consecutive calendar years.
    ages
        The number of single ages, from 0.
    open_ended
        Whether the last age holds everyone older. If not, life ends with it.
    """

    years: Array
    ages: int
    open_ended: bool

    def zeros(self) -> Array:
        """Return a read-only schedule of zeros, of shape (years, ages)."""
        return np.broadcast_to(0.0, (self.years.size, self.ages))


class Sampler:
    """Lays schedules on a grid for one builder, which then returns the `notes`.

    ``field`` is the path to the part of the request that holds them.
    """

    def __init__(self, grid: Grid, *field: str | int) -> None:
        self.grid = grid
        self.notes: Notes = ()
        self._field = field
        self._doubted: set[str] = set()

    @contextmanager
    def within(self, *field: str | int) -> Iterator[None]:
        """Prefix ``field`` to the path of any error or notice from inside."""
        outer, self._field = self._field, (*self._field, *field)
        try:
            with within(*field):
                yield
        finally:
            self._field = outer

    def note(self, note: Note) -> None:
        """Record an assumption, once."""
        if isinstance(note, Notice):
            note = note.within(*self._field)
        if note not in self.notes:
            self.notes += (note,)

    def note_end(self, given: Schedule | TimeSeries | None, label: str) -> None:
        """Record it if ``given`` changes over time and ends before the last rates are needed."""
        last_year = float(self.grid.years[-1])
        if isinstance(given, Timeline) and given.years[-1] < last_year - 1:
            self.note(ConstantExtrapolation(label, given.years[-1], last_year))

    def sample(self, schedule: Schedule | None, measure: Measure, *name: str | int) -> Array:
        """Return a schedule with shape (years, ages); zeros for None. ``name`` is its field."""
        if schedule is None:
            return self.grid.zeros()
        with within(*name):
            if not isinstance(schedule, Timeline):
                values = self._by_age(schedule, measure, name)
                return np.broadcast_to(values, (self.grid.years.size, self.grid.ages))
            known = np.empty((len(schedule.years), self.grid.ages))
            for index, item in enumerate(schedule.values):
                with within("values", index):
                    known[index] = self._by_age(item, measure, name)
        if measure is not Measure.POPULATION:
            self.note_end(schedule, _label(name))
        return between_years(schedule.years, known, self.grid.years)

    def sample_sexes(self, sexes: Mapping[str, object], name: str, measure: Measure) -> Array:
        """Return each sex's schedule of this name, with shape (years, sexes, ages)."""
        each = [self.sample(getattr(own, name), measure, sex, name) for sex, own in sexes.items()]
        return np.stack(each, axis=1)

    def _by_age(self, schedule: AgeSchedule, measure: Measure, name: _Path) -> Array:
        values = single_ages(schedule, measure)
        check_schedule(values, measure)
        self._note_assumptions(schedule, values, measure, name)
        if measure is Measure.MORTALITY and self.grid.open_ended and values[-1] < 1e-9:
            raise InputError(
                f"The death rate of the open age group, {values.size - 1} and over, is "
                "zero, so nobody in it would die.",
                code="implausible_value",
                cure="Give a positive rate.",
                params={"age": values.size - 1},
            )
        fitted = np.full(
            self.grid.ages, values[-1] * (measure in (Measure.MORTALITY, Measure.NEED))
        )
        fitted[: values.size] = values[: self.grid.ages]
        if values.size > self.grid.ages:
            self._close(fitted, values[self.grid.ages - 1 :], measure, name)
        return fitted

    def _close(self, fitted: Array, oldest: Array, measure: Measure, name: _Path) -> None:
        """Account for the ages past the grid. ``oldest`` starts at the grid's last age."""
        if measure is Measure.FERTILITY and oldest[1:].any():
            raise InputError(
                f"Women bear children past age {self.grid.ages - 1}, where the model's ages end.",
                code="conflicting_fields",
                cure="Give the population to a higher age, or raise max_age.",
                params={"last_age": self.grid.ages - 1},
            )
        if measure is Measure.POPULATION or (self.grid.open_ended and measure is Measure.MIGRANTS):
            fitted[-1] = oldest.sum()
        elif self.grid.open_ended and measure is Measure.MORTALITY:
            fitted[-1] = 1 / years_ahead(oldest)[0]
        elif measure is Measure.MIGRANTS and oldest[1:].any():
            self.note(
                Notice.of(
                    "oldest_migrants_left_out", *name, schedule=_label(name), age=self.grid.ages
                )
            )

    def _note_assumptions(
        self, schedule: AgeSchedule, values: Array, measure: Measure, name: _Path
    ) -> None:
        label = _label(name)
        if label not in self._doubted and (doubt := outlier(values, measure, *name)):
            self._doubted.add(label)
            self.note(doubt)
        if measure is Measure.MORTALITY and values[-1] == 1 and values.max() == 1:
            self.note(Notice.of("mortality_like_probabilities", *name, schedule=label))
        if not isinstance(schedule, AgeGroups) or schedule.end is not None:
            return
        last, oldest = schedule.ages[-1], values.size - 1
        if measure in (Measure.FERTILITY, Measure.MIGRANTS) and oldest > last and values[-1]:
            self.note(
                Notice.of(
                    "last_group_spread", *name, schedule=label, first_age=last, last_age=oldest
                )
            )


def _label(name: _Path) -> str:
    return ".".join(map(str, name))
