"""Groups of people, their rates in every year, and the moves between them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import repeat
from typing import Any, Literal, TypeAlias

import numpy as np
import scipy

from demopt.core.arrays import Array, Indices, distinct, same_values
from demopt.core.model import step as one_year
from demopt.core.model.accounts import Table, changes_by_year, table_from_year
from demopt.core.model.compartments import POOL, Compartment, Entry, select
from demopt.core.model.hazards import Hazards
from demopt.core.model.transfers import Round, TransferMatrix, round_matrix

__all__ = ["Group", "LinearModel", "Timing"]

Timing: TypeAlias = Literal["even", "end"]

_EARLY_SHARES = {"even": 0.5, "end": 0.0}
_FEW_GROUPS = 100


@dataclass(frozen=True, kw_only=True, eq=False)
class Group:
    """The people of one compartment.

    Attributes
    ----------
    fertility
        (years, ages): births of both sexes per woman-year.
    children
        Where those births belong.
    start
        (sexes, ages): persons on the first 1 January.
    merged
        Further compartments whose people are counted here.
    """

    compartment: Compartment
    hazards: Hazards
    fertility: Array
    children: Compartment
    start: Array
    merged: tuple[Compartment, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class LinearModel:
    """A population over time, short of its migrants. A ``year`` is a position in ``years``.

    Attributes
    ----------
    years
        Every 1 January. The rates of the last only close the run.
    sex_shares
        (years, sexes): the share of all births that enters each sex.
    transfers
        Rounds of moves, one after another at the start of each year.
    timing
        Migrants move half at the year's start and half at its end, or all at its end.
    corrections
        (steps, sexes, ages) for some compartments: a fixed number of people who are added, or
        removed, at the end of each year. They change no slope.
    """

    years: Array
    groups: tuple[Group, ...]
    sex_shares: Array
    transfers: tuple[Round, ...] = ()
    timing: Timing = "even"
    corrections: Mapping[Compartment, Array] = field(default_factory=dict)

    @property
    def steps(self) -> int:
        """The number of years to project."""
        return self.years.size - 1

    @cached_property
    def start(self) -> Array:
        """The first population, by group, sex and age."""
        return np.array([group.start for group in self.groups])

    @cached_property
    def group_of(self) -> Mapping[Compartment, int]:
        """The position of each compartment's group."""
        return {
            compartment: index
            for index, group in enumerate(self.groups)
            for compartment in (group.compartment, *group.merged)
        }

    @cached_property
    def regions(self) -> Mapping[str | None, slice]:
        """Each region's groups, which stand together. Without regions, None has them all."""
        labels = [group.compartment.region for group in self.groups]
        firsts = {label: labels.index(label) for label in dict.fromkeys(labels)}
        ends = [*list(firsts.values())[1:], len(labels)]
        spans = zip(firsts.items(), ends, strict=True)
        return {label: slice(first, end) for (label, first), end in spans if label != POOL}

    @cached_property
    def leaving_at_once(self) -> Array:
        """(groups,): the share of each that goes abroad as the year begins, before other moves."""
        shares = np.zeros(len(self.groups))
        for transfer in self.transfers[0] if self.transfers else ():
            if transfer.target is None:
                shares[self.group_of[transfer.source]] += transfer.share
        return shares

    def select(self, **labels: object) -> tuple[Compartment, ...]:
        """Return the compartments that have all these labels."""
        return select(self.group_of, **labels)

    @property
    def early_share(self) -> float:
        """The part of a year's migrants that moves at its start."""
        return _EARLY_SHARES[self.timing]

    def step(self, year: int, population: Array, arrivals: Array) -> one_year.Year:
        """Carry a population through one year, with the whole year's arrivals."""
        early = one_year.Movement(self.early_share * arrivals)
        late = one_year.Movement((1 - self.early_share) * arrivals)
        return one_year.step(population, self.rates(year), early, late)

    def correct(self, year: int, population: Array) -> Array:
        """Add a year's corrections, in place, to the population or the batch that it has left."""
        for compartment, persons in self.corrections.items():
            population[..., self.group_of[compartment], :, :] += persons[year]
        return population

    def adjoint(self, year: int, costate: Array) -> one_year.Costate:
        """Carry the costate back through one year."""
        return one_year.adjoint(costate, self.rates(year))

    def from_year(self, year: int, population: Array) -> "LinearModel":
        """Return the model that starts later, from a ``population`` by group, sex and age."""
        groups = tuple(
            replace(
                group,
                hazards=group.hazards.from_year(year),
                fertility=group.fertility[year:],
                start=start,
            )
            for group, start in zip(self.groups, population, strict=True)
        )
        transfers = tuple(
            tuple(replace(each, share=table_from_year(each.share, year)) for each in moves)
            for moves in self.transfers
        )
        return replace(
            self,
            years=self.years[year:],
            groups=groups,
            sex_shares=self.sex_shares[year:],
            transfers=transfers,
            corrections={each: persons[year:] for each, persons in self.corrections.items()},
        )

    def rates(self, year: int) -> one_year.Rates:
        """Return one year's rates."""
        return self._rates[year]

    def shares(self, entry: Entry) -> Array:
        """Return the share of arrivals that enters each group."""
        groups = [self.group_of[compartment] for compartment in entry]
        return np.bincount(groups, list(entry.values()), len(self.groups)).astype(float)

    def span(self, tables: Mapping[Compartment, Table]) -> slice:
        """Return the groups from the first that an account weighs to the last."""
        groups = [self.group_of[each] for each in tables if each in self.group_of] or [0]
        return slice(min(groups), max(groups) + 1)

    def weights(self, tables: Mapping[Compartment, Table], among: slice = slice(None)) -> Array:
        """Return an account's weights by year, group, sex and age. The array is read-only."""
        own = [tables.get(group.compartment, 0.0) for group in self.groups[among]]
        for group, table in zip(self.groups[among], own, strict=True):
            if not all(same_values(table, tables.get(other, 0.0)) for other in group.merged):
                raise ValueError(f"The account tells apart what {group.compartment} has merged.")
        return self._by_group(own)

    @cached_property
    def distinct_hazards(self) -> list[tuple[Hazards, Indices]]:
        """Each set of hazards, with the positions of the groups that have it."""
        return distinct([group.hazards for group in self.groups], Hazards.alike)

    def by_hazards(self, table_of: Callable[[Hazards], Array]) -> Array:
        """Return a table by year, group, sex and age, computed once for each set of hazards."""
        tables: dict[int, Array] = {}
        for hazards, groups in self.distinct_hazards:
            tables |= dict.fromkeys(groups.tolist(), table_of(hazards))
        return self._by_group([tables[index] for index in range(len(self.groups))])

    def _by_group(self, tables: list[Array] | list[Table]) -> Array:
        # A view stands for the axes along which nothing varies.
        if all(table is tables[0] for table in tables):
            first = np.asarray(tables[0], float)
            stacked = first[:, None] if changes_by_year(first) else first
        else:
            shape = np.broadcast_shapes((1, 1, 1), *map(np.shape, tables))
            stacked = np.empty((shape[0], len(tables), *shape[1:]))
            for index, table in enumerate(tables):
                stacked[:, index] = table
        return np.broadcast_to(stacked, (self.years.size, len(tables), *self.start.shape[1:]))

    @cached_property
    def _rates(self) -> list[one_year.Rates]:
        survival = self.by_hazards(lambda hazards: hazards.survival)
        childbearing = np.empty(survival[:, :, 0].shape)
        for hazards, groups in self.distinct_hazards:
            for fertility, alike in distinct(
                [self.groups[g].fertility for g in groups], same_values
            ):
                births = one_year.childbearing(fertility, hazards.survival[:, 0])
                childbearing[:, groups[alike]] = births[:, None]
        children = self._children()
        early_share = repeat(self.early_share)
        tables = survival, childbearing, children, early_share, self._transfer_matrices()
        return list(map(one_year.Rates, *tables))

    def _children(self) -> Any:
        """Return for each year how each group's births divide among the groups and sexes."""
        count, sexes = self.start.shape[:2]
        homes = np.array([self.group_of[group.children] for group in self.groups])
        if count <= _FEW_GROUPS:
            children = np.zeros((self.years.size, count, count, sexes))
            children[:, np.arange(count), homes] = self.sex_shares[:, None]
            return children.reshape(self.years.size, count, -1)
        cells = (
            np.repeat(np.arange(count), sexes),
            (sexes * homes[:, None] + np.arange(sexes)).ravel(),
        )
        return [
            scipy.sparse.csr_array((np.tile(shares, count), cells), (count, count * sexes))
            for shares in self.sex_shares
        ]

    def _transfer_matrices(self) -> list[TransferMatrix | None]:
        rounds = [moves for moves in self.transfers if moves]
        if not rounds:
            return [None] * self.steps
        varying = [any(changes_by_year(each.share) for each in moves) for moves in rounds]
        first = [round_matrix(moves, self.group_of, self.start.shape, 0) for moves in rounds]

        def matrix(year: int) -> TransferMatrix:
            return TransferMatrix.of(
                round_matrix(moves, self.group_of, self.start.shape, year)
                if year and varies
                else own
                for moves, varies, own in zip(rounds, varying, first, strict=True)
            )

        if any(varying):
            return [matrix(year) for year in range(self.steps)]
        return [matrix(0)] * self.steps
