"""Build the linear model of a country's population, and the accounts that results report."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.dependency import Weights
from demopt.core.demography.generations import Generation
from demopt.core.demography.inputs.assembly import Demography
from demopt.core.demography.migration.flows import with_more_arrivals
from demopt.core.demography.migration.internal_migration import InternalMigration
from demopt.core.demography.migration.streams import Stream
from demopt.core.demography.reproduction import birth_shares
from demopt.core.model.accounts import Account, Table
from demopt.core.model.compartments import Compartment, Entry, Origin, select
from demopt.core.model.linear_model import Group, LinearModel, Timing
from demopt.core.model.merging import merge
from demopt.core.model.trajectory import Inflow, Migrants
from demopt.core.projection.budget import Budget
from demopt.core.projection.economy import Economy
from demopt.core.projection.finances import Finances
from demopt.core.projection.run import Run, changed_weights
from demopt.core.projection.state_space import EntryRoute, ModelRegion, build_state_space

__all__ = ["Accounts", "Population", "accounts_of", "build_population"]


@dataclass(frozen=True, kw_only=True)
class Accounts:
    """The dependency ratio is ``need`` over ``support``.

    Attributes
    ----------
    young, old
        The need below, and above, the working ages.
    """

    persons: Account
    working_ages: Account
    support: Account
    need: Account
    young: Account
    old: Account
    foreign_born: Account
    second_generation: Account


@dataclass(frozen=True, kw_only=True, eq=False)
class Population:
    """A country's people in compartments.

    Attributes
    ----------
    compartments
        The model with a group for each compartment. Building it computes no life table.
    regions, moves
        The regions and the moves between them, or else the nation alone.
    routes
        Where the arrivals of each region and stream go.
    finances
        The calibration of its budget and its economy, if it has either.
    is_aligned
        Whether it follows an official projection. A plan's baseline then has each year's arrivals.
    """

    demography: Demography
    generations: tuple[Generation, ...]
    streams: tuple[Stream, ...]
    compartments: LinearModel
    weights: Mapping[Compartment, Weights]
    accounts: Accounts
    regions: tuple[ModelRegion, ...]
    routes: Mapping[EntryRoute, Entry]
    moves: InternalMigration = ()
    finances: Finances | None = None
    is_aligned: bool = False

    @cached_property
    def budget(self) -> Budget | None:
        """The public accounts, if there are any."""
        finances = self.finances
        return None if finances is None else finances.budget(self.compartments, self.weights)

    @cached_property
    def economy(self) -> Economy | None:
        """Its output and debt, if they are modelled."""
        if self.budget is not None:
            return self.budget.economy
        finances = self.finances
        return None if finances is None else finances.economy(self.compartments, self.weights)

    def with_weights(self, change: Callable[[Weights], Weights]) -> "Population":
        """Return the same people with a change to everyone's weights, such as a reform."""
        weights = changed_weights(self.weights, change)
        return replace(self, weights=weights, accounts=accounts_of(weights))

    def with_more_arrivals(self, factor: Array) -> "Population":
        """Multiply each year's arrivals, in every region and stream."""

        def admitted(streams: tuple[Stream, ...]) -> tuple[Stream, ...]:
            given = (each for each in streams if each.immigrants is not None)
            return tuple(replace(e, immigrants=factor * e.immigrants) for e in given) or streams  # type: ignore[operator]

        regions = (
            replace(
                each,
                demography=with_more_arrivals(each.demography, factor),
                streams=admitted(each.streams),
            )
            for each in self.regions
        )
        return replace(
            self,
            demography=with_more_arrivals(self.demography, factor),
            streams=admitted(self.streams),
            regions=tuple(regions),
        )

    def run(self, migrants: Migrants) -> Run:
        """Return these people with some migrants, over all years to come."""
        return Run.of(self.compartments, self.weights, migrants)

    @cached_property
    def model(self) -> LinearModel:
        """The model with as few groups as give all the accounts, and keep the streams apart."""
        numbers = {stream.name: number + 1.0 for number, stream in enumerate(self.streams)}
        streams = Account(
            "stream", {c: numbers[c.stream] for c in self.weights if c.stream is not None}
        )
        money = [*(self.budget.accounts if self.budget else ())]
        money += [self.economy.output] if self.economy else []
        return merge(
            self.compartments, [streams, self.expiring, *vars(self.accounts).values(), *money]
        )

    @cached_property
    def expiring(self) -> Account:
        """Those whose permit ends during the year."""
        given = {each.name: each.given for each in self.streams if each.given.permit}
        holders = (each for each in self.weights if each.stream in given)
        return Account(
            "expired", {c: given[c.stream or ""].expiring(c.years_since_arrival) for c in holders}
        )

    def moving(self, sources: Collection[str], targets: Collection[str]) -> Account:
        """Return the account of those who change from some streams to others during the year."""
        shares: dict[Compartment, Table] = {}
        for each in self.compartments.transfers[0]:
            if each.source.stream in sources and each.target and each.target.stream in targets:
                shares[each.source] = shares.get(each.source, 0.0) + each.share
        return Account("moving", shares)

    def entering(self, streams: Collection[str]) -> Account:
        """Return the account of those who change to some streams from any other."""
        return self.moving(
            [each.name for each in self.streams if each.name not in streams], streams
        )

    @property
    def has_given_streams(self) -> bool:
        """Whether there are streams that say how many they admit."""
        return any(stream.immigrants is not None for stream in self.streams)

    @property
    def has_regions(self) -> bool:
        """Whether it has regions, and not the nation alone."""
        return self.regions[0].name is not None

    def accounts_in(self, region: str) -> Accounts:
        """Return the accounts of one region. They are the same objects every time."""
        if region not in self._regional_accounts:
            own = {each: w for each, w in self.weights.items() if each.region == region}
            self._regional_accounts[region] = accounts_of(own)
        return self._regional_accounts[region]

    @cached_property
    def _regional_accounts(self) -> dict[str, Accounts]:
        return {}

    @property
    def natives(self) -> Group:
        """The last generation."""
        return self.compartments.groups[-1]

    @cached_property
    def entries(self) -> Mapping[str | None, Entry]:
        """Where each stream's arrivals go, in all regions. None stands for those of no stream."""
        shares = {each.name: each.share for each in self.regions}
        if not any(shares.values()):
            shares = dict.fromkeys(shares, 1 / len(shares))
        entries: dict[str | None, dict[Compartment, float]] = {}
        for (region, stream), entry in self.routes.items():
            entries.setdefault(stream, {}).update({c: shares[region] * s for c, s in entry.items()})
        return entries

    def given_migrants(self) -> Migrants:
        """Return the streams' migrants, or else the block's.

        Net migration arrives where it is positive, and else departs.
        """
        if self.has_given_streams:
            return Migrants(
                tuple(
                    Inflow(self.routes[region.name, stream.name], stream.arrivals[:-1])
                    for region in self.regions
                    for stream in region.streams
                )
            )
        inflows, outflows = [], []
        for region in self.regions:
            net = region.demography.net_migration[:-1]
            arriving = region.demography.immigrants[:-1] + np.maximum(net, 0.0)
            inflows.append(Inflow(self.routes[region.name, None], arriving))
            outflows.append(np.maximum(-net, 0.0))
        departing = np.stack(outflows, axis=1) if self.has_regions else outflows[0]
        return Migrants(tuple(inflows), departing if departing.any() else None)

    def every_year(self, *immigrants: Array) -> Migrants:
        """Return the same immigrants in all years, given by sex and age for each region."""
        steps = self.compartments.steps
        return Migrants(
            tuple(
                Inflow(self.routes[region.name, None], np.broadcast_to(own, (steps, *own.shape)))
                for region, own in zip(self.regions, immigrants, strict=True)
            )
        )


