"""A linear programme, as the solver takes it and answers it."""

from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Array, Indices, Mask
from demopt.core.solver.columns import Columns

__all__ = ["LARGEST_EXCESS", "PENALTY", "TOLERANCE", "Programme", "Solution"]

TOLERANCE = 1e-9
LARGEST_EXCESS = 1e-8
"""In the columns' unit, by how much a scaled row may be broken and still count as met."""
PENALTY = 1e4
"""The price of one unit of excess over a row, once rows and cost are `Programme.scaled`."""


@dataclass(frozen=True, kw_only=True)
class Programme:
    """Minimise ``cost`` · outcome + τ, subject to ``rows`` · outcome ≤ ``slack`` · τ.

    Attributes
    ----------
    cost
        (outcome,): nonzero for the totals only.
    slack
        (rows,): if all zero, there is no τ.
    active, tight
        (rows,): the rows that count, and those that hold with equality.
    pinned
        (decisions,): those that must keep their values.
    """

    cost: Array
    rows: Array
    slack: Array
    active: Mask
    tight: Mask | None = None
    pinned: Mask | None = None

    @property
    def equalities(self) -> Mask:
        """The rows that hold with equality."""
        return np.zeros_like(self.active) if self.tight is None else self.tight

    def dense_first(self, columns: Columns) -> Indices:
        """Return the active rows, with those on the measures before the others."""
        active = np.flatnonzero(self.active)
        dense = columns.layout.dense(self.rows[active])
        return np.concatenate([active[dense], active[~dense]])

    def scaled(self, columns: Columns) -> tuple["Programme", Array, float]:
        """Count rows, τ and cost as decisions are counted, and return the factors used."""
        magnitude = np.r_[columns.jacobian.magnitude, np.ones(columns.layout.total_count), 0.0]
        largest = (np.abs(self.rows) * magnitude).max(axis=1, initial=0.0)
        row_scale = 1 / np.where(largest > 0, largest, 1.0)
        slack = self.slack * row_scale
        cost_scale = float(slack.max()) if slack.any() else 1.0
        rows = self.rows * row_scale[:, None]
        return replace(self, rows=rows, slack=slack / cost_scale), row_scale, cost_scale


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The optimum of a programme or, if it has none, the decisions that break its rows least.

    Attributes
    ----------
    prices
        (outcome,): the cost and the rows together, at the duals. They stay scaled.
    duals
        (rows,): the fall in the objective per unit by which a row is loosened.
    reduced_costs
        (decisions,): the rise in the objective per unit of a decision.
    bound
        No decisions within their bounds and the rows have a lower objective.
    tight, pinned
        The rows and decisions with a price. Every optimum leaves them as they are here.
    """

    feasible: bool
    decisions: Array
    outcome: Array
    prices: Array
    duals: Array
    reduced_costs: Array
    bound: float
    tight: Mask
    pinned: Mask
