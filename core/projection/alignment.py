"""Make the run with no reform reproduce an official projection.

The flows are aligned first, or the correction would stand in for migration and could not be undone
by a plan. Between two official years, all arrivals are scaled by one factor, so that the cohorts
who were already alive reach their official total. What is then still missing is a fixed number of
natives, added or removed on each 1 January, and spread evenly over each cohort's years. So the
model stays linear, and the difference between two inflows is the same with and without them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.official import OfficialCounts
from demopt.core.errors import InputError
from demopt.core.model.linear_model import LinearModel
from demopt.core.model.step import Movement, step
from demopt.core.model.trajectory import Migrants, project
from demopt.core.notices import Notice
from demopt.core.projection.population import Population

__all__ = [
    "LEAST_FACTOR",
    "Aligner",
    "Alignment",
    "on_negative_natives",
    "with_corrections",
    "with_first_correction",
]

# A plan measures its bounds from the usual arrivals, so some must remain.
LEAST_FACTOR = 0.01
_ROUNDS = 4
# A projection of the same place is this near in its first year, and this much more each year after.
_SAME_PLACE, _A_YEAR = 0.15, 0.02
# Nor does the share of its people below any age differ by more than this, and a point a year.
_SAME_AGES = 0.1


@dataclass(frozen=True, eq=False)
class Alignment:
    """What aligns a population.

    Attributes
    ----------
    factors
        (years,): on the arrivals.
    corrections
        (years, regions, sexes, ages): the natives who are added on each 1 January.
    official
        The official total of each row that has one.
    recount
        (regions, sexes, ages): the natives who bring an earlier run's people to a new count.
    """

    factors: Array
    corrections: Array
    official: Mapping[int, float]
    recount: Array | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Aligner:
    """A population with its migrants before any reform, and the official figures by row.

    Attributes
    ----------
    scaled_steps
        The number of first steps whose arrivals may be scaled. Later ones keep the last factor.
    net_migration
        (years,): the office's own. Without it, the factors follow from the official figures.
    restart
        A row, and the people by compartment, sex and age who are there in its year.
    start_total
        The office's total at a start between its years. A gap to it is no migration.
    """

    population: Population
    migrants: Migrants
    official: Mapping[int, OfficialCounts]
    scaled_steps: int = 0
    net_migration: Array | None = None
    restart: tuple[int, Array] | None = None
    start_total: float | None = None

    def aligned(self) -> Alignment:
        """Go from one official year to the next, and then on to the model's last."""
        model = self._model
        factors = np.ones(model.years.size)
        corrections = np.zeros((model.years.size, len(self._natives), *model.start.shape[1:]))
        row, people = self.restart or (0, model.start)
        for last, counts in sorted(self.official.items()):
            if last == min(self.official):
                self._check_the_place(self._run(people, row, last, factors, corrections), last)
            if self.net_migration is None and row < min(last, self.scaled_steps):
                self._scale(people, row, last, factors, corrections)
            for _ in range(_ROUNDS if last - row > 1 else 0):
                miss = self._miss(self._run(people, row, last, factors, corrections), counts)
                corrections[row + 1 : last + 1] += self._spread(miss, row, last)
            people = self._run(people, row, last, factors, corrections).copy()
            corrections[last] += (miss := self._miss(people, counts))
            people[self._natives] += miss
            row = last
        if self.net_migration is not None:
            self._run(people, row, model.steps, factors, corrections)
        recount = None
        if self.restart is not None:
            # The block's own people, on whom an economy is calibrated, reach the same count.
            row = self.restart[0]
            factors[:row], recount, corrections[row] = factors[row], corrections[row].copy(), 0.0
            people = self._run(model.start, 0, row, factors.copy(), corrections)
            corrections[row] = self._miss(people, self.official[row])
        totals = {row: float(each.persons.sum()) for row, each in self.official.items()}
        return Alignment(factors, corrections, totals, recount)

    @property
    def _model(self) -> LinearModel:
        return self.population.model if self.restart is None else self.population.compartments

    @cached_property
    def _natives(self) -> list[int]:
        """The group of each region's natives."""
        last = self.population.natives.compartment
        return [self._model.group_of[last._replace(region=e.name)] for e in self.population.regions]

    @cached_property
    def _movements(self) -> list[tuple[Movement | None, Movement]]:
        return self.migrants.movements(self._model)

    def _moving(self, year: int, factor: float) -> tuple[Movement | None, Movement]:
        early, late = self._movements[year]
        moving = late._replace(arrivals=factor * late.arrivals)
        return early and moving, moving

    def _run(
        self, people: Array, first: int, last: int, factors: Array, corrections: Array
    ) -> Array:
        """Return the people of the row ``last``. With net migration given, set the factors too."""
        for year in range(first, last):
            if self.net_migration is not None and year < self.scaled_steps:
                factors[year:] = self._factor_for(people, year, self.net_migration[year])
            people = step(
                people, self._model.rates(year), *self._moving(year, factors[year])
            ).population
            people[self._natives] += corrections[year + 1]
        return people

    def _scale(
        self, people: Array, first: int, last: int, factors: Array, corrections: Array
    ) -> None:
        """Set the factor from the row ``first`` on, leaving births out, as fertility may differ."""
        counts = self.official[last]
        older = counts.older_than(last - first)
        uncounted = 0.0 if first or self.start_total is None else self.start_total - people.sum()

        def surplus(factor: float) -> float:
            reached = self._run(people, first, last, np.full_like(factors, factor), corrections)
            by_group = counts.totals(reached.sum(axis=0)) - counts.persons
            return float(by_group[older].sum() + uncounted)

        factors[first:] = _root(surplus(0.0), surplus(1.0))

    def _factor_for(self, people: Array, year: int, net_migration: float) -> float:
        """Return the factor at which the year's arrivals, less all who leave, are as given."""
        leaving = self._model.rates(year)._replace(survival=self._leaving[year])
        arrivals = float(self._immigrants[year])
        departures = self.migrants.departures
        departing = 0.0 if departures is None else float(departures[year].sum())

        def surplus(factor: float) -> float:
            early, _ = self._moving(year, factor)
            emigrants = step(people, leaving, early, Movement(0 * people)).population.sum()
            return float(factor * arrivals - emigrants - departing - net_migration)

        return _root(surplus(0.0), surplus(1.0))

    @cached_property
    def _immigrants(self) -> Array:
        return self.migrants.immigrants(self._model.steps)

    @cached_property
    def _leaving(self) -> Array:
        return self._model.by_hazards(lambda hazards: hazards.share_leaving())

    def _miss(self, people: Array, counts: OfficialCounts) -> Array:
        """Return who is missing by region, sex and age. Regions share as their people do."""
        by_region = np.array(
            [people[groups].sum(axis=0) for groups in self._model.regions.values()]
        )
        weights = np.maximum(by_region, 0.0) + 1e-9
        return np.asarray(counts.miss(by_region.sum(axis=0)) * weights / weights.sum(axis=0))

    def _spread(self, miss: Array, first: int, last: int) -> Array:
        """Give each cohort one number for every 1 January, whose survivors make up its miss."""
        surviving = np.zeros_like(miss)
        for year in range(first, last):
            older = np.roll(surviving, 1, axis=-1)
            older[..., 0], older[..., -1] = 0.0, surviving[..., -1]
            surviving = 1 + older * self._model.rates(year).survival[self._natives]
        yearly = miss / surviving
        spread = np.zeros((last - first, *miss.shape))
        for years_left, own in enumerate(spread[::-1]):
            cohorts = yearly[..., years_left:-1]
            own[..., : cohorts.shape[-1]], own[..., -1] = cohorts, yearly[..., -1]
        return spread

    def _check_the_place(self, people: Array, row: int) -> None:
        counts, year = self.official[row], int(self._model.years[row])
        ours, theirs = float(counts.totals(people.sum(axis=0)).sum()), float(counts.persons.sum())
        if abs(ours - theirs) > (_SAME_PLACE + _A_YEAR * row) * max(ours, theirs):
            cause = (
                f"The official projection has {theirs:,.0f} people in {year}, and this population "
                f"{ours:,.0f}. It seems to be of another place, or in another unit."
            )
        else:
            own = np.maximum(people.sum(axis=0), 0.0)
            below = [
                each.sum(axis=0).cumsum() / max(each.sum(), 1e-9)
                for each in (own + counts.miss(own), own)
            ]
            age = int((apart := np.abs(below[0] - below[1])).argmax())
            if apart[age] <= _SAME_AGES + _A_YEAR / 2 * row:
                return
            cause = (
                f"In {year}, {below[0][age]:.0%} of the official projection's people are under "
                f"{age + 1}, and {below[1][age]:.0%} of this population. It seems to be of "
                "another place."
            )
        raise InputError(
            cause,
            *("demography", "female", "official_population"),
            code="official_projection_of_another_place",
            cure="Give the projection of the same place as the population, in persons.",
            params={"year": year, "official": theirs, "population": ours},
        )


