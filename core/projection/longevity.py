"""How much it matters that death rates are held, and not carried forward."""

from dataclasses import replace

import numpy as np

from demopt.core.demography.generations import build_generations
from demopt.core.demography.inputs.assembly import Demography
from demopt.core.model.trajectory import project
from demopt.core.projection.population import build_population

__all__ = ["last_ratio", "with_mortality_held"]


def with_mortality_held(demography: Demography, year: int) -> Demography:
    """Keep the death rates of one row of the years in all later ones."""
    rows = np.arange(demography.grid.years.size).clip(max=year)
    return replace(demography, mortality=demography.mortality[rows])


def last_ratio(demography: Demography) -> float:
    """Return the dependency ratio at the end of a projection with the usual working ages."""
    population = build_population(demography, build_generations(demography)[0])
    trajectory = project(population.model, population.given_migrants())
    accounts = population.accounts
    return float(trajectory.total(accounts.need)[-1] / trajectory.total(accounts.support)[-1])
