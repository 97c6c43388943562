"""The stationary population that a given inflow sustains."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.generations import Generation
from demopt.core.demography.life_table import cumulative_hazard, life_expectancy, years_ahead
from demopt.core.demography.reproduction import (
    birth_shares,
    net_reproduction_rate,
    newborn_life_expectancy,
)
from demopt.core.stationary.kernels import Aggregate, Kernels

__all__ = [
    "NativeLife",
    "StationaryFlows",
    "StationaryState",
    "native_life",
    "stationary_state",
    "yearly_flows",
]


@dataclass(frozen=True)
class StationaryState:
    """An inflow (sexes, ages), its population (3, sexes, ages) and each `Aggregate`'s total."""

    inflow: Array
    population: Array
    totals: Array

    def ratio(self, part: Aggregate, whole: Aggregate) -> float | None:
        """Divide one total by another; None where the second is zero."""
        if self.totals[whole] <= 1e-12 * self.totals[Aggregate.PERSONS]:
            return None
        return float(self.totals[part] / self.totals[whole])

    @property
    def foreign_born_share(self) -> float:
        """The foreign-born, as a fraction of everyone."""
        return float(self.population[0].sum() / self.population.sum())


@dataclass(frozen=True, kw_only=True)
class StationaryFlows:
    """Persons a year, of the modelled sexes."""

    births: float
    deaths: float
    emigrants: float


@dataclass(frozen=True, kw_only=True)
class NativeLife:
    """The natives' life table, without emigration. Arrays by age hold at each birthday."""

    net_reproduction_rate: float
    life_expectancy: float
    life_expectancy_by_sex: Array
    remaining_years: Array
    remaining_working_years: Array
    reproductive_value: Array


def stationary_state(kernels: Kernels, inflow: Array) -> StationaryState:
    """Return the stationary population that an inflow sustains, with totals Σ K·M.

    Parameters
    ----------
    kernels
        K, per immigrant a year.
    inflow
        (sexes, ages): M, in persons a year.

    Returns
    -------
    StationaryState
        Persons by origin, sex and age, and the total of each `Aggregate`.
    """
    totals = (kernels.total * inflow).sum(axis=(1, 2))
    return StationaryState(inflow, kernels.population(inflow), totals)


def yearly_flows(state: StationaryState, sex_ratio: Array) -> StationaryFlows:
    """Return the births, deaths and emigrants that keep the population as it is."""
    modelled = birth_shares(sex_ratio[0], len(state.inflow)).sum()
    births, emigrants = modelled * state.totals[Aggregate.BIRTHS], state.totals[Aggregate.EMIGRANTS]
    # The death rates miss those whose life ends with the last age; the balance does not.
    at_last_age = births + state.inflow.sum() - emigrants - state.totals[Aggregate.DEATHS]
    deaths = state.totals[Aggregate.DEATHS] + max(at_last_age, 0.0)
    return StationaryFlows(births=float(births), deaths=float(deaths), emigrants=float(emigrants))


def native_life(natives: Generation, sex_ratio: Array) -> NativeLife:
    """Summarise the first year's rates, the sexes weighted by their survivors at each age."""
    mortality, fertility, ratio = natives.mortality[0], natives.fertility[0], sex_ratio[0]
    weights = np.stack([np.ones_like(mortality), natives.weights.support[0], 0 * mortality])
    weights[2, 0] = fertility / (1 + ratio)
    years, working, daughters = years_ahead(mortality, weights, open_ended=False)
    past = cumulative_hazard(mortality)
    alive = birth_shares(ratio, len(mortality))[:, None] * np.exp(
        np.maximum(past.min(axis=0) - past, -700.0)
    )
    alive /= alive.sum(axis=0)
    return NativeLife(
        net_reproduction_rate=float(net_reproduction_rate(mortality[0], fertility, ratio)),
        life_expectancy=float(newborn_life_expectancy(mortality, ratio, open_ended=False)),
        life_expectancy_by_sex=life_expectancy(mortality, open_ended=False),
        remaining_years=(alive * years).sum(axis=0),
        remaining_working_years=(alive * working).sum(axis=0),
        reproductive_value=daughters[0],
    )
