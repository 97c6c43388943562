"""Indicators of how a population replaces itself."""

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.life_table import life_expectancy, person_years

__all__ = ["birth_shares", "net_reproduction_rate", "newborn_life_expectancy"]


def birth_shares(sex_ratio: Array, sexes: int) -> Array:
    """Return the share of all births that enters each modelled sex, girls first.

    Examples
    --------
    >>> birth_shares(np.array([1.5]), 2)
    array([[0.4, 0.6]])
    """
    girls = 1 / (1 + sex_ratio)
    return np.stack([girls, 1 - girls][:sexes], axis=-1)


def net_reproduction_rate(female_hazard: Array, fertility: Array, sex_ratio: Array) -> Array:
    """Return the daughters that a newborn girl will bear.

        R₀ = Σ L(a)·f(a) / (1 + s).

    Parameters
    ----------
    female_hazard
        (..., ages): women's death rates per person-year, which give L. Life ends with the last age.
    fertility
        (..., ages): f, births of both sexes per woman-year.
    sex_ratio
        (...): s, boys born per girl.

    Returns
    -------
    Array
        (...): R₀.
    """
    births = (person_years(female_hazard, open_ended=False) * fertility).sum(axis=-1)
    return np.asarray(births / (1 + sex_ratio))


def newborn_life_expectancy(mortality: Array, sex_ratio: Array, *, open_ended: bool) -> Array:
    """Return the life expectancy of the modelled sexes together, weighted as they are born.

        e₀ = (e₀(women) + s·e₀(men)) / (1 + s),    or that of women if they are alone.

    Parameters
    ----------
    mortality
        (..., sexes, ages): death rates per person-year.
    sex_ratio
        (...): s, boys born per girl.
    open_ended
        Whether the last rate continues for ever.

    Returns
    -------
    Array
        (...): e₀, in years.
    """
    shares = birth_shares(sex_ratio, mortality.shape[-2])
    by_sex = life_expectancy(mortality, open_ended=open_ended)
    return np.asarray((shares * by_sex).sum(axis=-1) / shares.sum(axis=-1))
