"""Split a change among its causes, with no order of them favoured.

Switch the causes from their old values to their new ones, one at a time. A cause's part is what
its switch changes, averaged over all orders (Shapley, 1953). Each order's steps sum to the whole,
and so do the averages.
"""

from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from demopt.core.arrays import Array, quotient

__all__ = ["Parts", "shapley"]


class Parts(NamedTuple):
    """By cause and figure: the mean, least and most over the orders. NaN if no order is known.

    ``orders`` counts, for each figure, those orders in which every step is known.
    """

    mean: Array
    least: Array
    most: Array
    orders: Array


def shapley(causes: Sequence[str], figures: Mapping[frozenset[str], Array]) -> Parts:
    """Split the change in some figures, which are given for each set of switched causes.

    Examples
    --------
    A product goes from 2 × 10 to 3 × 20. The first factor adds 10 if it moves first, else 20.

    >>> products = {"": 20.0, "a": 30.0, "b": 40.0, "ab": 60.0}
    >>> shapley("ab", {frozenset(k): np.array([v]) for k, v in products.items()}).mean.ravel()
    array([15., 25.])
    """
    orders = list(permutations(range(len(causes))))
    steps = np.empty((len(orders), len(causes), figures[frozenset()].size))
    for row, order in enumerate(orders):
        before: frozenset[str] = frozenset()
        for index in order:
            after = before | {causes[index]}
            steps[row, index] = figures[after] - figures[before]
            before = after
    known = ~np.isnan(steps).any(axis=1, keepdims=True)
    steps = np.where(known, steps, np.nan)
    count = known.sum(axis=(0, 1)).astype(float)
    mean = quotient(np.nansum(steps, axis=0), count)
    return Parts(mean, np.fmin.reduce(steps), np.fmax.reduce(steps), count)
