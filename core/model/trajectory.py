"""Run the step over all years."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array
from demopt.core.errors import InputError
from demopt.core.model.accounts import Account
from demopt.core.model.compartments import Entry
from demopt.core.model.linear_model import LinearModel

__all__ = ["Inflow", "Migrants", "Trajectory", "project", "refuse_overflow"]

# Far beyond any population, and low enough that sums and products stay finite.
_LARGEST_COUNT = 1e100


@dataclass(frozen=True)
class Inflow:
    """Immigrants who enter the same compartments: ``persons`` by step, sex and age."""

    entry: Entry
    persons: Array


@dataclass(frozen=True)
class Migrants:
    """Who arrives, and the net outflows by step, sex and age, on top of the hazard of leaving."""

    inflows: tuple[Inflow, ...] = ()
    departures: Array | None = None

    def arrivals(self, model: LinearModel) -> Array:
        """Return the immigrants by step, group, sex and age."""
        arrivals = np.zeros((model.steps, *model.start.shape))
        for inflow in self.inflows:
            for compartment, share in inflow.entry.items():
                arrivals[:, model.group_of[compartment]] += share * inflow.persons
        return arrivals

    def departing(self, year: int) -> Array | None:
        """Return one year's departures, if there are any."""
        return None if self.departures is None else self.departures[year]


@dataclass(frozen=True, kw_only=True)
class Trajectory:
    """A projected population.

    Attributes
    ----------
    populations
        (years, groups, sexes, ages) on each 1 January.
    arrivals, exposed
        (steps, groups, sexes, ages): the immigrants, and those at risk of dying or leaving.
    births
        (steps, groups, sexes).
    departed, shortfall
        (steps,): the departures that took place, and those for which too few people were there.
    """

    model: LinearModel
    migrants: Migrants
    populations: Array
    arrivals: Array
    exposed: Array
    births: Array
    departed: Array
    shortfall: Array

    def total(self, account: Account) -> Array:
        """Return an account in each year. Nobody arrives in the last."""
        on_stock = self.model.weights(account.on_stock)
        totals: Array = np.einsum("ygsa,ygsa->y", on_stock, self.populations)
        if account.on_arrivals:
            on_arrivals = self.model.weights(account.on_arrivals)[:-1]
            totals[:-1] += np.einsum("ygsa,ygsa->y", on_arrivals, self.arrivals)
        return totals


def project(model: LinearModel, migrants: Migrants) -> Trajectory:
    """Project a model's starting population to its last year."""
    arrivals = migrants.arrivals(model)
    population = model.start
    years = []
    with np.errstate(over="ignore", invalid="ignore"):
        for year in range(model.steps):
            years.append(model.step(year, population, arrivals[year], migrants.departing(year)))
            population = years[-1].population
    births = np.array([year.births for year in years])
    refuse_overflow(births.max(axis=(1, 2)), model.years)
    departed, shortfall = np.zeros((2, model.steps))
    if migrants.departures is not None:
        by_age = np.array([year.departed for year in years]).sum(axis=1)
        departed = by_age.sum(axis=(1, 2))
        shortfall = (migrants.departures - by_age).sum(axis=(1, 2))
    return Trajectory(
        model=model,
        migrants=migrants,
        populations=np.array([model.start, *(year.population for year in years)]),
        arrivals=arrivals,
        exposed=np.array([year.exposed for year in years]),
        births=births,
        departed=departed,
        shortfall=shortfall,
    )


def refuse_overflow(births: Array, years: Array) -> None:
    """Raise `InputError` if the births of any year are past counting."""
    if not (countable := births < _LARGEST_COUNT).all():
        raise InputError(
            f"By {years[countable.argmin()]:.0f} the population has grown past counting. "
            "Check the fertility rates, or end earlier.",
            "end_year",
        )
