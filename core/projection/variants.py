"""Many variants of one projection at once, each with its own levels of the rates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import eq

import numpy as np
from numpy.polynomial import chebyshev

from demopt.core.arrays import Array, Indices, Progress, distinct, ignore_progress, same_values
from demopt.core.model.accounts import Account
from demopt.core.model.linear_model import Group, LinearModel
from demopt.core.model.step import Rates, childbearing, step
from demopt.core.model.trajectory import Migrants, refuse_overflow

__all__ = ["AgeShocks", "MigrationShocks", "Variants", "VariedRates", "project_variants"]

# The populations of this many variants fit in a processor's own cache.
_CHUNK = 64
_MOST_CELLS_AT_ONCE = 2_000_000
_SURVIVAL_ERROR = 1e-10


@dataclass(frozen=True)
class MigrationShocks:
    """Further net migration, as a rate on everyone: exp(persons(t) × rate) multiplies survival.

    ``persons`` are by variant and step. ``rate``, by age, is one migrant of the starting
    population. A shock thus grows and shrinks with the population, and cannot empty a cohort.
    """

    persons: Array
    rate: Array


@dataclass(frozen=True)
class AgeShocks:
    """More migrants of some ages and fewer of others: exp(sizes(t) · shapes) multiplies survival.

    ``sizes`` are by variant, step and shape, and ``shapes`` by shape and age.
    """

    sizes: Array
    shapes: Array


@dataclass(frozen=True, kw_only=True)
class Variants:
    """Factors of shape (variants, steps) on each year's rates, at all ages alike.

    ``shocks`` add migrants to the given ones, or take some away. ``start``, by variant and age,
    multiplies the first population. None of them depends on the arrivals, so every total stays
    linear in those.
    """

    fertility: Array
    mortality: Array
    arrivals: Array
    shocks: MigrationShocks | None = None
    age_shocks: AgeShocks | None = None
    start: Array | None = None


class VariedRates:
    """The rates of any variant of a model in any year.

    A life table for each would cost more than the projection. Survival is smooth in the
    logarithm of the factor on mortality, so a Chebyshev series gives it to ten digits.
    """

    def __init__(self, model: LinearModel, variants: Variants) -> None:
        self.model = model
        self.variants = variants
        levels = np.log(variants.mortality)
        middle = (levels.max() + levels.min()) / 2
        radius = max(np.ptp(levels) / 2, 1e-12)
        self._angles = np.arccos(((levels - middle) / radius).clip(-1.0, 1.0))
        # Survival is analytic within π/2 of the real axis, which sets the rate of convergence.
        degree = int(-np.log(_SURVIVAL_ERROR) / np.arcsinh(np.pi / 2 / radius))
        self._orders = np.arange(degree + 1)
        nodes = chebyshev.chebpts1(degree + 1)
        factors = np.exp(middle + radius * nodes)
        to_series = np.linalg.inv(chebyshev.chebvander(nodes, degree)).astype(float)
        # Groups with the same rates share one series.
        firsts, self._series_of_group = _alike_in_rates(model)
        sexes, ages = model.start.shape[1:]
        self._survival = np.empty((model.years.size, degree + 1, len(firsts), sexes, ages))
        self._childbearing = np.empty((model.years.size, degree + 1, len(firsts), ages))
        for index, group in enumerate(firsts):
            hazards = [
                replace(group.hazards, mortality=f * group.hazards.mortality) for f in factors
            ]
            survival = np.stack([each.survival for each in hazards], axis=1)
            births = childbearing(group.fertility[:, None], survival[..., 0, :])
            self._survival[:, :, index] = _combine(to_series, survival)
            self._childbearing[:, :, index] = _combine(to_series, births)

    def rates(self, year: int, chosen: slice | Indices) -> Rates:
        """Return one year's rates of the ``chosen`` variants, with a batch axis."""
        terms = np.cos(self._angles[chosen, year, None] * self._orders)
        fertility = self.variants.fertility[chosen, year, None]
        survival = _combine(terms, self._survival[None, year])[0]
        shocks = self.variants.shocks
        if shocks is not None:
            survival *= np.exp(shocks.persons[chosen, year, None, None, None] * shocks.rate)
        if (by_age := self.variants.age_shocks) is not None:
            survival *= np.exp(by_age.sizes[chosen, year] @ by_age.shapes)[:, None, None]
        births = _combine(fertility * terms, self._childbearing[None, year])[0]
        groups = self._series_of_group
        return self.model.rates(year)._replace(
            survival=survival[:, groups], childbearing=births[:, groups]
        )


