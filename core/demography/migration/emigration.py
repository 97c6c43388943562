"""Who leaves: a few residents at large, and many of the recent immigrants.

With I immigrants and E emigrants a year, of whom R are residents at large, the share

    s = (E − R) / I

of each year's arrivals is temporary. A hazard on everyone would instead go on draining the
population when nobody arrives.
"""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array

__all__ = [
    "MEAN_STAY_YEARS",
    "MOST_TEMPORARY",
    "RESIDENTS_RATE",
    "EmigrationSplit",
    "ReturnMigration",
    "enough_immigrants",
    "hidden_returns",
    "split_emigrants",
    "temporary_share",
    "temporary_stock",
]

RESIDENTS_RATE = 0.001
"""The share of the population that leaves in a year, net of returning citizens."""
MEAN_STAY_YEARS = 5.0
MOST_TEMPORARY = 0.8
_LEAST_TEMPORARY = 0.2
_MOST_OF_AN_AGE = 0.9
_ROUNDS = 8


@dataclass(frozen=True)
class ReturnMigration:
    """A ``share`` of arrivals who have an extra hazard of leaving, 1 / ``mean_stay_years``."""

    share: float = 0.0
    mean_stay_years: float = 1.0


@dataclass(frozen=True)
class EmigrationSplit:
    """A year's emigration, explained.

    Attributes
    ----------
    temporary_residents
        (sexes, ages): those whom past arrivals have left behind.
    factor
        Turns the given shape into the hazard of residents at large.
    """

    returns: ReturnMigration
    temporary_residents: Array
    factor: float


def enough_immigrants(immigrants: float, net: float, residents_leaving: float) -> float:
    """Raise I, if need be, until E = I − N covers the residents who leave and a fifth of I."""
    return max(immigrants, (net + residents_leaving) / (1 - _LEAST_TEMPORARY))


def temporary_share(immigrants: float, emigrants: float, residents_leaving: float) -> float:
    """Return s = (E − R) / I, between 0 and `MOST_TEMPORARY`."""
    if immigrants <= 0:
        return 0.0
    return float(np.clip((emigrants - residents_leaving) / immigrants, 0.0, MOST_TEMPORARY))


def hidden_returns(population: Array, immigrants: Array, hazard: Array) -> float:
    """Return the share of arrivals that a hazard on everyone would make temporary, if split."""
    emigrants = float((hazard * population).sum())
    return temporary_share(immigrants.sum(), emigrants, RESIDENTS_RATE * population.sum())


def temporary_stock(immigrants: Array, returns: ReturnMigration, population: Array) -> Array:
    """Return the s × I × mean stay temporary residents of a long-lasting inflow, by present age.

    Of those who came k years ago, exp(−k / mean stay) are still there, k years older. They are
    part of ``population``, so an age that has too few people passes its surplus to the others.
    """
    ages = np.arange(immigrants.shape[-1])
    years_ago = ages - ages[:, None]
    staying = np.exp(-np.maximum(years_ago, 0) / returns.mean_stay_years) * (years_ago >= 0)
    # Last year's arrivals came throughout it, so half of them have had no birthday since.
    residents = immigrants @ (staying - np.eye(ages.size) / 2)
    total = returns.share * immigrants.sum() * returns.mean_stay_years
    for _ in range(_ROUNDS):
        scale = total / max(residents.sum(), 1e-100)
        residents = np.minimum(scale * residents, _MOST_OF_AN_AGE * population)
    return np.asarray(residents)


def split_emigrants(
    population: Array,
    immigrants: Array,
    emigrants: float,
    shape: Array,
    residents_leaving: float | None = None,
) -> EmigrationSplit:
    """Explain a year's emigrants by return migration and a hazard on everyone.

        s = (E − R) / I,  between 0 and `MOST_TEMPORARY`,

    is the temporary share of arrivals. The hazard takes what return migration leaves over, so
    that the first year of a projection has these emigrants.

    Parameters
    ----------
    population
        (sexes, ages): persons.
    immigrants
        (sexes, ages): persons a year, whose sum is I.
    emigrants
        E, in persons a year.
    shape
        (sexes, ages): the hazard of leaving, up to a factor.
    residents_leaving
        R, in persons a year. By default it is `RESIDENTS_RATE` times the population.

    Returns
    -------
    EmigrationSplit
        The share s with its mean stay, today's temporary residents, and the factor on ``shape``.
    """
    if residents_leaving is None:
        residents_leaving = RESIDENTS_RATE * population.sum()
    share = temporary_share(immigrants.sum(), emigrants, residents_leaving)
    returns = ReturnMigration(share, MEAN_STAY_YEARS)
    residents = temporary_stock(immigrants, returns, population)
    temporary = residents + share * immigrants / 2
    permanent = population + immigrants / 2 - temporary

    def leaving(factor: float) -> float:
        staying = np.exp(-factor * shape)
        still_there = permanent * staying + temporary * staying * np.exp(-1 / MEAN_STAY_YEARS)
        return float((permanent + temporary - still_there).sum())

    left_over = max(emigrants - leaving(0.0), 0.0)
    factor = left_over / max(float((shape * population).sum()), 1e-100)
    for _ in range(_ROUNDS):
        factor *= left_over / max(leaving(factor) - leaving(0.0), left_over / 2, 1e-100)
    return EmigrationSplit(returns, residents, factor)
