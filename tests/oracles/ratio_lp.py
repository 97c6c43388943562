"""The ratio problem as a generic linear programme: the oracle of the optimiser."""

import highspy
import numpy as np
from scipy import sparse


def solve_with_highs(problem):
    """Return the least ratio, by the Charnes-Cooper substitution y = t·x, support·y = 1."""
    size = problem.cost.size
    lower, upper = (bound / problem.budget for bound in (problem.lower, problem.upper))
    capped, floored = np.flatnonzero(np.isfinite(upper)), np.flatnonzero(lower > 0)
    rows = np.zeros((2 + capped.size + floored.size, size + 1))
    rows[0, :size], rows[1, :size], rows[1, size] = problem.support, problem.cost, -1
    bounded = np.arange(2, len(rows))
    rows[bounded, np.r_[capped, floored]] = np.r_[np.ones(capped.size), -np.ones(floored.size)]
    rows[bounded, size] = np.r_[-upper[capped], lower[floored]]
    # HiGHS's tolerances are absolute, so the solution is scaled well above them.
    scale = 1e4 * problem.support.max()
    matrix = sparse.csc_matrix(rows)

    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = rows.shape
    lp.col_cost_ = np.r_[problem.need, 0.0]
    lp.col_lower_, lp.col_upper_ = np.zeros(size + 1), np.full(size + 1, np.inf)
    lp.row_lower_ = np.r_[scale, 0.0, np.full(bounded.size, -np.inf)]
    lp.row_upper_ = np.r_[scale, np.zeros(len(rows) - 1)]
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("small_matrix_value", 1e-12)
    solver.setOptionValue("dual_feasibility_tolerance", 1e-10)
    solver.passModel(lp)
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue() / scale
