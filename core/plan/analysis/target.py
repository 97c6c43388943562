"""Limits that a projection is to meet, and the search for the least change that meets them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy

from demopt.core.arrays import Array, quotient
from demopt.core.demography.dependency import Weights
from demopt.core.model.accounts import Account
from demopt.core.model.trajectory import Migrants, Trajectory
from demopt.core.plan.building.rows import Rows
from demopt.core.plan.limits import Limit
from demopt.core.plan.quantities import Quantities
from demopt.core.projection.population import Population
from demopt.core.projection.run import Run

__all__ = ["MET", "Least", "Outcome", "Target", "Totals", "fewest", "least"]

MET = 1e-12
"""An excess up to this is rounding."""

_STEPS = 16
_MOST_ROUNDS = 50

Totals: TypeAlias = Callable[[Account], Array]
"""Gives an account's total in each year. The years are the last axis."""


@dataclass(frozen=True)
class Outcome:
    """A run's main figures in each year. Money is None without a budget or an economy."""

    persons: Array
    workers: Array
    ratios: Array
    balances: Array | None
    gdp: Array | None

    @classmethod
    def of(cls, population: Population, totals: Totals) -> "Outcome":
        """Count them by a population's accounts."""
        accounts, budget, economy = population.accounts, population.budget, population.economy
        return cls(
            persons=totals(accounts.persons),
            workers=totals(accounts.support),
            ratios=quotient(totals(accounts.need), totals(accounts.support)),
            balances=None if budget is None else budget.growth * totals(budget.balance),
            gdp=None if economy is None else economy.growth * totals(economy.output),
        )


@dataclass(frozen=True, eq=False)
class Target:
    """Limits with all their levels, and the ``run`` in which no lever is pulled.

    ``scales`` hold for each row what its excess is a share of.
    """

    quantities: Quantities
    limits: tuple[Limit, ...]
    run: Run
    scales: Array

    @classmethod
    def of(cls, quantities: Quantities, limits: tuple[Limit, ...]) -> "Target":
        """Set limits on a population with its given migrants."""
        population = quantities.population
        origins = population.accounts.foreign_born, population.accounts.second_generation
        migrants = population.given_migrants()
        run = Run.of(population.compartments, population.weights, migrants, origins)
        scales = [np.zeros(0)]
        for limit in limits:
            _, *whole = (each.of(run.trajectory.total(each.account)) for each in limit.counts)
            size = np.maximum(whole[0], 1e-9 * whole[0].max() or 1.0) if whole else 1.0
            scales.append(limit.scale(population.compartments) * size)
        return cls(quantities, limits, run, np.concatenate(scales))

    @property
    def population(self) -> Population:
        """The people, with the weights by which the limits count them."""
        return self.quantities.population

    @cached_property
    def rows(self) -> list[tuple[Limit, int]]:
        """Each row's limit, and its position among the model's years."""
        return [(limit, int(year)) for limit in self.limits for year in limit.years]

    def under(self, reform: Callable[[Weights], Weights]) -> "Target":
        """Return the same levels, on a population whose weights are reformed."""
        rows = Rows(Quantities(self.population.with_weights(reform), self.quantities.own))
        limits = []
        for limit in self.limits:
            assert limit.spec is not None, "a target's limits are those that a request asks for"
            reformed = rows.limit(limit.spec)
            assert reformed is not None
            limits.append(replace(reformed, values=limit.values))
        return replace(self, quantities=rows.quantities, limits=tuple(limits))

    def project(self, migrants: Migrants) -> Trajectory:
        """Return the run with other migrants. Any reform of the weights can be counted on it."""
        return self.run.with_migrants(migrants).trajectory

    def excess(self, totals: Totals) -> Array:
        """Return sense·(numerator − level·denominator)/scale for each row, on the last axis.

        It is positive where a row is broken, and linear in the population.
        """
        parts = []
        for limit in self.limits:
            part, *whole = (each.of(totals(each.account)) for each in limit.counts)
            parts.append(limit.sense * (part - limit.values * (whole[0] if whole else 1.0)))
        return np.concatenate(parts, axis=-1) / self.scales if parts else np.zeros(0)


class Least(NamedTuple):
    """The least level that meets a target, and the row that needs it, unless the level is 0."""

    level: float
    row: int | None


def fewest(excess: Array, slopes: Array) -> Least | None:
    """Return the least x ≥ 0 at which excess + x·slopes ≤ 0 in every row, if there is one.

    Examples
    --------
    >>> fewest(np.array([1.0, 3.0, -8.0]), np.array([-1.0, -2.0, 4.0]))
    Least(level=1.5, row=1)
    >>> fewest(np.array([1.0, 3.0, -4.0]), np.array([-1.0, -2.0, 4.0])) is None
    True
    """
    broken = excess > MET
    if not broken.any():
        return Least(0.0, None)
    if (slopes[broken] > -MET * 100).any():
        return None
    needed = np.where(broken, excess / np.where(broken, -slopes, 1.0), 0.0)
    row = int(needed.argmax())
    is_met = (excess + needed[row] * slopes <= 1e-9).all()
    return Least(float(needed[row]), row) if is_met else None


def least(excess: Callable[[float], Array], most: float) -> Least | None:
    """Return the least level up to ``most`` at which no row has an excess, if there is one.

    A higher level may break what a lower one meets, as a ceiling on the population does, so
    bisection could step over the answer. Each row is followed on its own. No answer lies before
    the level at which the rows that are broken now have each been met, so the search moves there,
    and looks at all rows again.

    Examples
    --------
    >>> round(least(lambda level: np.array([0.30 - level, level - 0.31]), 1.0).level, 9)
    0.3
    """
    at, grid = cache(excess), np.linspace(0.0, most, _STEPS + 1).tolist()
    found = Least(0.0, None)
    for _ in range(_MOST_ROUNDS):
        low, waiting = found.level, at(found.level) > MET
        if not waiting.any():
            return found
        for high in (each for each in grid if each > found.level):
            if not (waiting & (at(high) > MET)).any():
                break
            low, waiting = high, waiting & (at(high) > MET)
        else:
            return None
        # Aiming just below the tolerance ends the search on the side where the rows are met.
        level = high
        if at(high)[waiting].max() < MET / 2:
            level = scipy.optimize.brentq(
                lambda each, rows=waiting: at(each)[rows].max() - MET / 2, low, high, xtol=1e-14
            )
        found = Least(level, int(np.where(waiting, at(level), -np.inf).argmax()))
    return None
