"""Life tables in closed form, for hazards that are constant within each year of age.

Age is the last axis of every array; any axes before it are carried through.
"""

from math import factorial

import numpy as np

from demopt.core.arrays import Array

__all__ = [
    "cumulative_hazard",
    "decay_integral",
    "life_expectancy",
    "person_years",
    "survivors",
    "years_ahead",
]

_SERIES_BELOW = 0.05
_SERIES_TERMS = 9


def decay_integral(hazard: Array, order: int = 1) -> Array:
    """Integrate exp(−m·t) from 0, ``order`` times over, up to t = 1.

        I₁(m) = (1 − e^−m) / m,    Iₖ(m) = (1/(k − 1)! − Iₖ₋₁(m)) / m.

    I₁ is the time lived within a year of age by someone who starts it, and I₂ that time for
    someone who arrives at a random moment of the year.

    Parameters
    ----------
    hazard
        m, per person-year, of any shape. It may be zero or negative.
    order
        k, at least 1.

    Returns
    -------
    Array
        Iₖ(m), shaped like ``hazard``.

    Examples
    --------
    >>> decay_integral(np.array([0.0, np.log(2.0)])).round(4)
    array([1.    , 0.7213])
    """
    if order == 1:
        return np.divide(-np.expm1(-hazard), hazard, out=np.ones_like(hazard), where=hazard != 0)
    # The recurrence cancels near zero, where the series converges fast.
    small = np.abs(hazard) < _SERIES_BELOW
    argument = np.where(small, hazard, 0.0)
    series = np.zeros_like(hazard)
    for term in reversed(range(_SERIES_TERMS)):
        series = 1 / factorial(term + order) - argument * series
    lower = 1 / factorial(order - 1) - decay_integral(hazard, order - 1)
    return np.divide(lower, hazard, out=series, where=~small)


def cumulative_hazard(hazard: Array) -> Array:
    """Return the hazard accumulated from birth to each birthday."""
    total = np.zeros_like(hazard)
    np.cumsum(hazard[..., :-1], axis=-1, out=total[..., 1:])
    return total


def survivors(hazard: Array) -> Array:
    """Return the share of the newborn who reach each birthday.

        l(a) = exp(−m(0) − … − m(a − 1)),    l(0) = 1.

    Parameters
    ----------
    hazard
        (..., ages): m, per person-year.

    Returns
    -------
    Array
        (..., ages): l.
    """
    return np.exp(-cumulative_hazard(hazard))


def person_years(hazard: Array, *, open_ended: bool = True) -> Array:
    """Return the years lived at each age per birth.

        L(a) = l(a)·(1 − e^−m(a)) / m(a),    and L(ω) = l(ω) / m(ω) in an open group.

    Parameters
    ----------
    hazard
        (..., ages): m, per person-year.
    open_ended
        Whether the last rate, which must then be positive, continues for ever. Otherwise life
        ends with the last year of age.

    Returns
    -------
    Array
        (..., ages): L, in years.
    """
    return survivors(hazard) * _time_at_age(hazard, open_ended)


def life_expectancy(hazard: Array, *, open_ended: bool = True) -> Array:
    """Return the life expectancy at birth, e₀ = Σ L(a).

    Parameters
    ----------
    hazard
        (..., ages): death rates per person-year.
    open_ended
        Whether the last rate continues for ever, as in `person_years`.

    Returns
    -------
    Array
        (...): e₀, in years.

    Examples
    --------
    >>> float(life_expectancy(np.full(5, 0.02)).round(9))
    50.0
    """
    return np.asarray(person_years(hazard, open_ended=open_ended).sum(axis=-1))


def years_ahead(hazard: Array, weight: Array | float = 1.0, *, open_ended: bool = True) -> Array:
    """Return the weighted years that lie ahead of someone at each birthday.

        E(a) = ∫ₐ w(x)·l(x)/l(a) dx = w(a)·(1 − e^−m(a))/m(a) + e^−m(a)·E(a + 1).

    With w = 1 this is the remaining life expectancy, and with w the rate of bearing daughters
    the reproductive value. The recurrence holds where l(a) underflows to zero.

    Parameters
    ----------
    hazard
        (..., ages): m, per person-year.
    weight
        w, per person-year. It broadcasts with ``hazard``.
    open_ended
        Whether the last rate and weight continue for ever.

    Returns
    -------
    Array
        (..., ages): E, in the weight's unit times years.
    """
    ahead = weight * _time_at_age(hazard, open_ended)
    survival = np.exp(-hazard)
    for age in range(hazard.shape[-1] - 2, -1, -1):
        ahead[..., age] += survival[..., age] * ahead[..., age + 1]
    return ahead


def _time_at_age(hazard: Array, open_ended: bool) -> Array:
    time = decay_integral(hazard)
    if open_ended:
        time[..., -1] = 1 / hazard[..., -1]
    return time
