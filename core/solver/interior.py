"""Estimate a programme's optimum, to give the simplex method its first basis.

The rows on the measures are few and dense, which sparse solvers handle badly: from afar, the
simplex method needs thousands of slow pivots. About twenty of Mehrotra's interior-point steps, in
dense algebra, leave it next to none. Nothing rests on the estimate but speed: where
it says that the rows can or cannot be met, a point or duals that are checked exactly say so.

Each row has a slack and, at a penalty, an excess, so every programme has an optimum. Rows that
τ loosens are ratios, and are linearised afresh at each step.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy

from demopt.core.arrays import Array, Mask
from demopt.core.solver.columns import Columns
from demopt.core.solver.dense_rows import DenseRows
from demopt.core.solver.programme import LARGEST_EXCESS, PENALTY, Programme

__all__ = ["Estimate", "InteriorPoint", "estimate", "feasibility"]

_MOST_STEPS = 60
_ACCURACY = 1e-7
_STEP_SHARE = 0.99
# A step that goes less of the way than is long enough is corrected, to go so much further.
_CORRECTORS, _LONG_ENOUGH, _FURTHER = 2, 0.8, 0.3
_SETTLED = 0.01
# Duals near the penalty suggest that the rows cannot be met, and a proof is then tried.
_DOUBTFUL = 0.01
_CLEARLY = 10
_FIRST_DUAL = 2.0
_AT_A_BOUND = 1e-9
_DAMPING = 1e-6
# A typical decision and a typical slack, in the columns' unit.
_DECISION, _SLACK = 5.0, 100.0


@dataclass(frozen=True)
class Estimate:
    """Decisions near the optimum. Its basic variables are those that move most freely there.

    Attributes
    ----------
    row_freedom
        (2, rows): that of the slacks, and that of the excesses.
    impossible
        Whether its duals prove that no decisions meet the rows.
    """

    decisions: Array
    freedom: Array
    row_freedom: Array
    impossible: bool


def estimate(
    columns: Columns,
    programme: Programme,
    give: Array,
    window: tuple[Mask, Array],
    on_step: Callable[[], None],
) -> Estimate:
    """Walk towards the optimum. The arguments are those of `Sifter.approach`, scaled."""
    active = programme.dense_first(columns)
    matrix = DenseRows(columns, programme.rows[active], give[active], *window)
    point = InteriorPoint(columns, matrix, programme.cost, window[1], PENALTY)
    hard = replace(programme, active=programme.active & ~give.any(axis=1))
    impossible = asked = False
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            on_step()
            if point.advance() < _ACCURACY:
                break
            if point.highest_price > _DOUBTFUL * PENALTY and not asked:
                asked = True
                impossible = feasibility(columns, hard, on_step) is False
                if impossible:
                    break
    row_freedom = np.repeat([[np.inf], [0.0]], programme.active.size, axis=1)
    freedom, row_freedom[:, active] = point.freedom()
    return Estimate(point.decisions() * columns.unit, freedom, row_freedom, impossible)


def _proves_impossible(columns: Columns, rows: Array, duals: Array) -> bool:
    """Tell whether a weighted mean of scaled rows is broken by all decisions within the bounds."""
    if not duals.any():
        return False
    return columns.lowest(duals / duals.sum() @ rows) > _CLEARLY * LARGEST_EXCESS * columns.unit


def feasibility(columns: Columns, programme: Programme, on_step: Callable[[], None]) -> bool | None:
    """Walk until a point meets the scaled rows, or duals prove that none does; else None."""
    active = programme.dense_first(columns)
    rows = programme.rows[active]
    if not active.size:
        return True
    matrix = DenseRows(columns, rows, 0 * rows, columns.lower < columns.upper, columns.lower)
    point = InteriorPoint(columns, matrix, 0 * programme.cost, columns.lower, 2 * _FIRST_DUAL)
    point.start_within_the_rows()
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            on_step()
            point.step()
            if (rows @ columns.known_outcome(point.decisions() * columns.unit) <= 0).all():
                return True
            if _proves_impossible(columns, rows, point.row_duals()):
                return False
            if point.gap < _ACCURACY:
                break
    return None


class InteriorPoint:
    """Pairs of variables whose products fall to zero.

    ``primal`` holds each moving decision's distance from its lower bound and from its upper,
    then each row's slack and excess. ``dual`` holds their prices.
    """

    def __init__(
        self, columns: Columns, matrix: DenseRows, cost: Array, fixed: Array, penalty: float
    ) -> None:
        self._matrix, self._cost = matrix, cost[columns.layout.totals]
        self._decisions = fixed / columns.unit
        self._lower = columns.lower[matrix.moving] / columns.unit
        self._span = columns.upper[matrix.moving] / columns.unit - self._lower
        above = np.minimum(0.2 * self._span, _DECISION)
        rows, slack = matrix.values(self._lower + above)
        self._price, ratios = float(slack.max()), slack > 0
        self._tau = float((rows[ratios] / slack[ratios]).max()) if self._price else 0.0
        # The duals of ratios sum to one; the others are units of cost per unit.
        duals = np.full(rows.size, 0.02 if self._price else _FIRST_DUAL)
        product = 0.2 * duals[0] * _SLACK
        distances = np.r_[above, self._span - above]
        slacks = np.maximum(self._tau * slack - rows, 0.0) + _SLACK
        self._primal = np.r_[distances, slacks, np.full(rows.size, product / penalty)]
        self._dual = np.r_[product / distances, duals, penalty - duals]
        self._curvature: Array | float = 0.0
        self._centre: Array | float = 0.0
        self._damping = 0.0

    def add_squares(self, curvature: Array, centre: Array) -> None:
        """Add Σ curvature·(x − centre)²/2 to the objective. Both hold all decisions."""
        self._curvature = curvature[self._matrix.moving]
        self._centre = centre[self._matrix.moving]
        # A decision with no square would move so freely at the end that rounding swamps the rest.
        self._damping = _DAMPING

    @property
    def gap(self) -> float:
        """The sum of the pairs' products, which is the duality gap."""
        return float(self._primal @ self._dual)

    def row_duals(self) -> Array:
        """Return the rows' prices: zero where the slack is the larger of the pair."""
        slacks, duals = self._parts(self._primal)[2], self._parts(self._dual)[2]
        return np.where(duals * _SLACK > slacks * duals.max(), duals, 0.0)

    def start_within_the_rows(self) -> None:
        """Give each row the excess that it needs, which suits a search for any point at all."""
        above, _, slacks, excess = self._parts(self._primal)
        rows = self._matrix.values(self._lower + above)[0]
        slacks[:] = np.maximum(-rows, 0.0) + _SLACK
        excess[:] = np.maximum(rows, 0.0) + _SLACK

    @property
    def highest_price(self) -> float:
        """The largest of the rows' duals, which nears the penalty if they cannot be met."""
        return float(self._parts(self._dual)[2].max())

    def snapped(self) -> Array:
        """Return all decisions, with those that have all but reached a bound put on it."""
        above, below, _, _ = self._parts(self._primal)
        decisions = self.decisions().copy()
        near = _AT_A_BOUND * np.minimum(self._span, _DECISION)
        decisions[self._matrix.moving] = self._lower + np.select(
            [above < near, below < near], [0.0, self._span], above
        )
        return decisions

    def advance(self) -> float:
        """Take a step. Return the duality gap, as a fraction of a typical objective."""
        costs, gap = self.step(), self.gap
        self._settle(costs, gap / self._dual.size)
        return gap / (1 + _SLACK * float(self._parts(self._dual)[2].sum()))

    def decisions(self) -> Array:
        """Return all decisions, in the columns' unit."""
        self._decisions[self._matrix.moving] = self._lower + self._parts(self._primal)[0]
        return self._decisions

    def freedom(self) -> tuple[Array, Array]:
        """Return how freely each decision moves, and each row's slack and excess."""
        from_lower, from_upper, *of_rows = self._parts(self._dual / self._primal)
        freedom = np.zeros(self._decisions.shape)
        freedom[self._matrix.moving] = 1 / (from_lower + from_upper)
        return freedom, 1 / np.array(of_rows)

    def _parts(self, values: Array) -> tuple[Array, Array, Array, Array]:
        size, rows = self._lower.size, values.size // 2 - self._lower.size
        return values[:size], values[size : 2 * size], values[2 * size : -rows], values[-rows:]

    def step(self) -> Array:
        """Predict, correct and move. Return the decisions' reduced costs."""
        matrix, primal, dual = self._matrix, self._primal, self._dual
        (above, _, slacks, excess), duals = self._parts(primal), self._parts(dual)[2]
        matrix.move(self._tau)
        rows, slack = matrix.values(self._lower + above)
        costs = self._cost[matrix.total] + matrix.transposed(duals)
        costs += self._curvature * (self._lower + above - self._centre)
        stiffness = dual / primal
        from_lower, from_upper, of_slack, of_excess = self._parts(stiffness)
        freedom = 1 / (from_lower + from_upper + self._curvature + self._damping)
        normal = matrix.normal(freedom)
        np.fill_diagonal(normal, normal.diagonal() * (1 + 1e-14) + 1 / of_slack + 1 / of_excess)
        solve = _factorised(normal)
        along = solve(slack) if self._price else slack

        def direction(products: Array) -> tuple[Array, Array, float]:
            """Return Newton's step towards these products of the pairs."""
            pull = products / primal
            up, down, on_slack, on_excess = self._parts(pull)
            push = up - down - costs
            right = rows + matrix.times(freedom * push) + on_slack / of_slack
            right -= on_excess / of_excess
            prices, shift = solve(right), 0.0
            if self._price:
                shift = float((slack @ (prices + duals) - self._price) / (slack @ along))
                prices -= shift * along
            moved = freedom * (push - matrix.transposed(prices))
            slack_step = (on_slack - prices) / of_slack - slacks
            excess_step = (on_excess + prices) / of_excess - excess
            step = np.concatenate([moved, -moved, slack_step, excess_step])
            dual_step = pull - dual - stiffness * step
            dual_step[2 * moved.size :] = np.concatenate([prices, -prices])
            return step, dual_step, shift

        gap, (step, dual_step, _) = primal @ dual, direction(np.zeros(primal.size))
        left = (primal + _reach(primal, step) * step) @ (dual + _reach(dual, dual_step) * dual_step)
        target = (left / gap) ** 3 * gap / dual.size
        products = target - step * dual_step
        step, dual_step, shift = direction(products)
        # Gondzio (1996): centre the pairs that would stop a longer step, with the same factors.
        for _ in range(0 if np.ndim(self._curvature) else _CORRECTORS):
            reach = np.array([_reach(primal, step), _reach(dual, dual_step)])
            if reach.min() > _LONG_ENOUGH:
                break
            longer = np.minimum(reach + _FURTHER, 1.0)
            there = (primal + longer[0] * step) * (dual + longer[1] * dual_step)
            products += np.maximum(there.clip(target / 10, 10 * target) - there, -10 * target)
            centred = direction(products)
            if _reach(primal, centred[0]) + _reach(dual, centred[1]) < 1.01 * reach.sum():
                break
            step, dual_step, shift = centred
        if not np.isfinite(shift + step.sum() + dual_step.sum()):
            raise np.linalg.LinAlgError
        length = _STEP_SHARE * _reach(primal, step)
        dual_length = _STEP_SHARE * _reach(dual, dual_step)
        if np.ndim(self._curvature):
            # The costs then depend on the decisions, so both sides must move together.
            length = dual_length = min(length, dual_length)
        self._primal = primal + length * step
        self._tau += length * shift
        self._dual = dual + dual_length * dual_step
        return np.asarray(costs)

    def _settle(self, costs: Array, product: float) -> None:
        """Drop the decisions that press against a bound, if there are enough to gain by it."""
        above, below, slacks, _ = self._parts(self._primal)
        near = _SETTLED * np.minimum(self._span, _DECISION)
        settled = (2 * np.abs(costs) * near > product) & (np.minimum(above, below) < near)
        if settled.size > slacks.size and 0.2 < settled.mean() < 1:
            at, matrix = self._lower + self._span * (below < above), self._matrix
            self._decisions[matrix.moving[settled]] = at[settled]
            matrix.keep(~settled, self._decisions)
            kept = np.concatenate([~settled, ~settled, np.ones(2 * slacks.size, bool)])
            self._primal, self._dual = self._primal[kept], self._dual[kept]
            self._lower, self._span = self._lower[~settled], self._span[~settled]


def _factorised(normal: Array) -> Callable[[Array], Array]:
    """Return a solver by Cholesky's factors. SciPy's wrappers would take as long as the work."""
    factor, failed = scipy.linalg.lapack.dpotrf(normal, lower=True, clean=False, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError
    triangular = partial(scipy.linalg.blas.dtrsv, factor, lower=True)
    return lambda right: np.asarray(triangular(triangular(right), trans=1))


def _reach(values: Array, step: Array) -> float:
    """Return the longest share of a step that keeps all values positive."""
    return 1 / max(1.0, float(-(step / values).min()))
