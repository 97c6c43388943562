"""Fit a country's counts to a population that a request brings, such as a province's."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.demography.schedules import Measure, single_ages
from demopt.core.errors import within
from demopt.core.notices import Notice
from demopt.service.countries.catalogue import Country
from demopt.service.resolution.by_year import by_year
from demopt.service.resolution.layers import BySex, Layer
from demopt.service.resolution.words import country_in_words, schedule_in_words
from demopt.service.schema.schedules import Graduation

__all__ = ["OwnPopulation", "own_population"]

# Two estimates of one country's population differ by less than this factor.
_FAR = 1.25
_COUNTS = ("population", "immigrants", "net_migration", "temporary_residents")


@dataclass(frozen=True)
class OwnPopulation:
    """The starting population by sex and age, and the factor on the country's counts."""

    country: Country
    people: Array
    scale: float

    @property
    def remark(self) -> str:
        """What to add to the description of a count that is taken from the country."""
        return "" if self.scale == 1 else ", scaled to the population given"

    def caveat(self, given: Layer) -> Layer:
        """Name the place, and say what of the country's ``given`` schedules was scaled."""
        if self.scale == 1:
            return Layer({}, fields={"place": self.country.name})
        names = [n for n in _COUNTS if any(n in named for named in given.schedules.values())]
        country = country_in_words(self.country)
        notes = [
            Notice.of(
                "own_population_scaled" if names else "own_population",
                "country",
                percent=100 * self.scale,
                country=country,
                scaled=tuple(map(schedule_in_words, names)),
            )
        ]
        if 0.001 / _FAR < self.scale < 0.001 * _FAR:
            notes.insert(0, Notice.of("own_population_in_thousands", country=country))
        return Layer({}, notes=tuple(notes), fields={"place": "Own population"})


def own_population(
    own: BySex, graduation: Graduation, country: Country, national: Array, year: int
) -> OwnPopulation:
    """Compare the request's own population with the ``national`` one, which fills its gaps."""
    given = {}
    for index, sex in enumerate(SEXES):
        if "population" in own[sex]:
            with within(sex, "population"):
                dated = by_year("population", own[sex]["population"].schedule, graduation)
                nearest = min(dated, key=lambda other: abs(other - year))
                given[index] = single_ages(dated[nearest], Measure.POPULATION)
    ratio = sum(each.sum() for each in given.values()) / national[list(given)].sum() if given else 1
    scale = 1.0 if 1 / _FAR <= ratio <= _FAR else float(ratio)
    people = scale * national
    for index, counts in given.items():
        ages = np.arange(counts.size).clip(max=national.shape[1] - 1)
        people[index] = np.bincount(ages, counts, national.shape[1])
    return OwnPopulation(country, people, scale)
