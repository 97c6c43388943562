"""The compartments: by region, generation, stream, length of stay and years since arrival.

A year begins with two rounds of transfers. In the first, permits expire, and a share of each
stream's members changes to another stream. In the second, everyone's years since arrival grow by
one, up to the last that is told apart. People then move between regions, and only after that do the
year's arrivals enter.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain, pairwise
from typing import TypeAlias

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.dependency import Weights
from demopt.core.demography.generations import Generation
from demopt.core.demography.inputs.assembly import Demography
from demopt.core.demography.migration.emigration import ReturnMigration
from demopt.core.demography.migration.internal_migration import InternalMigration
from demopt.core.demography.migration.streams import Stream
from demopt.core.model.compartments import POOL, Compartment, Entry
from demopt.core.model.hazards import Hazards
from demopt.core.model.linear_model import Group
from demopt.core.model.transfers import Round, Transfer

__all__ = ["EntryRoute", "ModelRegion", "StateSpace", "build_state_space", "stream_moves"]


@dataclass(frozen=True)
class ModelRegion:
    """A region with its ``share`` of the immigrants, or the nation, whose name is None."""

    name: str | None
    demography: Demography
    generations: tuple[Generation, ...]
    streams: tuple[Stream, ...] = ()
    share: float = 1.0


EntryRoute: TypeAlias = tuple[str | None, str | None]
"""A region and a stream, either of which may be None."""


@dataclass(frozen=True, kw_only=True)
class StateSpace:
    """The groups, the natives last, with their weights, and where each route's arrivals go."""

    groups: tuple[Group, ...]
    weights: dict[Compartment, Weights]
    entries: dict[EntryRoute, Entry]
    transfers: tuple[Round, ...]


def build_state_space(
    regions: Sequence[ModelRegion],
    integration: tuple[float, ...] | None,
    moves: InternalMigration = (),
    earnings: tuple[float, ...] | None = None,
) -> StateSpace:
    """Give every kind of person a group. The two curves are for arrivals without their own."""
    lengths = [len(integration or ()), len(earnings or ())]
    lengths += [stream.given.durations for stream in regions[0].streams]
    durations: list[int | None] = list(range(max(lengths))) or [None]
    arrivals = _Arrivals(integration, earnings)
    starts = [
        _starts(p.demography, len(p.generations) - 1, p.streams, durations[-1]) for p in regions
    ]
    # A mover needs the same compartment in every region.
    nobody = {each: 0 * persons for own in starts for each, persons in own.items()}
    parts = [
        _in_region(_regional_space(region, nobody | own, arrivals, durations), region.name)
        for region, own in zip(regions, starts, strict=True)
    ]
    labels = [group.compartment._replace(region=None) for group in parts[0].groups]
    if any(move.origin is None for move in moves):
        pool = _in_region(_regional_space(regions[0], nobody, arrivals, durations), POOL)
        parts.insert(0, replace(pool, entries={}))
    within_regions = (
        tuple(chain.from_iterable(rounds))
        for rounds in zip(*(p.transfers for p in parts), strict=True)
    )
    return StateSpace(
        groups=tuple(group for part in parts for group in part.groups),
        weights={each: own for part in parts for each, own in part.weights.items()},
        entries={route: entry for part in parts for route, entry in part.entries.items()},
        transfers=(*within_regions, *_between_regions(moves, labels)),
    )


class _Arrivals:
    """The weights of arrivals by their years in the country. Regions and streams share them."""

    def __init__(
        self, integration: tuple[float, ...] | None, earnings: tuple[float, ...] | None
    ) -> None:
        self._integration, self._earnings = integration or (1.0,), earnings or (1.0,)
        self._weights: dict[tuple[Weights, float, float], Weights] = {}

    def weights(self, of_natives: Weights, stream: Stream | None, years: int) -> Weights:
        curves = (
            (stream and stream.given.integration) or self._integration,
            (stream and stream.given.earnings) or self._earnings,
        )
        factor, earnings = (curve[min(years, len(curve) - 1)] for curve in curves)
        if factor == earnings == 1:
            return of_natives
        own = replace(of_natives, factor=factor, earnings=earnings)
        return self._weights.setdefault((of_natives, factor, earnings), own)


