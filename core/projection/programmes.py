"""Resolve grants and targets for residents into yearly arrivals and shares of movers.

A count that is drawn from another stream is not linear in the population, and nor is an inflow
that holds a share. So both are found once, year by year, along the given programmes. Whatever is
run afterwards keeps those arrivals and shares.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.migration.streams import Stream
from demopt.core.demography.schedules import Timeline, series_values
from demopt.core.model.accounts import Account
from demopt.core.model.compartments import Entry
from demopt.core.model.transfers import TransferMatrix, round_matrix
from demopt.core.notices import Notice
from demopt.core.projection.population import Population
from demopt.core.projection.state_space import stream_moves

__all__ = ["resolved_streams"]

_ROUNDING = 1e-9


def resolved_streams(
    population: Population, restart: tuple[int, Array] | None = None
) -> tuple[tuple[Stream, ...], Notes]:
    """Return a population's streams with their arrivals and moves in every year.

    ``restart`` holds a row, and the people by group, sex and age who are there in its year.
    """
    programmes = _Programmes(population)
    people = population.compartments.start
    for year in range(population.compartments.steps):
        if restart is not None and year == restart[0]:
            people = restart[1]
            programmes.missed.clear()
        people = programmes.step(year, people)
    return programmes.streams(), programmes.notes()


class _Programmes:
    """The streams' arrivals and further moves, which each step fills in for its year."""

    def __init__(self, population: Population) -> None:
        self._population = population
        model, years = population.compartments, population.compartments.years
        self._streams = {each.name: each for each in population.streams}
        self._given_moves = replace(model, transfers=model.transfers[:1])
        self._rest_of_the_year = replace(model, transfers=model.transfers[1:])
        labels = np.array([group.compartment.stream for group in model.groups], object)
        self._groups = {name: labels == name for name in self._streams}
        self._entries = {name: model.shares(entry) for name, entry in population.entries.items()}
        self._staying = 1 - model.weights(population.expiring.on_stock)[0]
        self.arrivals = {name: np.array(each.immigrants) for name, each in self._streams.items()}
        given = [each.given for each in population.streams]
        self._grants = {
            e.name: series_values(e.entries, years) for e in given if e.entries is not None
        }
        self._from_inside = {
            (source, each.name): series_values(share, years) * self._grants[each.name]
            for each in given
            for source, share in each.from_inside.items()
        }
        self._targets = {
            each.name: np.where(
                years >= (target.years[0] if isinstance(target, Timeline) else years[0]),
                series_values(target, years),
                np.nan,
            )
            for each in given
            if (target := each.target_resident_share) is not None
        }
        self.shares = {pair: np.zeros(years.size) for pair in self._from_inside}
        self._everyone_moving = {pair: self._matrix_of(*pair) for pair in self._from_inside}
        self._moving = {
            (s, t): self._laid(population.moving([s], [t])) for s, t in self._from_inside
        }
        self._entering = {name: self._laid(population.entering([name])) for name in self._grants}
        self.missed: dict[tuple[str, str, str | None], list[tuple[int, float]]] = {}

    def _laid(self, account: Account) -> Array:
        return self._population.compartments.weights(account.on_stock)

    def _matrix_of(self, source: str, target: str) -> TransferMatrix:
        """Return the T that moves all of a source's members whose permit does not expire."""
        population, stream = self._population, self._streams[source]
        permit = stream.given.permit
        only = replace(
            stream,
            moves_to={target: 1.0},
            given=replace(stream.given, permit=permit and replace(permit, then={})),
        )
        entries: Mapping[str | None, Entry] = {
            target: population.routes[population.regions[0].name, target]
        }
        moves = tuple(
            each for each in stream_moves(list(population.weights), [only], entries) if each.target
        )
        model = population.compartments
        return TransferMatrix.of([round_matrix(moves, model.group_of, model.start.shape, 0)])

    def step(self, year: int, people: Array) -> Array:
        """Find one year's moves and arrivals, and return the people of the next 1 January."""
        transfers = self._given_moves.rates(year).transfers
        moved = people if transfers is None else transfers.times(people)
        drawn = self._draw(year, people)
        for pair in drawn:
            change = self._everyone_moving[pair].times(people) - people
            moved = moved + self.shares[pair][year] * change
        for name, grants in self._grants.items():
            inside = float(np.vdot(self._entering[name][year], people))
            inside += sum(count for (_, target), count in drawn.items() if target == name)
            self.arrivals[name][year] = max(grants[year] - inside, 0.0)
            self._note("grants_exceeded", name, None, year, inside - grants[year], grants[year])
        targets = {
            name: own[year] for name, own in self._targets.items() if not np.isnan(own[year])
        }
        known = [
            self.arrivals[n][year] * self._one_arrival(n, year)
            for n in self._streams
            if n not in targets
        ]
        later = self._rest_of_the_year.step(year, moved, sum(known, 0 * people)).population
        return self._meet(targets, year, later) if targets else later

    def _one_arrival(self, name: str, year: int) -> Array:
        return np.asarray(self._entries[name][:, None, None] * self._streams[name].shape[year])

    def _draw(self, year: int, people: Array) -> dict[tuple[str, str], float]:
        """Draw the grants from inside, in proportion where a source has too few members."""
        drawn: dict[tuple[str, str], float] = {}
        for source in dict.fromkeys(source for source, _ in self._from_inside):
            # Those who change as their permit ends already count among the grants.
            wanted = {
                pair: max(counts[year] - float(np.vdot(self._moving[pair][year], people)), 0.0)
                for pair, counts in self._from_inside.items()
                if pair[0] == source
            }
            members = float((self._staying * people)[self._groups[source]].sum())
            given = self._streams[source].moves_to.values()
            free = members * max(1 - sum(np.take(each, year, mode="clip") for each in given), 0.0)
            part = min(free / sum(wanted.values()), 1.0) if any(wanted.values()) else 1.0
            for pair, count in wanted.items():
                drawn[pair] = part * count
                self.shares[pair][year] = part * count / members if members > 0 else 0.0
                self._note("source_too_small", pair[1], source, year, (1 - part) * count, count)
        return drawn

    def _meet(self, targets: dict[str, float], year: int, without: Array) -> Array:
        """Add the arrivals x that give residents(s) = share(s)·population, for each target s.

        That is one linear equation for each. A stream that would need fewer than none gets none.
        """
        names, nobody = list(targets), 0 * without
        added = np.array(
            [
                self._rest_of_the_year.step(year, nobody, self._one_arrival(n, year)).population
                for n in names
            ]
        )

        def surplus(people: Array) -> Array:
            return np.array(
                [people[self._groups[n]].sum() - targets[n] * people.sum() for n in names]
            )

        slopes, before = np.column_stack([surplus(each) for each in added]), surplus(without)
        arrivals, admitting = np.zeros(len(names)), np.zeros(len(names), bool)
        # Each stream's arrivals lower the others' shares, so the set that admits only grows.
        while (short := (before + slopes @ arrivals < 0) & ~admitting).any():
            admitting |= short
            own = np.linalg.lstsq(slopes[np.ix_(admitting, admitting)], -before[admitting], None)[0]
            arrivals[admitting] = np.maximum(own, 0.0)
        later = without + np.tensordot(arrivals, added, 1)
        for name, count, over in zip(names, arrivals, surplus(later), strict=True):
            self.arrivals[name][year] = count
            self._note("resident_share_out_of_reach", name, None, year, abs(over), later.sum())
        return np.asarray(later)

    def _note(
        self, code: str, stream: str, source: str | None, year: int, persons: float, of: float
    ) -> None:
        if persons > _ROUNDING * max(of, 1.0):
            self.missed.setdefault((code, stream, source), []).append((year, float(persons)))

    def streams(self) -> tuple[Stream, ...]:
        """Return the streams with what was found. The last 1 January has the last year's."""
        for values in (*self.arrivals.values(), *self.shares.values()):
            values[-1] = values[-2]
        found = []
        for name, stream in self._streams.items():
            drawn = {target: own for (source, target), own in self.shares.items() if source == name}
            arrivals = (
                self.arrivals[name] if stream.given.depends_on_residents else stream.immigrants
            )
            found.append(
                replace(stream, immigrants=arrivals, moves_to={**stream.moves_to, **drawn})
            )
        return tuple(found)

    def notes(self) -> Notes:
        """Say where a programme could not be carried out as it is given."""
        first, names = int(self._population.compartments.years[0]), list(self._streams)
        fields = {"source_too_small": "from_inside", "grants_exceeded": "entries"}
        return tuple(
            Notice.of(
                code,
                *("streams", names.index(stream), fields.get(code, "target_resident_share")),
                stream=stream,
                years=tuple(first + year for year, _ in missed),
                persons=max(persons for _, persons in missed),
                **({} if source is None else {"source": source}),
            )
            for (code, stream, source), missed in self.missed.items()
        )
