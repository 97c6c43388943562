"""A plan as an analyst would solve it: NumPy eliminates the population, and a solver does the rest.

It covers one nation with yearly decisions, a cap, a quota and the limit on change. It neither
breaks ties nor lifts defaults, and shares no numerics with the project.
"""

import clarabel
import highspy
import numpy as np
from scipy import sparse

from tests.oracles.full_state_lp import survival

__all__ = ["methods", "solve"]

_CLARABEL = ("qdldl", "faer")
_SIZE = 1e4
_CONVERGED = 1e-8
_MOST_ROUNDS = 30


def methods(problem):
    """Name HiGHS's dual simplex and interior point, for a linear programme, and Clarabel's."""
    return _CLARABEL if problem.objective == "min_change" else ("simplex", "ipm", *_CLARABEL)


def solve(problem, method):
    """Build the programme and return its optimum. The methods are HiGHS's and Clarabel's."""
    return getattr(_Reduced(problem, method), problem.objective)()


def _eliminated(problem, weights, over):
    """Return ``over`` @ (the yearly totals of ``weights``) as a constant and slopes on decisions.

    One sweep back through the years values a person of each cell for all rows at once.
    """
    into, child, early = survival(problem), problem.child_layer, problem.early_share
    steps, (planned, options) = len(into), problem.least.shape
    older = np.minimum(np.arange(into.shape[-1]) + 1, into.shape[-1] - 1)
    fertility = problem.fertility[:-1]
    births = (fertility + into[:, :, 0, older] * fertility[..., older]) / 2
    infants = problem.birth_shares[:-1, None] * into[..., 0][:, child]
    arrivals = [sparse.csr_array(each.reshape(-1, options).T) for each in problem.arrivals]
    weights = np.broadcast_to(weights, problem.hazard.shape)
    worth = np.zeros((len(over), *problem.start.shape))
    slopes = np.zeros((len(over), planned, options))
    for year in reversed(range(steps)):
        counting = over[:, year].nonzero()[0]
        worth[counting] += over[counting, year, None, None, None] * weights[year + 1]
        first = over[:, year:].any(axis=1).argmax()
        after = worth[first:]
        before = (after * into[year])[..., older]
        newborn = (after[..., 0][:, child] * infants[year]).sum(axis=-1)
        before[:, :, 0] += newborn[..., None] * births[year]
        on_arrival = (early * before + (1 - early) * after).reshape(len(after), -1)
        entering = arrivals[min(year, len(arrivals) - 1)]
        slopes[first:, min(year, planned - 1)] += (entering @ on_arrival.T).T
        moved = problem.transfers[year].T @ before.reshape(*before.shape[:2], -1)
        worth[first:] = moved.reshape(before.shape)
    constant = worth.reshape(len(over), -1) @ problem.start.ravel()
    return constant * _SIZE / problem.start.sum(), slopes.reshape(len(over), -1)