def build_population(
    demography: Demography,
    generations: Sequence[Generation],
    *,
    timing: Timing = "even",
    streams: Sequence[Stream] = (),
    integration: tuple[float, ...] | None = None,
    earnings: tuple[float, ...] | None = None,
    regions: Sequence[ModelRegion] = (),
    moves: InternalMigration = (),
) -> Population:
    """Build the linear model of a country's population, with its accounts.

    Parameters
    ----------
    demography
        The nation's starting population and rates. It must have a population.
    generations
        The rates and weights of each generation: the foreign-born first, and the natives last.
    timing
        Whether migrants move half at each end of the year, or all at its end.
    streams
        The categories of admission.
    integration, earnings
        Factors on support, and on a worker's pay, by completed years since arrival, for all
        arrivals whose stream has none of its own. The last holds for life.
    regions, moves
        The regions, if any, and the shares of their people who move between them in a year.

    Returns
    -------
    Population
        A group for each compartment, and the accounts that results report.
    """
    modelled = tuple(regions) or (
        ModelRegion(None, demography, tuple(generations), tuple(streams)),
    )
    space = build_state_space(modelled, integration, moves, earnings)
    model = LinearModel(
        years=demography.grid.years,
        groups=space.groups,
        sex_shares=birth_shares(demography.sex_ratio, demography.sexes),
        transfers=space.transfers,
        timing=timing,
    )
    return Population(
        demography=demography,
        generations=tuple(generations),
        streams=tuple(streams),
        compartments=model,
        weights=space.weights,
        accounts=accounts_of(space.weights),
        regions=modelled,
        routes=space.entries,
        moves=moves,
    )


def accounts_of(weights: Mapping[Compartment, Weights]) -> Accounts:
    """Return the accounts of compartments with these weights."""

    def counted(name: str, **labels: object) -> Account:
        return Account(name, dict.fromkeys(select(weights, **labels), 1.0))

    def weighted(name: str, table: Callable[[Weights], Array]) -> Account:
        return Account(name, {each: table(own) for each, own in weights.items()})

    return Accounts(
        foreign_born=counted("foreign-born", origin=Origin.FOREIGN_BORN),
        second_generation=counted("second generation", origin=Origin.SECOND_GENERATION),
        persons=counted("persons"),
        working_ages=weighted("working ages", lambda own: own.working),
        support=weighted("support", lambda own: own.support),
        need=weighted("need", lambda own: own.need),
        young=weighted("young", lambda own: own.young),
        old=weighted("old", lambda own: own.old),
    )
