"""A programme on some of its decisions, as HiGHS solves it.

HiGHS's columns are the totals, τ, each row's excess, and the working decisions. Its rows
are the programme's, and one for each total that sums its decisions.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from demopt.core.arrays import Array, Indices, Mask
from demopt.core.errors import SolverError
from demopt.core.solver.columns import Columns
from demopt.core.solver.interior import Estimate
from demopt.core.solver.programme import TOLERANCE, Programme

__all__ = ["Vertex", "WorkingSet"]

_LOWER, _BASIC, _UPPER = range(3)
_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(5)], object)
_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    # The methods used are serial, yet HiGHS would start threads by the machine's number of cores.
    "threads": 1,
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "small_matrix_value": 1e-12,
    "simplex_iteration_limit": 200_000,
}
# Rows come scaled, and exact edge weights cost more than the few pivots from a good basis.
_WARM = {"simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": 1}
_RESCUES: tuple[dict[str, int | str], ...] = (
    {"simplex_strategy": 1},
    {"simplex_strategy": 4},
    {"solver": "ipm"},
)


@dataclass(frozen=True)
class Vertex:
    """The optimum on a working set: its objective, the largest excess, and the rows' duals."""

    objective: float
    excess: float
    duals: Array


class WorkingSet:
    """The decisions that HiGHS sees (``members``), the values of all, and the last basis."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self.decisions = columns.lower.copy()
        self.members, self.basic = np.zeros((2, *columns.lower.shape), bool)
        self._basis: tuple[Indices, Indices] | None = None
        self._guessed = False
        self._highs = _highs(_WARM)

    def start_from(self, near: Estimate, has_tau: bool) -> None:
        """Take as basic the variables that are most free in an estimate."""
        lower, upper, count = self._columns.lower, self._columns.upper, near.row_freedom.shape[1]
        totals = self._columns.layout.total_count
        freedom = np.r_[near.row_freedom.ravel(), near.freedom]
        basic = np.zeros(freedom.size, bool)
        basic[np.argsort(-freedom, kind="stable")[: count - has_tau]] = True
        self.basic = basic[2 * count :]
        self.members = self.basic | (near.freedom > 0)
        self.decisions = np.where(2 * near.decisions > lower + upper, upper, lower)
        own = np.r_[np.ones(totals, bool), has_tau, basic[count : 2 * count]]
        self._remember(own, np.r_[basic[:count], np.zeros(totals, bool)], guessed=True)

    def go_on_from(self, other: "WorkingSet", old_rows: Mask) -> bool:
        """Take the basis, if any, of a programme with only some rows. The new ones are slack."""
        if other._basis is None:
            return False
        self.decisions, self.members, self.basic = other.decisions, other.members, other.basic
        totals = np.ones(self._columns.layout.total_count, bool)
        old = np.r_[totals, True, old_rows], np.r_[old_rows, totals]
        columns, rows = np.zeros_like(old[0]), np.ones_like(old[1])
        columns[old[0]], rows[old[1]] = (each == _BASIC for each in other._basis)
        self._remember(columns, rows, guessed=other._guessed)
        return True

    def _remember(self, columns: Mask, rows: Mask, *, guessed: bool) -> None:
        """Keep which rows, and which columns other than decisions, are basic."""
        self._basis = np.where(columns, _BASIC, _LOWER), np.where(rows, _BASIC, _UPPER)
        self._guessed = guessed

    def solve(self, programme: Programme, penalty: float | None, tau_cost: float) -> Vertex:
        """Move the members to their optimum. With no ``penalty``, no row may be broken."""
        members, unit, count = self.members, self._columns.unit, len(programme.rows)
        lower, upper = self._columns.lower[members], self._columns.upper[members]
        model = self._model(programme, penalty, tau_cost)
        highs = self._run(model, np.where(self.decisions[members] > lower, _UPPER, _LOWER))
        answer, own = highs.getSolution(), model[0] - lower.size
        values = np.array(answer.col_value)
        basic = _basic(highs) if highs is self._highs else _basic_by_status(highs)
        self._remember(basic[:own], basic[values.size :], guessed=False)
        self.basic = np.zeros_like(members)
        self.basic[members] = basic[own : values.size]
        between = np.clip(values[own:] * unit, lower, upper)
        at_bound = np.where(upper - between < between - lower, upper, lower)
        self.decisions[members] = np.where(self.basic[members], between, at_bound)
        duals = -np.array(answer.row_dual[:count])
        duals = np.where(programme.equalities, duals, np.maximum(duals, 0.0) * programme.active)
        return Vertex(highs.getObjectiveValue(), values[own - count : own].max(initial=0.0), duals)

    def _run(self, model: tuple[Any, ...], at_bound: Indices) -> highspy.Highs:
        highs = self._highs
        highs.passModel(*model)
        if self._basis is not None:
            basis = highspy.HighsBasis()
            members = np.where(self.basic[self.members], _BASIC, at_bound)
            basis.col_status = _STATUSES[np.r_[self._basis[0], members]].tolist()
            basis.row_status = _STATUSES[self._basis[1]].tolist()
            # HiGHS repairs an alien basis that is singular.
            basis.alien = self._guessed
            highs.setBasis(basis)
        rescues = iter(_RESCUES)
        while True:
            _run_alone(highs)
            status = highs.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal:
                return highs
            options = next(rescues, None)
            if options is None:
                raise SolverError(f"HiGHS found no solution: {highs.modelStatusToString(status)}.")
            highs = _highs(options)
            highs.passModel(*model)

    def _model(
        self, programme: Programme, penalty: float | None, tau_cost: float
    ) -> tuple[Any, ...]:
        """Return the arguments of ``passModel``."""
        columns, members, count = self._columns, self.members, len(programme.rows)
        on_totals, total_count = columns.layout.totals, columns.layout.total_count
        fixed = columns.known_outcome(np.where(members, 0.0, self.decisions)) / columns.unit
        totals, fixed[on_totals] = fixed[on_totals].copy(), 0.0
        limit, has_tau = -(programme.rows @ fixed), bool(programme.slack.any())
        free = np.r_[np.full(total_count, np.inf), np.inf if has_tau else 0.0]
        exact = programme.equalities | (programme.slack > 0) | (penalty is None)
        cost = np.r_[programme.cost[on_totals], tau_cost * has_tau, np.full(count, penalty or 0.0)]
        starts, indices, values = self._matrix(programme)
        by_column, minimise, offset = 1, 1, 0.0
        return (
            *(starts.size - 1, count + total_count, values.size, by_column, minimise, offset),
            np.r_[cost, np.zeros(members.sum())],
            np.r_[-free, np.zeros(count), columns.lower[members] / columns.unit],
            np.r_[free, np.where(exact, 0.0, np.inf), columns.upper[members] / columns.unit],
            np.r_[np.where(programme.equalities, limit, -np.inf), totals],
            np.r_[np.where(programme.active, limit, np.inf), totals],
            *(starts.astype(np.int32), indices.astype(np.int32), values),
            np.zeros(starts.size - 1, np.int32),
        )

    def _matrix(self, programme: Programme) -> tuple[Indices, Indices, Array]:
        rows, columns, layout = programme.rows, self._columns, self._columns.layout
        count = len(rows)
        head = np.zeros((layout.total_count + 1, count + layout.total_count))
        head[:-1, :count] = rows[:, layout.totals].T
        head[:-1, count:] = np.eye(layout.total_count)
        head[-1, :count] = -programme.slack
        dense = np.flatnonzero(layout.dense(rows))
        total = columns.total[self.members]
        block = np.c_[columns.jacobian.through(rows[dense], self.members), -np.ones(total.size)]
        block_rows = np.c_[np.broadcast_to(dense, (total.size, dense.size)), count + total]
        in_head, in_block = head != 0, np.abs(block) > 1e-12
        lengths = np.r_[0, in_head.sum(axis=1), np.ones(count, int), in_block.sum(axis=1)]
        indices = np.r_[np.nonzero(in_head)[1], np.arange(count), block_rows[in_block]]
        return lengths.cumsum(), indices, np.r_[head[in_head], -np.ones(count), block[in_block]]


def _basic(highs: highspy.Highs) -> Mask:
    """Mark the basic columns, then the basic rows. Reading every status takes far longer."""
    status, variables = highs.getBasicVariables()  # type: ignore[attr-defined]
    if status != highspy.HighsStatus.kOk:
        raise SolverError("HiGHS found no basis.")
    columns = highs.getNumCol()
    basic = np.zeros(columns + highs.getNumRow(), bool)
    basic[np.where(variables < 0, columns - 1 - variables, variables)] = True
    return basic


def _basic_by_status(highs: highspy.Highs) -> Mask:
    """Do as `_basic` after a rescue: ``getBasicVariables`` crashes unless the simplex has run."""
    basis = highs.getBasis()
    if not basis.valid:
        raise SolverError("HiGHS found no basis.")
    statuses = *basis.col_status, *basis.row_status
    return np.array([each == highspy.HighsBasisStatus.kBasic for each in statuses])


def _run_alone(highs: highspy.Highs) -> None:
    """Run without disturbing, or being disturbed by, the caller's own use of HiGHS.

    HiGHS keeps a scheduler for each calling thread, and refuses a run that asks for another
    number of threads than the scheduler has.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def _highs(options: Mapping[str, bool | int | float | str]) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {**_OPTIONS, **options}.items():
        highs.setOptionValue(name, value)
    return highs