def _in_region(space: StateSpace, region: str | None) -> StateSpace:
    """Put a region's name on every compartment."""
    if region is None:
        return space
    named = {each: each._replace(region=region) for each in space.weights}
    return StateSpace(
        groups=tuple(
            replace(group, compartment=named[group.compartment], children=named[group.children])
            for group in space.groups
        ),
        weights={named[each]: own for each, own in space.weights.items()},
        entries={
            (region, stream): {named[each]: share for each, share in entry.items()}
            for (_, stream), entry in space.entries.items()
        },
        transfers=tuple(
            tuple(
                Transfer(
                    named[each.source],
                    None if each.target is None else named[each.target],
                    each.share,
                )
                for each in moves
            )
            for moves in space.transfers
        ),
    )


def _between_regions(moves: InternalMigration, labels: list[Compartment]) -> tuple[Round, ...]:
    """Movers keep every label but their region. The pool is emptied in a round of its own."""
    if not moves:
        return ()

    @cache
    def of(region: str | None) -> list[Compartment]:
        return [each._replace(region=POOL if region is None else region) for each in labels]

    leaving: list[Transfer] = []
    from_the_pool: list[Transfer] = []
    for move in moves:
        of_immigrants = move.share if move.factor == 1 else move.factor * move.share
        (from_the_pool if move.origin is None else leaving).extend(
            Transfer(source, target, move.share if source.generation else of_immigrants)
            for source, target in zip(of(move.origin), of(move.destination), strict=True)
        )
    return tuple(leaving), tuple(from_the_pool)


def _regional_space(
    region: ModelRegion,
    starts: dict[Compartment, Array],
    arrivals: _Arrivals,
    durations: list[int | None],
) -> StateSpace:
    demography, generations, streams = region.demography, region.generations, region.streams
    builder = _GroupBuilder(generations, starts, durations)
    abroad = generations[0]

    for compartment in [Compartment(0), *starts]:
        if compartment.stream is None and compartment.generation == 0:
            builder.add(compartment, abroad, demography.returns)
    entries: dict[str | None, Entry] = {}
    if not any(stream.immigrants is not None for stream in streams):
        entries[None] = builder.add_arrivals(None, abroad, demography.returns, arrivals)
    for stream in streams:
        given = stream.given
        fertility = (
            abroad.fertility
            if given.fertility_factor == 1
            else given.fertility_factor * abroad.fertility
        )
        own = replace(abroad, weights=stream.weights, fertility=fertility)
        entries[stream.name] = builder.add_arrivals(stream, own, given.returns, arrivals)
    natives = len(generations) - 1
    uncounted = Compartment(natives, temporary=True)
    if uncounted in starts:
        builder.add(uncounted, generations[natives], demography.returns)
    for later in range(1, len(generations)):
        builder.add(Compartment(later), generations[later], demography.returns)

    groups = tuple(builder.groups.values())
    return StateSpace(
        groups=groups,
        weights=builder.weights,
        entries={(None, stream): entry for stream, entry in entries.items()},
        transfers=(
            stream_moves([each.compartment for each in groups], streams, entries),
            _years_passing(groups, len(durations)),
        ),
    )


class _GroupBuilder:
    """Collects the groups."""

    def __init__(
        self,
        generations: Sequence[Generation],
        starts: dict[Compartment, Array],
        durations: list[int | None],
    ) -> None:
        self._natives = len(generations) - 1
        self._nobody = np.zeros(generations[0].mortality.shape[1:])
        self._starts = starts
        self._durations = durations
        self.groups: dict[Compartment, Group] = {}
        self.weights: dict[Compartment, Weights] = {}

    def add(self, compartment: Compartment, rates: Generation, returns: ReturnMigration) -> None:
        hazards = Hazards(
            mortality=rates.mortality,
            emigration=rates.emigration,
            return_rate=1 / returns.mean_stay_years if compartment.temporary else 0.0,
            survival_scale=rates.survival_scale,
        )
        self.weights[compartment] = rates.weights
        self.groups[compartment] = Group(
            compartment=compartment,
            hazards=hazards,
            fertility=rates.fertility,
            children=Compartment(min(compartment.generation + 1, self._natives)),
            start=self._starts.get(compartment, self._nobody),
        )

    def add_arrivals(
        self,
        stream: Stream | None,
        rates: Generation,
        returns: ReturnMigration,
        arrivals: _Arrivals,
    ) -> Entry:
        """Add the groups of one stream's members, and return where its arrivals enter."""
        name = None if stream is None else stream.name
        for duration in self._durations:
            own = replace(rates, weights=arrivals.weights(rates.weights, stream, duration or 0))
            for compartment in _by_stay(name, returns, duration):
                self.add(compartment, own, returns)
        return _by_stay(name, returns, self._durations[0])


