"""Carry a population on from the state that an earlier run has reached."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.dependency import Weights
from demopt.core.demography.generations import Generation
from demopt.core.demography.inputs.assembly import Demography
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.migration.streams import Stream
from demopt.core.errors import InputError
from demopt.core.model.accounts import table_from_year
from demopt.core.model.compartments import Compartment
from demopt.core.model.trajectory import Migrants, project
from demopt.core.notices import Notice
from demopt.core.projection.finances import Carried
from demopt.core.projection.population import Population, accounts_of
from demopt.core.projection.state_space import EntryRoute

__all__ = ["NATIVES", "ModelRun", "Periods", "State", "continued", "with_the_same_news"]

NATIVES = 1000
"""A state's generation for the natives, however many generations come before them."""

State: TypeAlias = Mapping[Compartment, Array]
"""The persons of each compartment on one 1 January, by sex and age."""

T = TypeVar("T")


class Periods(NamedTuple):
    """A plan's calendar, and its persons by year and option for each region and stream.

    ``usual`` are those with no reform, if known, and ``people`` an option's sexes and ages.
    """

    first_year: int
    period_years: int
    end_year: int
    admissions: Mapping[EntryRoute, Array]
    usual: Mapping[EntryRoute, Array]
    people: Mapping[EntryRoute, Array]


class ModelRun(NamedTuple):
    """A population and its migrants.

    ``origin`` begins with the people of the first run, if this one continues others.
    A plan has its ``admissions`` by planned year and option, its periods and its baseline too.
    """

    population: Population
    migrants: Migrants
    origin: Population
    admissions: Array | None = None
    periods: Periods | None = None
    baseline: "ModelRun | None" = None

    def state(self, row: int) -> State:
        """Return who is there in the year of one row, in every compartment that has anyone."""
        persons = project(self.population.compartments, self.migrants).populations[row]
        return _labelled(self.population, np.maximum(persons, 0.0))

    def carried(self, row: int) -> Carried:
        """Return the debt, the productivity and the accounts' scales in the year of one row."""
        economy, budget = self.population.economy, self.population.budget
        if economy is None:
            return Carried()
        productivity = float(economy.productivity * economy.growth[row])
        if budget is None:
            return Carried(productivity=productivity)
        balances = budget.total(project(self.population.model, self.migrants))
        assert self.population.finances is not None
        return Carried(
            debt=float(economy.debts(balances)[row]),
            productivity=productivity,
            scales=self.population.finances.scales(self.population.compartments, row),
        )

    def first_state(self) -> State:
        """Return who was there when the first run began."""
        return _labelled(self.origin, self.origin.compartments.start)


def _labelled(population: Population, persons: Array) -> State:
    natives = population.natives.compartment.generation
    labels = (group.compartment for group in population.compartments.groups)
    return {
        each._replace(generation=NATIVES) if each.generation == natives else each: own
        for each, own in zip(labels, persons, strict=True)
        if own.any()
    }


def with_the_same_news(baseline: State, planned: State, actual: State) -> State:
    """Return baseline + actual − planned: arrivals beyond or short of a plan are no reform."""
    shifted = {
        each: baseline.get(each, 0.0) + (actual.get(each, 0.0) - planned.get(each, 0.0))
        for each in {**baseline, **actual}
    }
    return {each: np.maximum(own, 0.0) for each, own in shifted.items() if np.max(own) > 0}


def continued(population: Population, row: int, state: State | None) -> tuple[Population, Notes]:
    """Leave out the years before ``row``, and start from ``state`` if that is known yet."""
    model = population.compartments
    start, notes = (model.start, ()) if state is None else _placed(state, population)

    @cache
    def later(weights: Weights) -> Weights:
        names = "below", "above", "profile", "own_need", "shift", "gap_closed", "employment"
        return _without_years(weights, row, *names)

    weights = {each: later(own) for each, own in population.weights.items()}

    def rates(generations: tuple[Generation, ...]) -> tuple[Generation, ...]:
        names = "mortality", "emigration", "fertility", "survival_scale"
        return tuple(
            replace(_without_years(g, row, *names), weights=later(g.weights)) for g in generations
        )

    def admitted(streams: tuple[Stream, ...]) -> tuple[Stream, ...]:
        names = "shape", "immigrants", "pool"
        return tuple(
            replace(
                _without_years(s, row, *names),
                weights=later(s.weights),
                moves_to={
                    k: v[row:] if isinstance(v, np.ndarray) else v for k, v in s.moves_to.items()
                },
            )
            for s in streams
        )

    def of_groups(demography: Demography, groups: slice) -> Demography:
        foreign_born = start[groups][abroad[groups]].sum(axis=0)
        return _demography(demography, row, start[groups].sum(axis=0), foreign_born)

    abroad = [group.compartment.generation == 0 for group in model.groups]
    carried = replace(
        population,
        demography=of_groups(population.demography, slice(None)),
        generations=rates(population.generations),
        streams=admitted(population.streams),
        regions=tuple(
            replace(
                region,
                demography=of_groups(region.demography, model.regions[region.name]),
                generations=rates(region.generations),
                streams=admitted(region.streams),
            )
            for region in population.regions
        ),
        moves=tuple(
            replace(m, share=np.asarray(table_from_year(m.share, row))) for m in population.moves
        ),
        compartments=model.from_year(row, start),
        weights=weights,
        accounts=accounts_of(weights),
    )
    return carried, notes


