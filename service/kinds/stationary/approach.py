"""Project a starting population under a stationary model's rates, to see when it arrives."""

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.assembly import SEXES
from demopt.core.demography.starting_population import foreign_born
from demopt.core.errors import within
from demopt.core.projection.dynamics import build_dynamics
from demopt.core.projection.indicators import Stock, stock_weights
from demopt.core.projection.trajectory import Migrants, project
from demopt.core.stationary.settling import Settling, held_rates, settling, with_extra_age
from demopt.core.stationary.state import StationaryState
from demopt.service.kinds.stationary.model import StationaryModel

__all__ = ["HORIZON", "approach", "starting_foreign_born"]

HORIZON = 1000


def starting_foreign_born(model: StationaryModel) -> Array | None:
    """Return the foreign-born in the starting population, if the request gives both."""
    if model.demography.population is None:
        return None
    sexes = zip(SEXES, model.request.demography.to_core().sexes, strict=False)
    given = {sex: schedules.foreign_born for sex, schedules in sexes}
    with within("demography"):
        return foreign_born(given, model.demography.population, model.demography.grid)


def approach(
    model: StationaryModel, born_abroad: Array | None, state: StationaryState
) -> Settling | None:
    """Return when the starting population settles at ``state``; None if there is none."""
    if model.demography.population is None:
        return None
    returns = model.request.returns()
    demography, generations = held_rates(model.demography, model.generations, HORIZON)
    dynamics = build_dynamics(demography, generations, "even", [returns])
    start = with_extra_age(dynamics.starting_state(model.demography.population, born_abroad))
    arrivals = with_extra_age(state.inflow * dynamics.entry_shares(returns))
    migrants = Migrants(np.broadcast_to(arrivals, (HORIZON, *arrivals.shape)))
    states = project(dynamics, start, migrants).states[..., :-1]
    need, support = (
        np.einsum("ylsa,lsa->y", states, stock_weights(dynamics, stock)[0])
        for stock in (Stock.NEED, Stock.SUPPORT)
    )
    return settling(state, states.sum(axis=(1, 2, 3)), need, support)
