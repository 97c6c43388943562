"""The real root r of Lotka's equation, ∫ e^(−ra)·l(a)·f(a) da = 1.

The left side falls steadily in r, so there is one real root. It is bracketed directly: the
largest eigenvalue of a Leslie matrix is not unique in modulus when only one age is fertile.
"""

from collections.abc import Callable

import numpy as np
import scipy

from demopt.core.arrays import Array
from demopt.core.demography.life_table import cumulative_hazard, decay_integral

__all__ = ["intrinsic_growth_rate", "log_stable_years", "lotka_root"]

# With fewer daughters than this per newborn girl, there is no line to grow or shrink.
_LEAST_REPRODUCTION = 1e-12
_FIRST_BRACKET = 0.05
_TOLERANCE = 1e-15


def lotka_root(ages: Array, net_maternity: Array) -> float | None:
    """Solve Lotka's equation for births at exact ages.

        Σ e^(−r·a)·φ(a) = 1.

    Parameters
    ----------
    ages
        (n,): the exact ages a, in years. They must be positive.
    net_maternity
        (n,): φ, the daughters born at each, per newborn girl.

    Returns
    -------
    float or None
        r, per year; None if no daughters are born.

    Examples
    --------
    >>> round(lotka_root(np.array([25.0]), np.array([0.5])), 6)  # ln(0.5) / 25
    -0.027726
    """
    fertile = net_maternity > 0
    log_maternity = np.log(net_maternity[fertile])
    return _real_root(lambda rate: log_maternity - rate * ages[fertile])


def intrinsic_growth_rate(hazard: Array, daughters: Array) -> float | None:
    """Solve Lotka's equation for rates that are constant within each year of age.

        ∫ e^(−r·a)·l(a)·f(a) da = 1.

    Parameters
    ----------
    hazard
        (ages,): women's death rates per person-year, which give l. Life ends with the last age.
    daughters
        (ages,): f, daughters per woman-year.

    Returns
    -------
    float or None
        r, per year; None if no daughters are born.

    Examples
    --------
    >>> round(intrinsic_growth_rate(np.full(150, 0.2), np.full(150, 0.25)), 9)
    0.05
    """
    fertile = daughters > 0
    log_daughters = np.log(daughters[fertile])
    return _real_root(lambda rate: log_daughters + log_stable_years(hazard, rate)[fertile])


def log_stable_years(hazard: Array, growth_rate: float) -> Array:
    """Return the logarithm of ∫ e^(−ra)·l(a) da over each year of age (the last axis).

    This is the stable population per yearly birth. It overflows in a steep decline, which its
    logarithm does not.
    """
    thinning = hazard + growth_rate
    within_year = np.maximum(-thinning, 0.0) + np.log(decay_integral(np.abs(thinning)))
    return np.asarray(within_year - cumulative_hazard(thinning))


def _real_root(log_terms: Callable[[float], Array]) -> float | None:
    def log_sum(rate: float) -> float:
        return float(np.logaddexp.reduce(log_terms(rate), initial=-np.inf))

    at_zero = log_sum(0.0)
    if at_zero < np.log(_LEAST_REPRODUCTION):
        return None
    far = float(np.copysign(_FIRST_BRACKET, at_zero))
    while log_sum(far) * at_zero > 0:
        far *= 2
    return float(scipy.optimize.brentq(log_sum, 0.0, far, xtol=_TOLERANCE))