def _without_years(part: T, row: int, *names: str) -> T:
    tables = {name: getattr(part, name) for name in names}
    later = {name: table[row:] for name, table in tables.items() if table is not None}
    return replace(part, **later)  # type: ignore[type-var]


def _demography(given: Demography, row: int, persons: Array, foreign_born: Array) -> Demography:
    rates = "mortality", "emigration", "fertility", "sex_ratio", "survival_scale"
    later = _without_years(given, row, *rates, "immigrants", "net_migration")
    grid = _without_years(given.grid, row, "years")
    return replace(later, grid=grid, population=persons, foreign_born=foreign_born)


def _placed(state: State, population: Population) -> tuple[Array, Notes]:
    """Put each of a state's compartments into the model's nearest, and say what that loses."""
    model = population.compartments
    labels = [group.compartment for group in model.groups]
    if unmatched := {each.region for each in state} - set(model.regions):
        region = unmatched.pop()
        cause = (
            f"has the region {region!r}, and this request has not" if region else "has no regions"
        )
        raise InputError(
            f"The earlier run {cause}.",
            "continue_from",
            code="conflicting_fields",
            cure="Give both the same.",
            params={"region": region},
        )
    start = np.zeros_like(model.start)
    with_permits = {each.given.name for each in population.streams if each.given.permit}
    notes = []
    for own, persons in state.items():
        wanted = own._replace(generation=min(own.generation, labels[-1].generation))
        found = wanted if wanted in model.group_of else _nearest(wanted, labels)
        start[model.group_of[found]] += _on_the_grid(persons, *start.shape[1:])
        if wanted.stream not in (None, found.stream):
            notes.append(Notice.of("stream_not_continued", "continue_from", stream=wanted.stream))
        if found.stream in with_permits and wanted.years_since_arrival is None:
            notes.append(Notice.of("permits_end_at_once", "continue_from", stream=found.stream))
        if found.temporary != wanted.temporary:
            code = "residents_become_temporary" if found.temporary else "residents_become_permanent"
            notes.append(Notice.of(code, "continue_from"))
    return start, tuple(dict.fromkeys(notes))


def _nearest(wanted: Compartment, labels: list[Compartment]) -> Compartment:
    def stay(each: Compartment) -> int:
        # Those whose years were not counted came long ago.
        return NATIVES if each.years_since_arrival is None else each.years_since_arrival

    return min(
        labels,
        key=lambda each: (
            each.region != wanted.region,
            each.generation != wanted.generation,
            each.stream not in (wanted.stream, None),
            each.stream != wanted.stream,
            each.temporary != wanted.temporary,
            abs(stay(each) - stay(wanted)),
        ),
    )


def _on_the_grid(persons: Array, sexes: int, ages: int) -> Array:
    if len(persons) != sexes:
        cause = "One of the state and this request holds women alone, and the other both sexes."
        raise InputError(
            cause,
            "continue_from",
            code="conflicting_fields",
            cure="Give the same demography.sexes.",
        )
    if persons.shape[1] < ages:
        raise InputError(
            f"The state's open age group starts at {persons.shape[1] - 1}, and this "
            f"request's at {ages - 1}.",
            "continue_from",
            code="conflicting_fields",
            cure="End this request's population no later than the state's.",
            params={"earlier_last_age": persons.shape[1] - 1, "last_age": ages - 1},
        )
    return np.column_stack([persons[:, : ages - 1], persons[:, ages - 1 :].sum(axis=1)])