def _alike_in_rates(model: LinearModel) -> tuple[list[Group], slice | Indices]:
    """Return one group for each set of rates, and the index that spreads them over all groups."""
    firsts: list[Group] = []
    position = np.empty(len(model.groups), np.intp)
    for _, groups in model.distinct_hazards:
        for _, alike in distinct([model.groups[g].fertility for g in groups], same_values):
            position[groups[alike]] = len(firsts)
            firsts.append(model.groups[groups[alike[0]]])
    # A single set stands for all groups as it is.
    return firsts, position if len(firsts) > 1 else slice(None)


def _combine(coefficients: Array, tables: Array) -> Array:
    """Multiply a matrix into the second axis of ``tables``."""
    combined = coefficients @ tables.reshape(*tables.shape[:2], -1)
    return combined.reshape(len(tables), -1, *tables.shape[2:])


def _weights_by_span(
    model: LinearModel, accounts: Sequence[Account]
) -> list[tuple[slice, Indices, Array]]:
    """Stack the accounts that weigh the same groups, so that a region's take room for it alone."""
    found = []
    for groups, rows in distinct([model.span(each.on_stock) for each in accounts], eq):
        weights = np.stack([model.weights(accounts[row].on_stock, groups) for row in rows], axis=1)
        found.append((groups, rows, weights.reshape(model.years.size, rows.size, -1)))
    return found


def project_variants(
    varied: VariedRates,
    migrants: Migrants,
    accounts: Sequence[Account],
    progress: Progress = ignore_progress,
) -> Array:
    """Project many variants at once, and keep only the totals of some accounts.

        Pᵥ(t + 1) = Aᵥ(t)·(T(t)·Pᵥ(t) + e·kᵥ(t)·M(t)) + (1 − e)·kᵥ(t)·M(t),

    less any departures, where Aᵥ has the variant's rates and kᵥ is its factor on arrivals.

    Parameters
    ----------
    varied
        The model, and each variant's factors.
    migrants
        The central arrivals M and the departures, in persons a year.
    accounts
        What to count.
    progress
        Is told the fraction done.

    Returns
    -------
    Array
        (accounts, variants, years): each in its account's unit.
    """
    model, factors = varied.model, varied.variants.arrivals
    movements = migrants.movements(model)
    by_span = _weights_by_span(model, accounts)
    totals = np.empty((len(accounts), len(factors), model.years.size))

    def count(population: Array, chunk: slice, year: int) -> None:
        for groups, rows, weights in by_span:
            cells = population[:, groups].reshape(len(population), -1)
            totals[rows, chunk, year] = weights[year] @ cells.T

    count(model.start[None], slice(None), 0)
    size = min(_CHUNK, 1 + _MOST_CELLS_AT_ONCE // model.start.size)
    for first in range(0, len(factors), size):
        progress(first / len(factors))
        chunk = slice(first, first + size)
        population = np.repeat(model.start[None], len(factors[chunk]), axis=0)
        if varied.variants.start is not None:
            population = population * varied.variants.start[chunk, None, None]
            count(population, chunk, 0)
        most_births = np.empty(model.steps)
        with np.errstate(over="ignore", invalid="ignore"):
            for year, (early, late) in enumerate(movements):
                arriving = factors[chunk, year, None, None, None] * late.arrivals
                moving = late._replace(arrivals=arriving)
                rates = varied.rates(year, chunk)
                population, _, births, _ = step(population, rates, early and moving, moving)
                model.correct(year, population)
                most_births[year] = births.max()
                count(population, chunk, year + 1)
        refuse_overflow(most_births, model.years)
    for account, own in zip(accounts, totals, strict=True):
        if account.fixed is not None:
            own += account.fixed
        if account.on_arrivals:
            on_arrivals = model.weights(account.on_arrivals)[:-1]
            own[:, :-1] += factors * np.einsum(
                "ygsa,ygsa->y", on_arrivals, migrants.arrivals(model)
            )
    return totals
