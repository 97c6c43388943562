"""The ages that a starting population tells apart, and its parts."""

from collections.abc import Mapping

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.grid import Grid, Sampler
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.inputs.statistics import SexSchedules
from demopt.core.demography.schedules import Measure, Schedule, listed_ages
from demopt.core.errors import InputError, within
from demopt.core.notices import Notice

__all__ = ["grid_for", "part_of_population"]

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
                    f"The {sex} population is missing, so there is nothing to project.",
                    code="missing_field",
                    cure="Give the schedule, or name a built-in 'country'.",
                    params={"sex": sex},
                )
            sizes |= listed_ages(population, Measure.POPULATION)
            if min(sizes) < _FEWEST_AGES:
                raise InputError(
                    "Give the population by age, up to its open age group.", code="invalid_value"
                )
    grid = Grid(np.arange(first_year, last_year + 1.0), min(sizes), open_ended=True)
    if len(sizes) == 1:
        return grid, ()
    return grid, (Notice.of("open_groups_differ", "demography", age=grid.ages - 1),)


def part_of_population(
    sexes: Mapping[str, SexSchedules], name: str, population: Array, sampler: Sampler
) -> Array | None:
    """Return a part, such as the ``foreign_born``, by sex and age; None if no sex has it."""
    given: dict[str, Schedule | None] = {sex: getattr(own, name) for sex, own in sexes.items()}
    if all(schedule is None for schedule in given.values()):
        return None
    who = "foreign-born" if name == "foreign_born" else name.replace("_", " ")
    counts = np.empty_like(population)
    for index, (sex, schedule) in enumerate(given.items()):
        with within(sex, name):
            if schedule is None:
                raise InputError(
                    f"Give the {who} of both sexes, or of neither.", code="missing_field"
                )
            last = min(*listed_ages(schedule, Measure.POPULATION), sampler.grid.ages) - 1
        counts[index] = sampler.sample(schedule, Measure.POPULATION, sex, name)[0]
        # An open group that starts earlier than the population's takes its shape.
        oldest = population[index, last:]
        if oldest.any():
            counts[index, last:] = counts[index, last:].sum() * oldest / oldest.sum()
        excess = counts[index] > population[index] * (1 + 1e-9)
        if excess.any():
            age = int(excess.argmax())
            raise InputError(
                f"At age {age} the {who}, {counts[index, age]:,.6g}, outnumber the "
                f"population, {population[index, age]:,.6g}.",
                sex,
                name,
                code="conflicting_fields",
                cure=f"Give both in persons, with the {who} included in the population.",
                params={
                    "age": age,
                    "part": float(counts[index, age]),
                    "population": float(population[index, age]),
                },
            )
    return np.minimum(counts, population)
