"""Build the linear model of a country's population, and the accounts that results report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.assembly import Demography
from demopt.core.demography.dependency import Weights
from demopt.core.demography.emigration import ReturnMigration
from demopt.core.demography.generations import Generation
from demopt.core.demography.reproduction import birth_shares
from demopt.core.model.accounts import Account
from demopt.core.model.compartments import Compartment, Entry, Origin, select
from demopt.core.model.hazards import Hazards
from demopt.core.model.linear_model import Group, LinearModel, Timing
from demopt.core.model.merging import merge
from demopt.core.model.trajectory import Inflow, Migrants

__all__ = ["Accounts", "Population", "build_population"]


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
    entries
        Where each stream's arrivals go. None stands for the immigrants of no stream.
    """

    demography: Demography
    generations: tuple[Generation, ...]
    compartments: LinearModel
    accounts: Accounts
    entries: Mapping[str | None, Entry]

    @cached_property
    def model(self) -> LinearModel:
        """The model with as few groups as give all the accounts."""
        return merge(self.compartments, list(vars(self.accounts).values()))

    @property
    def natives(self) -> Group:
        """The last generation."""
        return self.compartments.groups[-1]

    def given_migrants(self) -> Migrants:
        """Return the block's migrants. Net migration arrives where positive, and else departs."""
        net = self.demography.net_migration[:-1]
        arriving = self.demography.immigrants[:-1] + np.maximum(net, 0.0)
        departing = np.maximum(-net, 0.0) if (net < 0).any() else None
        return Migrants((Inflow(self.entries[None], arriving),), departing)

    def every_year(self, immigrants: Array) -> Migrants:
        """Return the same immigrants, given by sex and age, in all years."""
        persons = np.broadcast_to(immigrants, (self.compartments.steps, *immigrants.shape))
        return Migrants((Inflow(self.entries[None], persons),))


def build_population(
    demography: Demography,
    generations: Sequence[Generation],
    *,
    timing: Timing = "even",
    streams: Mapping[str, ReturnMigration | None] | None = None,
) -> Population:
    """Give a compartment to each generation, and to each stream's permanent and temporary members.

    A stream without its own return migration has that of the demography.
    """
    nobody = np.zeros(generations[0].mortality.shape[1:])
    natives = len(generations) - 1
    starts = _starts(demography, natives)

    def group(compartment: Compartment, return_rate: float = 0.0) -> Group:
        generation = generations[compartment.generation]
        hazards = Hazards(
            mortality=generation.mortality,
            emigration=generation.emigration,
            return_rate=return_rate,
            survival_scale=generation.survival_scale,
        )
        return Group(
            compartment=compartment,
            hazards=hazards,
            fertility=generation.fertility,
            children=Compartment(generation=min(compartment.generation + 1, natives)),
            start=starts.get(compartment, nobody),
        )

    groups = []
    entries: dict[str | None, Entry] = {}
    for stream, own in [(None, None), *(streams or {}).items()]:
        leaving = own or demography.returns
        permanent = Compartment(generation=0, stream=stream)
        groups.append(group(permanent))
        entry = {permanent: 1 - leaving.share}
        temporary = permanent._replace(temporary=True)
        if leaving.share > 0 or temporary in starts:
            groups.append(group(temporary, 1 / leaving.mean_stay_years))
            entry[temporary] = leaving.share
        entries[stream] = entry
    if (uncounted := Compartment(generation=natives, temporary=True)) in starts:
        groups.append(group(uncounted, 1 / demography.returns.mean_stay_years))
    groups += [group(Compartment(generation=later)) for later in range(1, len(generations))]
    model = LinearModel(
        years=demography.grid.years,
        groups=tuple(groups),
        sex_shares=birth_shares(demography.sex_ratio, demography.sexes),
        timing=timing,
    )
    return Population(
        demography=demography,
        generations=tuple(generations),
        compartments=model,
        accounts=_accounts(model.select(), generations),
        entries=entries,
    )


def _starts(demography: Demography, natives: int) -> dict[Compartment, Array]:
    """Divide the starting population.

    Temporary residents count as foreign-born only as far as the foreign-born are known.
    """
    assert demography.population is not None, "a projection starts from a population"
    nobody = np.zeros_like(demography.population)
    born_abroad = nobody if demography.foreign_born is None else demography.foreign_born
    temporary = nobody if demography.temporary_residents is None else demography.temporary_residents
    both = np.minimum(born_abroad, temporary)
    starts = {
        Compartment(generation=0): born_abroad - both,
        Compartment(generation=0, temporary=True): both,
        Compartment(generation=natives, temporary=True): temporary - both,
        Compartment(generation=natives): demography.population - np.maximum(born_abroad, temporary),
    }
    return {compartment: people for compartment, people in starts.items() if people.any()}


def _accounts(everyone: Sequence[Compartment], generations: Sequence[Generation]) -> Accounts:
    def counted(name: str, **labels: object) -> Account:
        return Account(name, dict.fromkeys(select(everyone, **labels), 1.0))

    def weighted(name: str, weight: Callable[[Weights], Array]) -> Account:
        tables = [weight(generation.weights) for generation in generations]
        return Account(name, {each: tables[each.generation] for each in everyone})

    return Accounts(
        foreign_born=counted("foreign-born", origin=Origin.FOREIGN_BORN),
        second_generation=counted("second generation", origin=Origin.SECOND_GENERATION),
        persons=counted("persons"),
        working_ages=weighted("working ages", lambda weights: weights.working),
        support=weighted("support", lambda weights: weights.support),
        need=weighted("need", lambda weights: weights.need),
        young=weighted("young", lambda weights: weights.young),
        old=weighted("old", lambda weights: weights.old),
    )
