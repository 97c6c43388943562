"""A sparse convex programme with a separable cost, and its solution by Clarabel."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy

from demopt.core.arrays import Array, Indices

__all__ = ["QPSolution", "RowTerm", "SeparableQP"]

RowTerm: TypeAlias = tuple[Indices, Array | float]
"""One unknown and its coefficient for each row of a block."""


@dataclass(frozen=True)
class QPSolution:
    """The unknowns, the dual bound on the cost, and the largest relative KKT residual."""

    values: Array
    bound: float
    residual: float
    iterations: int


class _Rows:
    def __init__(self) -> None:
        self.count = 0
        self.rows: list[Indices] = []
        self.columns: list[Indices] = []
        self.values: list[Array] = []
        self.sides: list[Array] = []

    def add(self, terms: list[RowTerm], side: Array | float, unit: Array) -> None:
        """Add a block of rows, each divided by its typical size ``unit``."""
        rows = self.count + np.arange(len(unit))
        for columns, coefficients in terms:
            self.rows.append(rows)
            self.columns.append(columns)
            self.values.append(coefficients / unit)
        self.sides.append(side / unit)
        self.count += len(unit)


class SeparableQP:
    """Minimise the sum of ``square × x² + linear × x``, with rows ``equal`` or ``at_most``."""

    def __init__(self) -> None:
        self.equal, self.at_most = _Rows(), _Rows()
        self.constant = 0.0
        self._units: list[Array] = []
        self._squares: list[Array] = []
        self._linear: list[Array] = []

    def unknowns(
        self, unit: Array, square: Array | float = 0.0, linear: Array | float = 0.0
    ) -> Indices:
        """Add unknowns of the typical size ``unit``, and return their positions."""
        first = sum(map(len, self._units))
        self._units.append(unit)
        self._squares.append(square * unit**2)
        self._linear.append(linear * unit)
        return first + np.arange(len(unit))

    def solve(self, cost_unit: float, *, careful: bool) -> QPSolution:
        """Solve with the cost in units of ``cost_unit``. Care takes about twice the time."""
        import clarabel  # type: ignore[import-untyped]  # Only solving processes pay for it.

        units, equal, at_most = np.concatenate(self._units), self.equal, self.at_most
        rows = np.concatenate(equal.rows + [block + equal.count for block in at_most.rows])
        columns = np.concatenate(equal.columns + at_most.columns)
        values = np.concatenate(equal.values + at_most.values) * units[columns]
        sides = np.concatenate(equal.sides + at_most.sides)
        matrix = scipy.sparse.csc_array((values, (rows, columns)), (len(sides), len(units)))
        matrix.eliminate_zeros()
        curvature = 2 * np.concatenate(self._squares) / cost_unit
        slope = np.concatenate(self._linear) / cost_unit
        diagonal = np.arange(len(units) + 1)
        hessian = scipy.sparse.csc_array((curvature, diagonal[:-1], diagonal))

        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.direct_solve_method = "qdldl"
        settings.iterative_refinement_enable = settings.equilibrate_enable = careful
        settings.static_regularization_constant = 1e-10
        settings.max_iter = 200 if careful else 60
        settings.tol_gap_abs = settings.tol_gap_rel = 1e-10 if careful else 2e-7
        settings.tol_feas = 1e-10 if careful else 5e-7
        # Callers settle feasibility beforehand, so a verdict against it could only be wrong.
        settings.tol_infeas_abs = settings.tol_infeas_rel = 0.0
        cones = [clarabel.ZeroConeT(equal.count), clarabel.NonnegativeConeT(at_most.count)]
        found = clarabel.DefaultSolver(hessian, slope, matrix, sides, cones, settings).solve()

        point, prices = np.array(found.x), np.array(found.z)
        slack, gradient = sides - matrix @ point, curvature * point + slope
        violation = np.concatenate([np.abs(slack[: equal.count]), -slack[equal.count :]])
        residuals = [
            violation.max() / max(1, np.abs(point).max()),
            np.abs(gradient + matrix.T @ prices).max() / max(1, np.abs(prices).max()),
            np.abs(slack * prices)[equal.count :].max(initial=0) / max(1, abs(found.obj_val)),
        ]
        bound = self.constant + cost_unit * found.obj_val_dual
        return QPSolution(point * units, bound, float(np.max(residuals)), found.iterations)
