"""Many variants of one projection at once, each with its own levels of the rates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev

from demopt.core.arrays import Array, Indices, Progress, ignore_progress, same_values
from demopt.core.model.accounts import Account
from demopt.core.model.linear_model import LinearModel
from demopt.core.model.step import Rates, childbearing, step
from demopt.core.model.trajectory import Migrants, refuse_overflow

__all__ = ["Swings", "Variants", "VariedRates", "project_variants"]

# The populations of this many variants fit in a processor's own cache.
_CHUNK = 64
_SURVIVAL_ERROR = 1e-10


@dataclass(frozen=True)
class Swings:
    """Further net migration, as a rate on everyone: exp(persons(t) × rate) multiplies survival.

    ``persons`` are by variant and step. ``rate``, by age, is one migrant of the starting
    population. A swing thus grows and shrinks with the population, and cannot empty a cohort.
    """

    persons: Array
    rate: Array


@dataclass(frozen=True, kw_only=True)
class Variants:
    """Factors of shape (variants, steps) on each year's rates, at all ages alike.

    ``swings`` add migrants to the given ones, or take some away.
    """

    fertility: Array
    mortality: Array
    arrivals: Array
    swings: Swings | None = None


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
        survival = np.stack([_survival(model, factor) for factor in factors], axis=1)
        births = childbearing(_fertility(model)[:, None], survival[..., 0, :])
        to_series = np.linalg.inv(chebyshev.chebvander(nodes, degree)).astype(float)
        self._survival = _combine(to_series, survival)
        self._childbearing = _combine(to_series, births)

    def rates(self, year: int, chosen: slice | Indices) -> Rates:
        """Return one year's rates of the ``chosen`` variants, with a batch axis."""
        terms = np.cos(self._angles[chosen, year, None] * self._orders)
        fertility = self.variants.fertility[chosen, year, None]
        survival = _combine(terms, self._survival[None, year])[0]
        if (swings := self.variants.swings) is not None:
            survival *= np.exp(swings.persons[chosen, year, None, None, None] * swings.rate)
        return self.model.rates(year)._replace(
            survival=survival,
            childbearing=_combine(fertility * terms, self._childbearing[None, year])[0],
        )


def _survival(model: LinearModel, factor: float) -> Array:
    """Return survival under a multiple of mortality. One group stands for all, if it can."""
    survival = model.by_hazards(lambda h: replace(h, mortality=factor * h.mortality).survival)
    return survival[:, :1] if len(model.distinct_hazards) == 1 else survival


def _fertility(model: LinearModel) -> Array:
    schedules = [group.fertility for group in model.groups]
    alike = all(same_values(each, schedules[0]) for each in schedules)
    return np.stack(schedules[:1] if alike else schedules, axis=1)


def _combine(coefficients: Array, tables: Array) -> Array:
    """Multiply a matrix into the second axis of ``tables``."""
    combined = coefficients @ tables.reshape(*tables.shape[:2], -1)
    return combined.reshape(len(tables), -1, *tables.shape[2:])


def project_variants(
    varied: VariedRates,
    migrants: Migrants,
    accounts: Sequence[Account],
    progress: Progress = ignore_progress,
) -> Array:
    """Return the totals of each account, variant and year.

    Populations by age are not kept, so memory grows with the totals alone.
    """
    model, factors = varied.model, varied.variants.arrivals
    movements = migrants.movements(model)
    on_stock = np.stack([model.weights(account.on_stock) for account in accounts], axis=1)
    on_stock = on_stock.reshape(model.years.size, len(accounts), -1)
    totals = np.empty((len(accounts), len(factors), model.years.size))
    totals[:, :, 0] = (on_stock[0] @ model.start.ravel())[:, None]
    for first in range(0, len(factors), _CHUNK):
        progress(first / len(factors))
        chunk = slice(first, first + _CHUNK)
        population = np.repeat(model.start[None], len(factors[chunk]), axis=0)
        most_births = np.empty(model.steps)
        with np.errstate(over="ignore", invalid="ignore"):
            for year, (early, late) in enumerate(movements):
                arriving = factors[chunk, year, None, None, None] * late.arrivals
                moving = late._replace(arrivals=arriving)
                rates = varied.rates(year, chunk)
                population, _, births, _ = step(population, rates, early and moving, moving)
                most_births[year] = births.max()
                cells = population.reshape(len(population), -1)
                totals[:, chunk, year + 1] = on_stock[year + 1] @ cells.T
        refuse_overflow(most_births, model.years)
    for account, own in zip(accounts, totals, strict=True):
        if account.on_arrivals:
            on_arrivals = model.weights(account.on_arrivals)[:-1]
            own[:, :-1] += factors * np.einsum(
                "ygsa,ygsa->y", on_arrivals, migrants.arrivals(model)
            )
    return totals
