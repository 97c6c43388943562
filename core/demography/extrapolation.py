"""The rule by which a backtest carries fertility and mortality on from their own past."""

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.adjustment import mortality_factor
from demopt.core.demography.life_table import life_expectancy

__all__ = ["REPLACEMENT", "extrapolated_fertility", "extrapolated_mortality"]

REPLACEMENT = 2.1
# A straight line through a war or a fast recovery would leave the possible within decades.
_LIFE_EXPECTANCIES = (25.0, 100.0)


def extrapolated_fertility(past: Array, ahead: Array) -> Array:
    """Hold low fertility, and let high fertility go on falling towards 2.1.

        TFR(h) = 2.1 + x·min(x/x₀, 1)^(h/n)  if x > 0,    else TFR(0),

    where x and x₀ are the excess over 2.1 in the last and the first year, n years apart.

    Parameters
    ----------
    past
        (n + 1, ages): births per woman-year, in successive years.
    ahead
        (years,): h, the years since the last of those.

    Returns
    -------
    Array
        (years, ages): the rates, with the last year's pattern by age.

    Examples
    --------
    >>> extrapolated_fertility(np.array([[6.1], [4.1]]), np.array([1.0, 2.0])).round(2).ravel()
    array([3.1, 2.6])
    """
    earlier, excess = past[[0, -1]].sum(axis=1) - REPLACEMENT
    kept = excess / earlier if 0 < excess < earlier else 1.0
    total = REPLACEMENT + excess * kept ** (ahead / (len(past) - 1))
    return np.asarray(np.multiply.outer(total / past[-1].sum(), past[-1]))


def extrapolated_mortality(past: Array, ahead: Array) -> Array:
    """Let one sex's life expectancy go on changing by as much a year as it did.

        e₀(h) = e₀(0) + h·(e₀(0) − e₀(−n))/n,    which stops at 25 and at 100 years.

    Parameters
    ----------
    past
        (n + 1, ages): death rates per person-year, in successive years. The last age is open.
    ahead
        (years,): h, the years since the last of those.

    Returns
    -------
    Array
        (years, ages): the last year's rates, times one factor for each year.
    """
    earlier, last = life_expectancy(past[[0, -1]])
    lowest, highest = _LIFE_EXPECTANCIES
    line = last + ahead * (last - earlier) / (len(past) - 1)
    target = line.clip(min(lowest, last), max(highest, last))
    held = np.tile(past[-1], (ahead.size, 1, 1))
    factor = mortality_factor(held, np.zeros(ahead.size), target, open_ended=True)
    return np.asarray(np.multiply.outer(factor, past[-1]))
