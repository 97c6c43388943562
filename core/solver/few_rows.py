"""Search a programme with thousands of dense rows, of which few bind, on those few alone.

A plan for regions has a row for each region and year. Leaving rows out can only lower the optimum,
so the smaller programme's bound holds for the whole, and its answer is optimal once it breaks none
of the others. Those have no price, and their slopes are never computed.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import scipy

from demopt.core.arrays import Array, Indices, Mask
from demopt.core.solver.columns import Columns
from demopt.core.solver.constraints import Constraint
from demopt.core.solver.quadratic import Squares
from demopt.core.solver.search import Optimum, Search
from demopt.core.solver.sifting import Sifter

__all__ = ["FewRowsSearch"]

_ROUNDING = 1e-12
# Shares by which a row is within its limit.
_BINDING, _NEAR, _FAR = 1e-8, 5e-4, 4e-3
# A round that breaks rows by less than this share goes on from the last one's basis.
_WORTH_AN_ESTIMATE = 1e-2
# So many rows enter in a round, or as many as bind if that is more.
_ENTERING = 20


class FewRowsSearch(Search):
    """Starts with the rows whose slopes an earlier search needed, and adds those it breaks."""

    def __init__(
        self,
        columns: Columns,
        constraints: Sequence[Constraint],
        cost: Array,
        on_round: Callable[[], None],
    ) -> None:
        super().__init__(Sifter(columns, on_round), constraints, cost)
        self._on_round = on_round
        used = [(each.numerator != 0) | (each.denominator != 0) for each in constraints]
        self._uses = scipy.sparse.csr_array(np.concatenate(used)[:, columns.layout.measures])
        self._firsts = np.cumsum([each.values.size for each in constraints])[:-1]

    def cheapest(self, active: Mask, window: tuple[Mask, Array] | None = None) -> Optimum:
        """Answer `Search.cheapest`."""
        return self._answer(lambda few, rows: few.cheapest(rows, window), active)

    def nearest(self, squares: Squares, active: Mask) -> Optimum:
        """Answer `Search.nearest`."""
        return self._answer(lambda few, rows: few.nearest(squares, rows), active)

    def tightest(self, index: int, active: Mask, *, break_ties: bool = True) -> Optimum:
        """Answer `Search.tightest`."""
        return self._answer(
            lambda few, rows: few.tightest(index, rows, break_ties=break_ties), active, index
        )

    def _answer(
        self, ask: Callable[[Search, Mask], Optimum], active: Mask, goal: int | None = None
    ) -> Optimum:
        of_goal = self.rows_of(*([] if goal is None else [goal]))
        counted = active | of_goal
        kept = counted & ~(self._uses @ ~self.columns.jacobian.known)
        dense = np.diff(self._uses.indptr) > 0
        if not (kept & dense & (of_goal if of_goal.any() else counted)).any():
            excess = self._excess(self._outcome, goal, None)
            kept |= _entering(excess, counted & ~kept & (of_goal | (excess > 0)), _ENTERING // 2)
        shed, count, bound = ~dense, _ENTERING // 2, np.nan
        earlier: tuple[Sifter, Mask] | None = None
        while True:
            parts = np.split(kept, self._firsts)
            few, sifter = self._on(parts, np.unique(self._uses[kept].indices))
            if earlier is not None:
                sifter.go_on_from(earlier[0], earlier[1][kept])
            found = ask(few, active[kept])
            outcome = self.columns.outcome(found.decisions)
            if not found.feasible:
                break
            excess = self._excess(outcome, goal, parts)
            waiting = counted & ~kept
            if not (excess[waiting] > _ROUNDING).any():
                self._outcome = outcome
                break
            stalled, bound = abs(found.bound - bound) <= _BINDING * abs(bound), found.bound
            worst = excess[waiting].max()
            earlier = (sifter, kept) if stalled or worst < _WORTH_AN_ESTIMATE else None
            if stalled:
                # Equally good answers break one row after another, unless many enter at once.
                count *= 3
                entering = np.isin(np.arange(kept.size), _worst_first(excess, waiting)[:count])
            else:
                binding = int(np.count_nonzero(kept & dense & (excess > -_BINDING)))
                # Rows that are nearly broken would be so in the next round.
                near = waiting & (excess > -min(worst, _NEAR))
                entering = _entering(excess, near, max(binding, _ENTERING))
            if earlier is None:
                # No row leaves twice, which rules out cycles.
                leaving = kept & ~shed & (excess < -_FAR)
                kept, shed = kept & ~leaving, shed | leaving
            kept = kept | entering
        weights = found.weights
        return replace(
            found,
            outcome=outcome,
            shadow_prices=tuple(map(_spread, found.shadow_prices, parts)),
            weights=None if weights is None or goal is None else _spread(weights, parts[goal]),
        )

    def _on(self, parts: list[Mask], measures: Indices) -> tuple[Search, Sifter]:
        """Return a search over some rows of each constraint, and the measures that they use."""
        layout = self.columns.layout
        entries = np.r_[measures, layout.measure_count : layout.one + 1]
        constraints = [
            Constraint(
                each.numerator[np.ix_(rows, entries)],
                each.denominator[np.ix_(rows, entries)],
                each.sense,
                each.values[rows],
            )
            for each, rows in zip(self.constraints, parts, strict=True)
        ]
        columns = replace(self.columns, jacobian=self.columns.jacobian.of(measures))
        sifter = Sifter(columns, self._on_round)
        return Search(sifter, constraints, self.cost[entries]), sifter

    def _excess(self, outcome: Array, goal: int | None, parts: list[Mask] | None) -> Array:
        """Return the share by which each row is broken, or is worse than the goal's kept rows."""
        found = []
        for index, each in enumerate(self.constraints):
            above, below = each.numerator @ outcome, each.denominator @ outcome
            values: Array | float = each.values
            if index == goal:
                ratios = np.divide(above, below, out=np.zeros_like(above), where=below != 0)
                values = each.sense.worst(ratios if parts is None else ratios[parts[index]])
            size = np.abs(above) + np.abs(values * below)
            excess = each.sense * (above - values * below) / np.where(size > 0, size, 1.0)
            # A ratio without a denominator must enter, for the search to report it.
            found.append(np.where(below == 0, 1.0, excess) if index == goal else excess)
        return np.concatenate(found)


def _entering(excess: Array, among: Mask, count: int) -> Mask:
    """Mark the worst rows, the worst of those that exceed their neighbours, and an even sample.

    Neighbours are the same limit a year apart, and are mostly mended along with their peak.
    """
    around = np.pad(np.where(among, excess, -np.inf), 1, constant_values=-np.inf)
    is_peak = (excess >= around[:-2]) & (excess >= around[2:])
    rows = np.flatnonzero(among)
    worst_first = _worst_first(excess, among)
    entering = np.zeros_like(among)
    entering[worst_first[:_ENTERING]] = True
    entering[worst_first[is_peak[worst_first]][: 3 * count]] = True
    entering[rows[:: 1 + rows.size // count]] = True
    return entering


def _worst_first(excess: Array, among: Mask) -> Indices:
    return np.flatnonzero(among)[np.argsort(-excess[among], kind="stable")]


def _spread(values: Array, rows: Mask) -> Array:
    spread = np.zeros(rows.size)
    spread[rows] = values
    return spread
