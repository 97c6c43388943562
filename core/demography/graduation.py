"""Split age groups into single years of age.

``edges`` are the whole-number bounds of the groups, one more than there are groups. Each
function returns one value for every age from ``edges[0]`` up to ``edges[-1]``, exclusive.
"""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from demopt.core.arrays import Array, Indices
from demopt.core.demography.life_table import person_years

__all__ = ["group_death_rates", "split_counts", "split_death_rates", "split_rates"]

_ROUNDS = 60


def split_counts(edges: ArrayLike, totals: Array, *, smooth: bool = True) -> Array:
    """Spread each group's total over its ages, keeping the total and its sign.

        n(a) = C(a + 1) − C(a),

    where C is a monotone cubic through the cumulative totals at the edges. Its slopes are those of
    the cubic spline, limited as little as keeps it monotone (Hyman's filter).

    Parameters
    ----------
    edges
        (groups + 1,): the groups' bounds, in whole years of age.
    totals
        (groups,): persons or events. Gains and losses are spread apart.
    smooth
        If false, C is straight within each group.

    Returns
    -------
    Array
        (edges[-1] − edges[0],): n, by single age.

    Examples
    --------
    >>> split_counts([0, 2, 4], np.array([10.0, 30.0]), smooth=False)
    array([ 5.,  5., 15., 15.])
    """
    bounds = np.asarray(edges, dtype=np.intp)
    widths = np.diff(bounds)
    means = totals / widths
    if not smooth or widths.size < 2 or widths.max() == 1:
        return np.repeat(means, widths)
    if totals.min() < 0:
        gains, losses = np.maximum(totals, 0), np.maximum(-totals, 0)
        return split_counts(bounds, gains) - split_counts(bounds, losses)
    slopes = _monotone_slopes(bounds, totals, means)
    group = np.repeat(np.arange(widths.size), widths)
    start = (np.arange(bounds[0], bounds[-1]) - bounds[group]) / widths[group]
    left, right = slopes[group] - means[group], slopes[group + 1] - means[group]

    def above_chord(position: Array) -> Array:
        return np.asarray(position * (1 - position) * (left * (1 - position) - right * position))

    bend = above_chord(start + 1 / widths[group]) - above_chord(start)
    return np.maximum(means[group] + widths[group] * bend, 0.0)


def split_rates(edges: ArrayLike, rates: Array, *, smooth: bool = True) -> Array:
    """Give each age a rate, keeping each group's mean rate."""
    return split_counts(edges, rates * np.diff(np.asarray(edges)), smooth=smooth)


def split_death_rates(edges: ArrayLike, rates: Array, *, smooth: bool = True) -> Array:
    """Give each age a death rate, keeping the survival through each group.

        Σ m(a) over a group = width·rate.

    The smooth method interpolates the logarithm of the rates, in which mortality is nearly
    straight, and then scales each group to its mean.

    Parameters
    ----------
    edges
        (groups + 1,): the groups' bounds, in whole years of age.
    rates
        (groups,): each group's mean hazard, per person-year.
    smooth
        If false, every age has its group's rate.

    Returns
    -------
    Array
        (edges[-1] − edges[0],): m, per person-year.
    """
    bounds = np.asarray(edges, dtype=np.intp)
    widths = np.diff(bounds)
    known = rates > 0
    if not smooth or known.sum() < 2 or widths.max() == 1:
        return np.repeat(rates, widths)
    ages = np.arange(bounds[0], bounds[-1]) + 0.5
    middles = ((bounds[:-1] + bounds[1:]) / 2)[known]
    levels = np.log(rates[known])
    # One more node at each end continues the slope through the outer half-groups.
    nodes = np.r_[2 * middles[0] - middles[1], middles, 2 * middles[-1] - middles[-2]]
    levels = np.r_[2 * levels[0] - levels[1], levels, 2 * levels[-1] - levels[-2]]
    shape = np.exp(np.clip(np.interp(ages, nodes, levels), -300, 300))
    return np.asarray(shape * np.repeat(rates * widths / _group_sums(bounds, shape), widths))


def group_death_rates(edges: ArrayLike, central_rates: Array) -> Array:
    """Turn the central death rates of an abridged life table into each group's mean hazard.

    A central rate, deaths over person-years, leans towards a group's younger ages, where more
    are alive. The result, split by `split_death_rates`, has the given central rates.
    """
    bounds = np.asarray(edges, dtype=np.intp)
    means = central_rates.copy()
    for _ in range(_ROUNDS):
        hazard = split_death_rates(bounds, means)
        lived = person_years(hazard, open_ended=False)
        deaths = _group_sums(bounds, hazard * lived)
        wanted = central_rates * _group_sums(bounds, lived)
        factor = np.divide(wanted, deaths, out=np.ones_like(means), where=deaths > 0)
        means = np.minimum(means * factor, 2 * central_rates)
        if np.abs(factor - 1).max() < 1e-10:
            break
    return means


def _group_sums(bounds: Indices, values: Array) -> Array:
    return np.add.reduceat(values, bounds[:-1] - bounds[0])


def _monotone_slopes(bounds: Indices, totals: Array, means: Array) -> Array:
    spline = scipy.interpolate.CubicSpline(bounds, np.r_[0.0, np.cumsum(totals)])
    ceiling = 3 * np.minimum(np.r_[means[0], means], np.r_[means, means[-1]])
    return np.clip(np.asarray(spline(bounds, 1), dtype=np.float64), 0.0, ceiling)
