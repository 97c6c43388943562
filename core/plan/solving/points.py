"""A plan as a points system: what each option adds to the aim, and the price of a place.

In the duals, a decision is worth what it does to the limits on the population and to the
objective, and it costs a place under the limits on the inflow. Options that are worth more than
that price are taken, or raised, and the others are not. Both are counted per person.
"""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array, quotient
from demopt.core.plan.decisions import Decisions
from demopt.core.solver.search import Costs

__all__ = ["Points", "points"]

# Costs come in the solver's scale, in which smaller differences are rounding.
_FLAT = 1e-7


@dataclass(frozen=True)
class Points:
    """By period and option. Each period's value runs from 0 to 100 over the options that are open.

    Both are NaN for a closed option, and in a period where nothing tells the options apart.
    """

    points: Array
    cutoff: Array


def points(decisions: Decisions, costs: Costs, tie_break: Costs | None) -> Points:
    """Take a period's prices from the ``tie_break`` where the objective leaves it unpriced."""
    own = _scaled(decisions, costs)
    if tie_break is not None:
        unpriced = np.isnan(own.points).all(axis=1, keepdims=True)
        second = _scaled(decisions, tie_break)
        # A place that the objective itself prices shuts all options, or opens them all.
        place = costs.through_totals.reshape(own.points.shape)
        cutoff = np.select([place > _FLAT, place < -_FLAT], [101.0, -1.0], second.cutoff)
        own = Points(
            np.where(unpriced, second.points, own.points), np.where(unpriced, cutoff, own.cutoff)
        )
    band = decisions.band_of_option
    is_open = np.maximum.reduceat(decisions.option_bounds.upper, decisions.first_years) > 0
    known = is_open & (band >= 0) & ~np.isnan(own.points[:, band])
    return Points(*(np.where(known, each[:, band], np.nan) for each in (own.points, own.cutoff)))


def _scaled(decisions: Decisions, costs: Costs) -> Points:
    upper = decisions.bounds.upper
    value = np.where(upper > 0, -costs.through_measures.reshape(upper.shape), np.nan)
    least = np.fmin.reduce(value, axis=1, keepdims=True)
    span = np.fmax.reduce(value, axis=1, keepdims=True) - least
    span = np.where(span > _FLAT, span, 0.0)
    place = costs.through_totals.reshape(upper.shape)
    return Points(100 * quotient(value - least, span), 100 * quotient(place - least, span))
