"""Find the decisions nearest to given ones: minimise Σ weight·(x − centre)² under some rows.

The interior-point step takes the squares as a diagonal term, and here runs to the end in double
precision. The duals λ of its rows prove the answer, because for any λ ≥ 0

    min Σ weight·(x − centre)² + λ·rows·outcome(x),  over the bounds alone,

is no more than the optimum, and is found for each decision on its own.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array
from demopt.core.solver.columns import Columns
from demopt.core.solver.dense_rows import DenseRows
from demopt.core.solver.interior import InteriorPoint
from demopt.core.solver.programme import LARGEST_EXCESS, PENALTY, Programme, Solution

__all__ = ["Squares", "nearest"]

_MOST_STEPS = 120
# As the relative gap falls: single precision ends, proofs are tried, and rounding takes over.
_ROUGH_GAP = 1e-3
_NEAR_GAP = 1e-7
_LEAST_GAP = 1e-15
_ACCURACY = 1e-9
_NEARLY = 0.9


@dataclass(frozen=True)
class Squares:
    """Σ weights·(x − centre)². A weight may be zero."""

    weights: Array
    centre: Array

    def value(self, decisions: Array) -> float:
        """Return the sum."""
        return float(self.weights @ (decisions - self.centre) ** 2)

    def lowest_with(self, costs: Array, columns: Columns) -> Array:
        """Return the decisions that minimise the sum plus costs·x within their bounds."""
        endless = np.where(costs < 0, -np.inf, np.inf)
        shift = np.divide(costs, 2 * self.weights, out=endless, where=self.weights > 0)
        return np.clip(self.centre - shift, columns.lower, columns.upper)


def nearest(
    columns: Columns,
    programme: Programme,
    squares: Squares,
    penalty: float,
    on_step: Callable[[], None],
) -> Solution:
    """Solve a scaled quadratic programme by interior-point steps.

        minimise  Σ weights·(x − centre)² + penalty·Σ excess
        subject to  rows·y(x) ≤ excess,  excess ≥ 0,  lower ≤ x ≤ upper.

    Parameters
    ----------
    columns
        The bounds on x, and its outcome y.
    programme
        The rows, after `Programme.scaled`.
    squares
        The weights and the centre, each of shape (decisions,).
    penalty
        The price of breaking a row. At the usual `PENALTY`, it gives up once a row's price nears
        that, as the row is then likely to stay broken. Feasibility is quicker to ask by itself.
    on_step
        Is called before each step.

    Returns
    -------
    Solution
        The best x found, with the bound that its duals prove. That it is not ``feasible`` does
        not prove that no x is.
    """
    duals = np.zeros(len(programme.rows))
    start = squares.lowest_with(np.zeros(columns.lower.size), columns)
    best = _solution(columns, programme, squares, start, duals)
    moving = columns.lower < columns.upper
    if best.feasible or not moving.any():
        return best

    active = programme.dense_first(columns)
    rows = programme.rows[active]
    matrix = DenseRows(columns, rows, 0 * rows, moving, columns.lower)
    # In the columns' unit, the sum is weights × unit times the squares of the scaled decisions.
    point = InteriorPoint(columns, matrix, programme.cost, columns.lower, penalty)
    point.add_squares(2 * columns.unit * squares.weights, squares.centre / columns.unit)
    least_error = np.inf
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            on_step()
            point.step()
            if penalty == PENALTY and point.highest_price > _NEARLY * penalty:
                break
            decisions = point.decisions() * columns.unit
            gap = columns.unit * point.gap / max(squares.value(decisions), 1e-12 * columns.unit)
            if gap < _ROUGH_GAP:
                matrix.use_double_precision()
            if gap < _NEAR_GAP:
                duals[active] = point.row_duals()
                found = _solution(
                    columns, programme, squares, point.snapped() * columns.unit, duals
                )
                error = max(1 - found.bound / max(squares.value(found.decisions), 1e-100), 0.0)
                if not found.feasible:
                    error += 1
                if error < least_error:
                    best, least_error = found, error
                if gap < _LEAST_GAP or error < _ACCURACY:
                    break
    return best


def _solution(
    columns: Columns, programme: Programme, squares: Squares, decisions: Array, duals: Array
) -> Solution:
    prices = duals @ programme.rows
    costs = columns.costs(prices)
    cheapest = squares.lowest_with(costs, columns)
    outcome = columns.outcome(decisions)
    excess = (programme.rows @ outcome)[programme.active].max(initial=0.0)
    return Solution(
        feasible=bool(excess < LARGEST_EXCESS * columns.unit),
        decisions=decisions,
        outcome=outcome,
        prices=prices,
        duals=duals.copy(),
        reduced_costs=costs + 2 * squares.weights * (decisions - squares.centre),
        bound=squares.value(cheapest) + float(costs @ cheapest) + columns.constant(prices),
        tight=duals > 0,
        pinned=(decisions == columns.lower) | (decisions == columns.upper),
    )