def _root(at_nothing: float, at_one: float) -> float:
    """Return the factor at which a surplus that is linear in it vanishes."""
    slope = at_one - at_nothing
    return max(-at_nothing / slope, LEAST_FACTOR) if slope > 1e-9 else 1.0


def with_corrections(population: Population, alignment: Alignment) -> Population:
    """Return a population from the alignment's first year, with the natives that it adds."""
    model, natives = population.compartments, population.natives.compartment
    corrections = {
        natives._replace(region=region.name): alignment.corrections[1 : model.years.size, index]
        for index, region in enumerate(population.regions)
    }
    aligned = replace(population, compartments=replace(model, corrections=corrections))
    return with_first_correction(replace(aligned, is_aligned=True), alignment.corrections[0])


def with_first_correction(population: Population, persons: Array) -> Population:
    """Add natives, by region, sex and age, to the starting population."""
    model, natives = population.compartments, population.natives.compartment
    start = model.start.copy()
    for region, own in zip(population.regions, persons, strict=True):
        start[model.group_of[natives._replace(region=region.name)]] += own
    return replace(population, compartments=model.from_year(0, start))


def on_negative_natives(population: Population, migrants: Migrants) -> tuple[Notice, ...]:
    """Say if the corrections remove more natives of some age than there are."""
    model = population.model
    groups = sorted({model.group_of[each] for each in model.corrections})
    natives = project(model, migrants).populations[:, groups]
    lacking = np.maximum(-natives, 0.0).sum(axis=(1, 2, 3))
    if lacking[row := int(lacking.argmax())] < 1:
        return ()
    year, persons = int(model.years[row]), float(lacking[row])
    return (Notice.of("official_removes_too_many", "demography", year=year, persons=persons),)
