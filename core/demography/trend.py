"""Carry one year's rates forward with the change that a reference population has."""

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.life_table import years_ahead

__all__ = ["fertility_with_trend", "mortality_with_trend"]


def mortality_with_trend(given: Array, reference: Array) -> Array:
    """Carry death rates forward with the change of a reference population.

        m(t, a) = given(a) · reference(t, a) / reference(0, a).

    An open group that starts earlier than the reference's follows the pooled rate of its ages.

    Parameters
    ----------
    given
        (ages,): the first year's death rates, per person-year.
    reference
        (years, its own ages): death rates per person-year, from the same first year.

    Returns
    -------
    Array
        (years, ages): m.
    """
    shared = min(given.size, reference.shape[1])
    pooled = reference[:, :shared].copy()
    pooled[:, -1] = 1 / years_ahead(reference[:, shared - 1 :])[:, 0]
    change = pooled / pooled[0]
    return np.asarray(given * change[:, np.arange(given.size).clip(max=shared - 1)])


def fertility_with_trend(given: Array, reference: Array) -> Array:
    """Return f(t, a) = given(a) × TFR(t) / TFR(0), with the reference's total fertility."""
    total = reference.sum(axis=1)
    return np.asarray(np.multiply.outer(total / total[0], given))
