"""How long a population takes to reach the stationary one, if its rates and inflow are held."""

from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.dependency import Weights
from demopt.core.demography.generations import Generation
from demopt.core.demography.inputs.assembly import Demography
from demopt.core.demography.inputs.grid import Grid
from demopt.core.model.accounts import Account
from demopt.core.model.merging import merge
from demopt.core.model.trajectory import project
from demopt.core.projection.population import build_population
from demopt.core.stationary.kernels import Aggregate
from demopt.core.stationary.state import StationaryState

__all__ = ["HORIZON", "Settling", "settling_time"]

HORIZON = 1000
"""The years for which the population is followed."""

_TOLERANCE = 0.01
_CERTAIN_DEATH = 1e12


@dataclass(frozen=True)
class Settling:
    """The ``years`` after which a path stays near its limit, or None if it ends elsewhere.

    ``last_gap`` is the larger relative gap, of size or of dependency ratio, at the path's end.
    """

    years: int | None
    last_gap: float


def settling_time(
    demography: Demography,
    generations: tuple[Generation, ...],
    state: StationaryState,
    integration: tuple[float, ...] | None = None,
) -> Settling | None:
    """Project the starting population with the inflow of ``state``. None if there is no start.

    A projection needs an open age group. It gets one more age, which nobody survives and which
    counts for nothing, so that life ends where it does in the stationary model.
    """
    if demography.population is None:
        return None
    years = demography.grid.years[0] + np.arange(HORIZON + 1.0)
    born_abroad = demography.foreign_born
    temporary = demography.temporary_residents
    extended = replace(
        demography,
        grid=Grid(years, demography.grid.ages + 1, open_ended=True),
        sex_ratio=np.broadcast_to(demography.sex_ratio, years.shape),
        population=_with_extra_age(demography.population),
        foreign_born=None if born_abroad is None else _with_extra_age(born_abroad),
        temporary_residents=None if temporary is None else _with_extra_age(temporary),
    )
    population = build_population(extended, list(map(_held, generations)), integration=integration)
    alive = _with_extra_age(np.ones(demography.grid.ages))
    size = Account("persons", dict.fromkeys(population.compartments.select(), alive))
    accounts = size, population.accounts.need, population.accounts.support
    model = merge(population.compartments, accounts)
    trajectory = project(model, population.every_year(_with_extra_age(state.inflow)))
    return _settling(state, *map(trajectory.total, accounts))


def _settling(state: StationaryState, size: Array, need: Array, support: Array) -> Settling:
    """Compare a path's yearly totals with ``state``: its size, and its ratio if it has one."""
    gap = np.abs(size / state.totals[Aggregate.PERSONS] - 1)
    if ratio := state.ratio(Aggregate.NEED, Aggregate.SUPPORT):
        expected = ratio * support
        gap = np.maximum(gap, np.abs(need - expected) / np.maximum(expected, 1e-100))
    far = np.flatnonzero(gap > _TOLERANCE)
    years = int(far[-1]) + 1 if far.size else 0
    return Settling(years if years < gap.size else None, float(gap[-1]))


def _held(generation: Generation) -> Generation:
    def held(rates: Array, last: float = 0.0) -> Array:
        longer = _with_extra_age(rates, last)
        return np.broadcast_to(longer, (HORIZON + 1, *longer.shape[1:]))

    weights = generation.weights
    below, above, support = (
        _with_extra_age(table[0]) for table in (weights.below, weights.above, weights.support)
    )
    # Where need is 1 − support it stays so, for integration to act on it.
    own_need = np.full_like(weights.need, np.nan) if weights.own_need is None else weights.own_need
    need = _with_extra_age(own_need[0])
    return Generation(
        mortality=held(generation.mortality, _CERTAIN_DEATH),
        emigration=held(generation.emigration),
        fertility=held(generation.fertility),
        weights=Weights(below, above, support, need),
    )


def _with_extra_age(values: Array, fill: float = 0.0) -> Array:
    return np.concatenate([values, np.full((*values.shape[:-1], 1), fill)], axis=-1)
