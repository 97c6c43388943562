"""Lazy constraints: keep the slopes of only the rows that matter, where all would fill memory.

An even sample of the dense rows is included from the start. A solution that breaks others adds
them, and one that breaks none is optimal for all.
"""

from dataclasses import replace

import numpy as np

from demopt.core.arrays import Array, Mask
from demopt.core.solver.columns import Columns
from demopt.core.solver.programme import Programme

__all__ = ["MANY_MEASURES", "MOST_SLOPES_AT_ONCE", "LazyConstraints"]

MOST_SLOPES_AT_ONCE = 16_000_000
MANY_MEASURES = 600
"""With more, no slopes are computed until a programme needs them."""
_BROKEN = 1e-8


class LazyConstraints:
    """A row is included once the slopes of all its measures are known."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        slopes = columns.layout.measure_count * columns.lower.size
        self._stride = 1 if slopes <= MOST_SLOPES_AT_ONCE else 2 + 2 * slopes // MOST_SLOPES_AT_ONCE
        self._all = np.ones(columns.layout.measure_count, bool)
        if self._stride == 1 and self._all.size <= MANY_MEASURES:
            columns.jacobian.require(self._all)

    def restrict(self, programme: Programme, loosened: Mask) -> Programme:
        """Blank the rows that are left out. Some of those that τ has ``loosened`` never are."""
        if self._stride == 1:
            self._columns.jacobian.require(self._all)
            return programme
        dense = programme.active & self._columns.layout.dense(programme.rows)
        for kind in (loosened, ~loosened):
            self._require(programme.rows[np.flatnonzero(dense & kind)[:: -self._stride]])
        included = self._included(programme)
        return replace(
            programme,
            rows=programme.rows * included[:, None],
            slack=programme.slack * included,
            active=programme.active & included,
        )

    def admit_broken(self, programme: Programme, slack: Array, outcome: Array) -> bool:
        """Include the rows that ``outcome`` breaks most, and tell whether there are any."""
        if self._stride == 1:
            return False
        included = self._included(programme)
        excess = programme.rows @ outcome
        loosened = included & programme.active & (slack > 0)
        if loosened.any():
            excess -= slack * (excess[loosened] / slack[loosened]).max()
        broken = programme.active & ~included & (excess > _BROKEN * self._columns.unit)
        worst_first = np.flatnonzero(broken)[np.argsort(-excess[broken])]
        # Neighbours of a broken row are broken too, and most are mended along with it.
        self._require(programme.rows[worst_first[:: 1 + worst_first.size // 20]])
        return bool(broken.any())

    def _included(self, programme: Programme) -> Mask:
        on_measures = programme.rows[:, self._columns.layout.measures]
        return np.asarray(~on_measures[:, ~self._columns.jacobian.known].any(axis=1))

    def _require(self, rows: Array) -> None:
        self._columns.jacobian.require(
            np.asarray(rows[:, self._columns.layout.measures].any(axis=0))
        )
