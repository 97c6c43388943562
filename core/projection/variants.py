"""Many variants of one projection at once, each with its own levels of the rates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from operator import eq
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from demopt.core.arrays import Array, Indices, Progress, distinct, ignore_progress, same_values
from demopt.core.model.accounts import Account
from demopt.core.model.linear_model import Group, LinearModel
from demopt.core.model.step import Rates, childbearing, step
from demopt.core.model.trajectory import Migrants, refuse_overflow

__all__ = ["AgeShocks", "MigrationShocks", "Variants", "VariedRates", "project_variants"]

# The populations of this many variants fit in a processor's own cache.
_CHUNK = 100
_MOST_CELLS_AT_ONCE = 300_000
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


class _Series(NamedTuple):
    """One year's Chebyshev series. The coefficients are by order and cell."""

    angles: Array
    orders: Array
    survival: Array
    childbearing: Array


class VariedRates:
    """The rates of any variant of a model in any year.

    A life table for each would cost more than the projection. Survival is smooth in the
    logarithm of the factor on mortality, so a Chebyshev series gives it to ten digits.
    """

    def __init__(self, model: LinearModel, variants: Variants) -> None:
        self.model = model
        self.variants = variants
        # Groups with the same rates share one series.
        self._firsts, self._series_of_group = _alike_in_rates(model)
        self._series = [self._fit(year) for year in range(model.steps)]

    def _fit(self, year: int) -> _Series:
        """Fit over the factors of this year alone, whose narrower range needs fewer terms."""
        levels = np.log(self.variants.mortality[:, year])
        lowest, highest = levels.min(), levels.max()
        middle, radius = (highest + lowest) / 2, max((highest - lowest) / 2, 1e-12)
        # Survival is analytic within π/2 of the real axis, which sets the rate of convergence.
        degree = int(-np.log(_SURVIVAL_ERROR) / np.arcsinh(np.pi / 2 / radius))
        nodes, to_series = _chebyshev(degree)
        factors = np.exp(middle + radius * nodes)
        survival = np.stack([g.hazards.survival_in(year, factors) for g in self._firsts], axis=1)
        fertility = np.array([group.fertility[year] for group in self._firsts])
        of_survival = to_series @ survival.reshape(degree + 1, -1)
        of_births = to_series @ childbearing(fertility, survival[:, :, 0]).reshape(degree + 1, -1)
        # That degree is for the worst case. Keep the terms that any ratio needs.
        needed = np.abs(of_survival) > _SURVIVAL_ERROR / 2 * survival.min(axis=0).ravel()
        count = 1 + needed.any(axis=1).nonzero()[0].max(initial=0)
        angles = np.arccos(((levels - middle) / radius).clip(-1.0, 1.0))
        return _Series(angles, np.arange(float(count)), of_survival[:count], of_births[:count])

    def rates(self, year: int, chosen: slice | Indices) -> Rates:
        """Return one year's rates of the ``chosen`` variants, with a batch axis."""
        series = self._series[year]
        terms = np.cos(series.angles[chosen, None] * series.orders)
        shape = len(terms), len(self._firsts)
        survival = terms.dot(series.survival).reshape(*shape, *self.model.start.shape[1:])
        shocks = self.variants.shocks
        if shocks is not None:
            survival *= np.exp(shocks.persons[chosen, year, None, None, None] * shocks.rate)
        if (by_age := self.variants.age_shocks) is not None:
            survival *= np.exp(by_age.sizes[chosen, year] @ by_age.shapes)[:, None, None]
        terms *= self.variants.fertility[chosen, year, None]
        births = terms.dot(series.childbearing).reshape(*shape, -1)
        groups = self._series_of_group
        return self.model.rates(year)._replace(
            survival=survival[:, groups], childbearing=births[:, groups]
        )


@cache
def _chebyshev(degree: int) -> tuple[Array, Array]:
    """Return the nodes, and the matrix that turns the values there into coefficients."""
    nodes = chebyshev.chebpts1(degree + 1)
    return nodes, np.linalg.inv(chebyshev.chebvander(nodes, degree)).astype(float)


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
    by_year = np.empty((model.years.size, len(accounts), len(factors)))

    def count(population: Array, chunk: slice, year: int) -> None:
        for groups, rows, weights in by_span:
            cells = population[:, groups].reshape(len(population), -1)
            by_year[year, rows, chunk] = weights[year].dot(cells.T)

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
                arriving = factors[chunk, year, None].dot(late.arrivals.reshape(1, -1))
                moving = late._replace(arrivals=arriving.reshape(population.shape))
                rates = varied.rates(year, chunk)
                population, _, births, _ = step(population, rates, early and moving, moving)
                model.correct(year, population)
                most_births[year] = births.max()
                count(population, chunk, year + 1)
        refuse_overflow(most_births, model.years)
    totals = np.ascontiguousarray(by_year.transpose(1, 2, 0))
    for account, own in zip(accounts, totals, strict=True):
        if account.fixed is not None:
            own += account.fixed
        if account.on_arrivals:
            on_arrivals = model.weights(account.on_arrivals)[:-1]
            own[:, :-1] += factors * np.einsum(
                "ygsa,ygsa->y", on_arrivals, migrants.arrivals(model)
            )
    return totals
