"""The ages that a starting population tells apart, and its foreign-born."""

from collections.abc import Mapping

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.grid import Grid, Sampler
from demopt.core.demography.notes import Notes
from demopt.core.demography.schedules import Measure, Schedule, listed_ages
from demopt.core.errors import InputError, within

__all__ = ["foreign_born", "grid_for"]

_FEWEST_AGES = 3


def grid_for(
    populations: Mapping[str, Schedule | None], first_year: int, last_year: int
) -> tuple[Grid, Notes]:
    """Return a grid that ends with the youngest open age group of any sex's population."""
    sizes: set[int] = set()
    for sex, population in populations.items():
        with within(sex, "population"):
            if population is None:
                raise InputError(
                    f"The {sex} population is missing, so there is nothing to project. Give the "
                    "schedule, or name a built-in 'country'."
                )
            sizes |= listed_ages(population, Measure.POPULATION)
            if min(sizes) < _FEWEST_AGES:
                raise InputError("Give the population by age, up to its open age group.")
    grid = Grid(np.arange(first_year, last_year + 1.0), min(sizes), open_ended=True)
    if len(sizes) == 1:
        return grid, ()
    note = (
        f"The populations end at different ages, so everyone aged {grid.ages - 1} and over "
        "forms one open group."
    )
    return grid, (note,)


def foreign_born(
    given: Mapping[str, Schedule | None], population: Array, sampler: Sampler
) -> Array | None:
    """Return the foreign-born by sex and age, or None if no sex has them."""
    if all(schedule is None for schedule in given.values()):
        return None
    counts = np.empty_like(population)
    for index, (sex, schedule) in enumerate(given.items()):
        with within(sex, "foreign_born"):
            if schedule is None:
                raise InputError("Give the foreign-born of both sexes, or of neither.")
            last = min(*listed_ages(schedule, Measure.POPULATION), sampler.grid.ages) - 1
        counts[index] = sampler.sample(schedule, Measure.POPULATION, sex, "foreign_born")[0]
        # An open group that starts earlier than the population's takes its shape.
        if (oldest := population[index, last:]).any():
            counts[index, last:] = counts[index, last:].sum() * oldest / oldest.sum()
        if (excess := counts[index] > population[index] * (1 + 1e-9)).any():
            age = int(excess.argmax())
            raise InputError(
                f"At age {age} the foreign-born, {counts[index, age]:,.6g}, outnumber the "
                f"population, {population[index, age]:,.6g}. Give both in persons, with the "
                "foreign-born included in the population.",
                sex,
                "foreign_born",
            )
    return np.minimum(counts, population)