def _by_stay(stream: str | None, returns: ReturnMigration, years: int | None) -> Entry:
    """Divide a stream's members of one duration into the permanent and the temporary."""
    shares = {False: 1 - returns.share, True: returns.share}
    return {Compartment(0, stream, temporary, years): s for temporary, s in shares.items() if s > 0}


def _starts(
    demography: Demography, natives: int, streams: Sequence[Stream], longest: int | None
) -> dict[Compartment, Array]:
    """Divide the starting population.

    Streams' residents are foreign-born, and take the place of any temporary residents. These
    count as foreign-born only as far as the foreign-born are known.
    """
    assert demography.population is not None, "a projection starts from a population"
    nobody = np.zeros_like(demography.population)
    members = sum((stream.residents for stream in streams), nobody)
    born_abroad = nobody if demography.foreign_born is None else demography.foreign_born
    born_abroad = np.maximum(born_abroad - members, 0.0)
    temporary = demography.temporary_residents
    if temporary is None or any(stream.given.residents for stream in streams):
        temporary = nobody
    both = np.minimum(born_abroad, temporary)
    others = np.maximum(demography.population - members - np.maximum(born_abroad, temporary), 0.0)
    starts = {
        Compartment(0): born_abroad - both,
        Compartment(0, temporary=True): both,
        Compartment(natives, temporary=True): temporary - both,
        Compartment(natives): others,
    }
    for stream in streams:
        for years, part in stream.given.residents_by_duration(longest).items():
            for compartment, share in _by_stay(stream.name, stream.given.returns, years).items():
                starts[compartment] = part * share * stream.residents
    return {compartment: people for compartment, people in starts.items() if people.any()}


def stream_moves(
    compartments: Sequence[Compartment],
    streams: Sequence[Stream],
    entries: Mapping[str | None, Entry],
) -> Round:
    """Divide those whose permit expires by its ``then``, and the others by ``moves_to``.

    Movers keep their region and years since arrival, and divide as their new stream's arrivals do.
    """
    named = {stream.name: stream for stream in streams}
    transfers = []
    for source in compartments:
        if source.stream not in named:
            continue
        stream = named[source.stream]
        expiring = stream.given.expiring(source.years_since_arrival)
        then = stream.given.permit.then if stream.given.permit else {}
        kept = {"years_since_arrival": source.years_since_arrival, "region": source.region}
        for target in dict.fromkeys([*stream.moves_to, *then]):
            share = expiring * then.get(target, 0.0) + (1 - expiring) * stream.moves_to.get(
                target, 0.0
            )
            by_year = share[:, None, None] if isinstance(share, np.ndarray) else share
            transfers += [
                Transfer(source, entered._replace(**kept), by_year * part)  # type: ignore[arg-type]
                for entered, part in entries[target].items()
                if np.any(share)
            ]
        if (leaving := expiring * (1 - sum(then.values()))) > 0:
            transfers.append(Transfer(source, None, leaving))
    return tuple(transfers)


def _years_passing(groups: Sequence[Group], longest: int) -> Round:
    later = dict(pairwise(range(longest)))
    return tuple(
        Transfer(each, each._replace(years_since_arrival=later[each.years_since_arrival]), 1.0)
        for each in (group.compartment for group in groups)
        if each.years_since_arrival in later
    )