class _Reduced:
    """Columns: the decisions, each year's total, and the excess over a peak."""

    def __init__(self, problem, method):
        assert problem.period_years == problem.ramp_periods == 1
        assert not np.any(problem.added)
        self.problem, self.method, self.unit = problem, method, problem.start.sum() / _SIZE
        self.steps, (planned, options) = problem.years.size - 1, problem.least.shape
        self.count = planned * options
        self.years = np.r_[np.ones(planned - 1), self.steps - planned + 1]
        quota = problem.limits.get("max_annual_immigrants", np.full(planned, np.inf))
        self.lower = np.r_[problem.least.ravel(), np.zeros(planned), -np.inf] / self.unit
        self.upper = np.r_[problem.most.ravel(), quota, np.inf] / self.unit
        each_year, change = sparse.eye_array(planned), problem.limits["max_annual_change"]
        before = np.r_[problem.current_immigrants, np.zeros(planned - 1)]
        self.rows = sparse.block_array(
            [
                [sparse.kron(each_year, np.ones((1, options))), -each_year, None],
                [None, each_year - sparse.eye_array(planned, k=-1), np.zeros((planned, 1))],
            ],
            format="csr",
        )
        self.least = np.r_[np.zeros(planned), before - change] / self.unit
        self.most = np.r_[np.zeros(planned), before + change] / self.unit
        self.highs = None
        if "max_dependency_ratio" in problem.limits:
            cap = np.r_[0, problem.limits["max_dependency_ratio"]][:, None, None, None]
            excess = problem.need - cap * problem.support
            constant, slopes = _eliminated(problem, excess, np.eye(self.steps))
            self.rows, self.least, self.most = self._with(slopes, 0 * constant, -constant)

    def _with(self, slopes, on_excess, most):
        rows = np.c_[slopes, np.zeros((most.size, self.years.size)), on_excess]
        return (
            sparse.vstack([self.rows, sparse.csr_array(rows)], format="csr"),
            np.r_[self.least, np.full(most.size, -np.inf)],
            np.r_[self.most, most],
        )

    def _minimise(self, cost, rows=None, curvature=None):
        """Later rounds of HiGHS start from the last basis, and keep the model if the rows stay."""
        matrix, least, most = rows or (self.rows, self.least, self.most)
        if self.method in _CLARABEL:
            return self._clarabel(cost, matrix, least, most, curvature)
        last = self.highs
        if last is None or rows is not None:
            self.highs = highspy.Highs()
            self.highs.setOptionValue("output_flag", False)
            self.highs.setOptionValue("presolve", "off")
            self.highs.addVars(cost.size, self.lower, self.upper)
            entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
            self.highs.addRows(least.size, least, most, *entries)
            if last is not None:
                self.highs.setBasis(last.getBasis())
        interior = self.method == "ipm" and last is None
        self.highs.setOptionValue("solver", "ipm" if interior else "simplex")
        self.highs.changeColsCost(cost.size, np.arange(cost.size), cost)
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise ArithmeticError(self.highs.getModelStatus())
        return np.array(self.highs.getSolution().col_value)

    def _clarabel(self, cost, matrix, least, most, curvature):
        matrix = sparse.vstack([matrix, sparse.eye_array(cost.size)], format="csr")
        least, most = np.r_[least, self.lower], np.r_[most, self.upper]
        equal = least == most
        above, below = np.isfinite(most) & ~equal, np.isfinite(least) & ~equal
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.direct_solve_method = False, self.method
        settings.max_threads = 1
        answer = clarabel.DefaultSolver(
            sparse.csc_matrix(sparse.diags_array(0 * cost if curvature is None else curvature)),
            cost,
            sparse.csc_matrix(sparse.vstack([matrix[equal], matrix[above], -matrix[below]])),
            np.r_[most[equal], most[above], -least[below]],
            [clarabel.ZeroConeT(equal.sum()), clarabel.NonnegativeConeT(above.sum() + below.sum())],
            settings,
        ).solve()
        if "Solved" not in str(answer.status):
            raise ArithmeticError(answer.status)
        return np.array(answer.x)

    def _padded(self, on_decisions):
        return np.r_[on_decisions, np.zeros(self.years.size + 1)]

    def min_immigration(self):
        cost = np.r_[np.zeros(self.count), self.years, 0.0]
        return float(cost @ self._minimise(cost) * self.unit)

    def min_change(self):
        problem, years = self.problem, self.years[:, None]
        today = problem.today / self.unit
        weights = years / np.where(today > 0, today, today.sum(axis=1, keepdims=True) / 100)
        curvature = self._padded((2 * weights @ problem.by_age**2).ravel())
        cost = self._padded((-2 * weights * today @ problem.by_age).ravel())
        chosen = self._minimise(cost, curvature=curvature)[: self.count]
        admitted = chosen.reshape(years.size, -1) @ problem.by_age.T
        return float(np.sqrt((weights * (admitted - today) ** 2).sum() / (years * today).sum()))

    def _lowest_ratio(self, over, best_at):
        """Dinkelbach's rounds, from today's mix of immigrants."""
        problem = self.problem
        (need, on_need), (support, on_support) = (
            _eliminated(problem, each, over) for each in (problem.need, problem.support)
        )
        chosen = (problem.today @ (problem.by_age > 0)).ravel() / self.unit
        ratio = np.inf
        for done in range(_MOST_ROUNDS):
            below = support + on_support @ chosen
            before, ratio = ratio, ((need + on_need @ chosen) / below).max()
            if done > 1 and before - ratio <= _CONVERGED * ratio:
                return float(ratio)
            excess = need - ratio * support, on_need - ratio * on_support
            chosen = best_at(*excess, below / below.mean())[: self.count]
        raise ArithmeticError("The rounds did not converge.")

    def min_peak_dependency(self):
        cost = np.r_[np.zeros(self.lower.size - 1), self.steps]
        return self._lowest_ratio(
            np.eye(self.steps)[self.problem.years[1:] >= self.problem.peak_from_year],
            lambda constant, slopes, scale: self._minimise(
                cost, self._with(slopes, -scale, -constant)
            ),
        )

    def min_average_dependency(self):
        discount = (1 + self.problem.discount_rate) ** -np.arange(self.steps, dtype=float)
        discount *= self.problem.years[1:] >= self.problem.peak_from_year
        return self._lowest_ratio(
            discount[None] * self.steps / discount.sum(),
            lambda _, slopes, __: self._minimise(self._padded(slopes[0])),
        )
