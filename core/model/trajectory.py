"""Run the step over all years."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat

import numpy as np

from demopt.core.arrays import Array, Indices
from demopt.core.errors import InputError
from demopt.core.model.accounts import Account
from demopt.core.model.compartments import Entry
from demopt.core.model.linear_model import LinearModel
from demopt.core.model.step import NOBODY, Movement, step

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
    """Who arrives, and the net outflows by step, sex and age, on top of the hazard of leaving.

    With regions, the outflows are by step, region, sex and age.
    """

    inflows: tuple[Inflow, ...] = ()
    departures: Array | None = None

    def immigrants(self, steps: int) -> Array:
        """Return each year's arrivals in all."""
        return sum((inflow.persons.sum(axis=(1, 2)) for inflow in self.inflows), np.zeros(steps))

    def in_steps(self, steps: Indices) -> "Migrants":
        """Return the migrants of some steps. The last stands for any that are later."""
        inflows = (replace(e, persons=e.persons.take(steps, 0, mode="clip")) for e in self.inflows)
        departures = self.departures
        return replace(
            self,
            inflows=tuple(inflows),
            departures=None if departures is None else departures.take(steps, 0, mode="clip"),
        )

    def with_more(self, share: Array | float) -> "Migrants":
        """Add a share to all arrivals: a number, or one for each step."""
        factor = 1 + np.reshape(share, (-1, 1, 1))
        inflows = (replace(each, persons=factor * each.persons) for each in self.inflows)
        return replace(self, inflows=tuple(inflows))

    def arrivals(self, model: LinearModel, part: float = 1.0) -> Array:
        """Return the immigrants, or a ``part`` of them, by step, group, sex and age."""
        arrivals = np.zeros((model.steps, *model.start.shape))
        for inflow in self.inflows:
            for compartment, share in inflow.entry.items():
                arrivals[:, model.group_of[compartment]] += part * share * inflow.persons
        return arrivals

    def movements(self, model: LinearModel) -> list[tuple[Movement | None, Movement]]:
        """Return each year's early and late migrants: half and half, or none and all."""
        share = 1 - model.early_share
        arrivals = self.arrivals(model, share)
        each_year = map(Movement, arrivals)
        if self.departures is not None:
            firsts = [groups.start for groups in model.regions.values()]
            regions = repeat(np.array(firsts) if self.departures.ndim == 4 else None)
            each_year = map(Movement, arrivals, share * self.departures + NOBODY, regions)
        return [(moving if model.timing == "even" else None, moving) for moving in each_year]


@dataclass(frozen=True, kw_only=True, eq=False)
class Trajectory:
    """A projected population.

    Attributes
    ----------
    populations
        (years, groups, sexes, ages) on each 1 January.
    exposed
        (steps, groups, sexes, ages): those at risk of dying or leaving.
    births
        (steps, groups, sexes).
    departed, shortfall
        (steps, regions): the departures that took place, and those for which too few people were
        there. A nation without regions is one.
    """

    model: LinearModel
    migrants: Migrants
    populations: Array
    exposed: Array
    births: Array
    departed: Array
    shortfall: Array

    @cached_property
    def arrivals(self) -> Array:
        """The immigrants by step, group, sex and age."""
        return self.migrants.arrivals(self.model)

    def total(self, account: Account) -> Array:
        """Return Σ on_stock(t)·P(t) + Σ on_arrivals(t)·M(t) + fixed(t) in each year.

        Parameters
        ----------
        account
            Weights per person. They must not tell apart compartments that the model has merged.

        Returns
        -------
        Array
            (years,): in the account's unit. Nobody arrives in the last year.
        """
        groups = self.model.span(account.on_stock)
        on_stock = self.model.weights(account.on_stock, groups)
        totals = _weighted_sum(on_stock, self.populations[:, groups])
        if account.on_arrivals:
            on_arrivals = self.model.weights(account.on_arrivals)[:-1]
            totals[:-1] += _weighted_sum(on_arrivals, self.arrivals)
        return totals if account.fixed is None else totals + account.fixed


def _weighted_sum(weights: Array, persons: Array) -> Array:
    cells = (*persons.shape[:2], -1)
    return np.asarray(np.vecdot(weights.reshape(cells), persons.reshape(cells)).sum(axis=1))


def project(model: LinearModel, migrants: Migrants) -> Trajectory:
    """Project a model's starting population to its last year.

        P(t + 1) = A(t)·(T(t)·P(t) + e·M(t)) + (1 − e)·M(t),

    less any departures and with any corrections, where e is the model's early share.

    Parameters
    ----------
    model
        P(0), and each year's A and T.
    migrants
        The arrivals M and the departures, in persons a year by step, sex and age.

    Returns
    -------
    Trajectory
        P on every 1 January, with each year's births and departures.

    Raises
    ------
    InputError
        If the population grows past counting.
    """
    populations, exposed = np.empty((2, model.years.size, *model.start.shape))
    born = []
    present: list[Array] = []
    populations[0] = population = model.start
    with np.errstate(over="ignore", invalid="ignore"):
        for year, (early, late) in enumerate(migrants.movements(model)):
            passed = step(population, model.rates(year), early, late)
            populations[year + 1] = population = model.correct(year, passed.population)
            exposed[year] = passed.exposed
            born.append(passed.births)
            present += passed.present
    births = np.array(born)
    refuse_overflow(births.max(axis=1), model.years)
    departed, shortfall = np.zeros((2, model.steps, len(model.regions)))
    if migrants.departures is not None:
        departures = migrants.departures.reshape(*departed.shape, -1)
        wanted = (1 - model.early_share) * departures[:, None]
        there = np.concatenate(present).reshape(model.steps, -1, *wanted.shape[2:])
        missing = np.subtract(wanted, there, out=there)
        shortfall = np.maximum(missing, 0.0, out=missing).sum(axis=(1, 3))
        departed = departures.sum(axis=2) - shortfall
    return Trajectory(
        model=model,
        migrants=migrants,
        populations=populations,
        exposed=exposed[:-1],
        births=births.reshape(model.steps, *model.start.shape[:2]),
        departed=departed,
        shortfall=shortfall,
    )


def refuse_overflow(births: Array, years: Array) -> None:
    """Raise `InputError` if the births of any year are past counting."""
    countable = births < _LARGEST_COUNT
    if not countable.all():
        raise InputError(
            f"By {years[countable.argmin()]:.0f} the population has grown past counting.",
            "end_year",
            code="no_answer",
            cure="Check the fertility rates, or end earlier.",
            params={"year": int(years[countable.argmin()])},
        )
