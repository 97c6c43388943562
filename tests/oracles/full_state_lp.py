"""A plan as a programme with one variable per year, layer, sex and age: its oracle and its peer."""

from typing import NamedTuple

import clarabel
import highspy
import numpy as np
from scipy import sparse

from tests.oracles.full_state_problem import in_detail, lay_out
from tests.oracles.full_state_rows import Goal

__all__ = [
    "Path",
    "baseline",
    "extremes",
    "fewest_immigrants",
    "in_detail",
    "lay_out",
    "least_change",
    "solve",
    "survival",
]

_STATUS = highspy.HighsModelStatus
# The starting population in the solver's units: cells and decisions then lie around one.
_SIZE = 1e4
_CONVERGED = 1e-9
_FINE = 1e-11
_MOST_ROUNDS = 50
_PRIMAL_SIMPLEX = 4
_MOST_YEARS = 10_000


class Path(NamedTuple):
    """Persons by year, layer, sex and age."""

    people: np.ndarray
    arrivals: np.ndarray

    def of(self, count):
        return (count.weights * (self.arrivals if count.is_flow else self.people)).sum((1, 2, 3))


def solve(problem, method="ipm", tolerance=_FINE):
    """The optimum, with ties left unbroken, or None if no plan meets the limits."""
    programme = _Programme(problem, method)
    if isinstance(problem.objective, Goal):
        return programme.lowest_peak()
    if problem.objective == "min_change":
        try:
            return programme.least_change(tolerance)
        except ArithmeticError:
            # Clarabel can break down where no plan exists, which HiGHS then proves.
            if programme.fewest_immigrants() is None:
                return None
            raise
    if problem.objective == "min_immigration":
        return programme.fewest_immigrants()
    if problem.objective in ("min_peak_dependency", "min_peak_regional_dependency"):
        return programme.lowest_peak()
    if problem.objective == "max_fiscal_value":
        return programme.highest_fiscal_value()
    return programme.lowest_average()


def fewest_immigrants(problem, ratio, method="ipm"):
    """The tie-break: the fewest, tail included, that hold a ratio objective to ``ratio``."""
    programme = _Programme(problem, method)
    programme.hold_objective_to(ratio)
    return programme.fewest_immigrants()


def least_change(problem, objective):
    """The least change among the plans whose objective is no worse than ``objective``."""
    programme = _Programme(problem, "ipm")
    programme.hold_objective_to(objective)
    return programme.least_change()


def baseline(problem):
    """The path with no reform."""
    size, states = problem.start.size, [problem.start.ravel()]
    steps, transfers = _steps(problem), _transfers(problem)
    for year, arrivals in enumerate(problem.baseline_arrivals[:-1]):
        cells = slice(year * size, (year + 1) * size)
        moved = transfers[cells, cells] @ states[-1]
        early = problem.early_share * arrivals.ravel()
        states.append(steps[cells, cells] @ (moved + early) + arrivals.ravel() - early)
        states[-1] += _added(problem)[cells]
    return Path(np.reshape(states, problem.hazard.shape), problem.baseline_arrivals)


def extremes(problem):
    """The paths with the fewest immigrants and with the most, or None if there is no plan."""
    programme = _Programme(problem, "ipm")
    paths = [programme.extreme(sign) for sign in (1, -1)]
    return None if paths[0] is None else paths


def _added(problem):
    return np.broadcast_to(problem.added, problem.hazard[1:].shape).ravel()


def survival(problem):
    """The share that reaches each age from the one before; at age 0, from birth."""
    hazard = problem.hazard[:-1]
    # Person-years per survivor at the birthday: survivors themselves underflow in short stays.
    lived = np.divide(-np.expm1(-hazard), hazard, out=np.ones_like(hazard), where=hazard > 0)
    lived[..., -1] = 1 / hazard[..., -1]
    lived_next = np.exp(-hazard[..., :-1]) * lived[..., 1:]
    ratios = np.concatenate([lived[..., :1], lived_next / lived[..., :-1]], axis=-1)
    ratios[..., -1] = lived_next[..., -1] / (lived[..., -2] + lived_next[..., -1])
    return ratios * problem.survival_scale[:-1]


def _matrix(values, rows, columns, shape):
    values, rows, columns = np.broadcast_arrays(values, rows, columns)
    kept = values != 0
    return sparse.csr_array((values[kept], (rows[kept], columns[kept])), shape=shape)


def _steps(problem):
    """Every year's survival and births, as one block-diagonal matrix."""
    into = survival(problem)
    cell = np.arange(into.size).reshape(into.shape)
    older = np.minimum(np.arange(into.shape[-1]) + 1, into.shape[-1] - 1)
    shape = into.size, into.size
    fertility, child = problem.fertility[:-1], problem.child_layer
    births = (fertility + into[:, :, 0, older] * fertility[..., older]) / 2
    infants = problem.birth_shares[:-1, None, :, None] * into[:, child, :, :1]
    return _matrix(into[..., older], cell[..., older], cell, shape) + _matrix(
        infants * births[:, :, None], cell[:, child, :, :1], cell[:, :, :1], shape
    )


def _transfers(problem):
    """The transfers between layers, then any moves between regions, for every year's cells."""
    by_layer = sparse.block_diag([sparse.csr_array(each) for each in problem.transfers[:-1]])
    by_cell = sparse.kron(by_layer, sparse.eye_array(problem.start[0].size), "csr")
    if problem.moves is None:
        return by_cell
    return sparse.kron(sparse.eye_array(problem.years.size - 1), problem.moves, "csr") @ by_cell


def _worth(problem):
    """What one person of each cell brings from each 1 January on, as of the first one.

    The years after the last are added one by one, until they no longer count.
    """
    (discount, growth), size = problem.discount_and_growth, problem.start.size
    years, carried = problem.years.size, (_steps(problem) @ _transfers(problem)).T.tocsr()
    worth = problem.balance.reshape(years, size) / discount ** np.arange(years)[:, None]
    last, term = carried[-size:, -size:] * (growth / discount), worth[-1].copy()
    for _ in range(_MOST_YEARS):
        term = last @ term
        worth[-1] += term
        if np.abs(term).max() <= 1e-14 * np.abs(worth[-1]).max():
            break
    else:
        raise ArithmeticError("The present values did not converge.")
    for year in reversed(range(years - 1)):
        cells = slice(year * size, (year + 1) * size)
        worth[year] += carried[cells, cells] @ worth[year + 1]
    return worth


def _arrivals(problem, periods):
    """From the decisions to every year's immigrants by cell; the tail repeats the last year."""
    planned, streams = problem.least.shape
    year = np.minimum(np.arange(problem.years.size - 1), planned - 1)
    shapes = problem.arrivals.reshape(len(problem.arrivals), -1, streams)
    cell, stream = np.nonzero(shapes.any(axis=0))
    return _matrix(
        shapes[:, cell, stream][np.minimum(year, len(shapes) - 1)],
        np.arange(year.size)[:, None] * problem.start.size + cell,
        (year // problem.period_years)[:, None] * streams + stream,
        (year.size * problem.start.size, periods * streams),
    )


def _quadratic(lp, curvature, linear, tolerance):
    """Minimise x·curvature·x/2 + linear·x under the rows and bounds of a model of HiGHS's."""
    entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    by_row = lp.a_matrix_.format_ == highspy.MatrixFormat.kRowwise
    rows = (sparse.csr_array if by_row else sparse.csc_array)(entries, (lp.num_row_, lp.num_col_))
    rows = sparse.vstack([rows, sparse.eye_array(lp.num_col_)], format="csr")
    lower, upper = np.r_[lp.row_lower_, lp.col_lower_], np.r_[lp.row_upper_, lp.col_upper_]
    equal = lower == upper
    above, below = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    answer = clarabel.DefaultSolver(
        sparse.csc_matrix(sparse.diags_array(curvature)),
        linear,
        sparse.csc_matrix(sparse.vstack([rows[equal], rows[above], -rows[below]])),
        np.r_[upper[equal], upper[above], -lower[below]],
        [clarabel.ZeroConeT(equal.sum()), clarabel.NonnegativeConeT(above.sum() + below.sum())],
        settings,
    ).solve()
    if "Infeasible" in str(answer.status):
        return None
    if "Solved" not in str(answer.status):
        raise ArithmeticError(answer.status)
    return np.array(answer.x)


class _Programme:
    """Columns: the population after the start, the decisions, then sums of these."""

    def __init__(self, problem, method):
        self.problem, self.unit = problem, problem.start.sum() / _SIZE
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("solver", method)
        self.highs.setOptionValue("small_matrix_value", 1e-12)
        self.steps = problem.years.size - 1
        planned = len(problem.least)
        self.period_of = np.arange(planned) // problem.period_years
        self.period_starts = np.arange(0, planned, problem.period_years)
        self.cells = self._add_columns(self.steps * problem.start.size, -np.inf, np.inf)
        self.decisions = self._add_columns(
            self.period_starts.size * problem.least.shape[1],
            np.maximum.reduceat(problem.least, self.period_starts).ravel() / self.unit,
            np.minimum.reduceat(problem.most, self.period_starts).ravel() / self.unit,
        )
        self._add_dynamics()
        self._limit_inflow()
        self._limit_population()
        for inside, limits in problem.regions:
            self._limit_region(inside[:, None, None], limits)
        for rows in problem.rows.values():
            self._limit(rows)
        for sums in problem.sums:
            self._limit_sums(sums)
        # What one unit of the objective's ratio is worth; negative where more is better.
        self.goal_unit = self.ratio_unit

    def _add_columns(self, count, lower, upper):
        first = self.highs.getNumCol()
        self.highs.addVars(count, np.zeros(count) + lower, np.zeros(count) + upper)
        return np.arange(first, first + count)

    def _add_matrix(self, matrix, lower, upper):
        first, zeros = self.highs.getNumRow(), np.zeros(matrix.shape[0])
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        status = self.highs.addRows(zeros.size, zeros + lower, zeros + upper, *entries)
        assert status != highspy.HighsStatus.kError
        return np.arange(first, first + zeros.size)

    def _add_rows(self, terms, lower=-np.inf, upper=np.inf):
        """Each term is coefficients and columns, which broadcast to (rows, entries)."""
        count = len(terms[0][1])
        rows, shape = np.arange(count)[:, None], (count, self.highs.getNumCol())
        parts = [_matrix(values, rows, columns, shape) for values, columns in terms]
        return self._add_matrix(sum(parts[1:], parts[0]), lower, upper)

    def _add_sums(self, weights, columns, lower=-np.inf, upper=np.inf):
        sums = self._add_columns(len(columns), lower, upper)[:, None]
        self._add_rows([(weights, columns), (-1.0, sums)], 0, 0)
        return sums

    def _by_year(self, weights):
        weights = np.broadcast_to(weights, self.problem.hazard.shape)[1:]
        return weights.reshape(self.steps, -1), self.cells.reshape(self.steps, -1)

    def _add_dynamics(self):
        problem, size = self.problem, self.problem.start.size
        steps, arrivals = _steps(problem), _arrivals(problem, self.period_starts.size)
        carried = steps @ _transfers(problem)
        state = sparse.eye_array(self.cells.size) - carried @ sparse.eye_array(
            self.cells.size, k=-size
        )
        inflow = problem.early_share * (steps @ arrivals) + (1 - problem.early_share) * arrivals
        first = carried[:, :size] @ problem.start.ravel() / self.unit
        first += _added(problem) / self.unit
        self._add_matrix(sparse.hstack([state, -inflow], format="csr"), first, first)

    def _limit(self, rows):
        problem, parts, known = self.problem, [], 0.0
        count = len(rows.on_admissions if rows.on_people is None else rows.on_people)
        if not count:
            return
        if rows.on_people is None:
            parts.append(sparse.csr_array((count, self.cells.size)))
        else:
            known = rows.on_people[:, 0] @ problem.start.sum(axis=(1, 2))
            by_layer = sparse.csr_array(rows.on_people[:, 1:].reshape(count, -1))
            parts.append(sparse.kron(by_layer, np.ones((1, problem.start[0].size)), "csr"))
        if rows.on_admissions is not None:
            by_period = np.add.reduceat(rows.on_admissions, self.period_starts, axis=1)
            parts.append(sparse.csr_array(by_period.reshape(count, -1)))
        lower, upper = ((each - known) / self.unit for each in (rows.lower, rows.upper))
        self._add_matrix(sparse.hstack(parts, format="csr"), lower, upper)

    def _counted(self, count):
        """A column for the count in each year, and its unit. Nobody arrives after the tail."""
        problem, largest = self.problem, np.abs(count.weights).max() or 1.0
        weights, known = count.weights / largest, np.zeros(self.steps + 1)
        size, columns = problem.start.size, self._add_columns(known.size, -np.inf, np.inf)
        year, cell = np.arange(self.steps)[:, None], self.cells.reshape(self.steps, size)
        shape = known.size, self.highs.getNumCol()
        if count.is_flow:
            each = _matrix(weights[:-1].reshape(-1, size), year, cell, (known.size, cell.size))
            each = (each @ _arrivals(problem, self.period_starts.size)).tocoo()
            matrix = _matrix(each.data, each.row, self.decisions[each.col], shape)
        else:
            known[0] = (weights[0] * problem.start).sum() / self.unit
            matrix = _matrix(weights[1:].reshape(-1, size), year + 1, cell, shape)
        self._add_matrix(_matrix(1.0, np.arange(known.size), columns, shape) - matrix, known, known)
        return columns, largest * self.unit

    def _limit_sums(self, sums):
        counted = [(by, *self._counted(count)) for by, count in sums.terms]
        first = counted[0][2]
        terms = [(by * unit / first, np.broadcast_to(at, by.shape)) for by, at, unit in counted]
        self._add_rows(terms, sums.lower / first, sums.upper / first)

    def _goal_terms(self):
        goal = self.problem.objective

        def summed(count, sign):
            columns, unit = self._counted(count)
            return self._add_sums(sign * goal.over, np.broadcast_to(columns, goal.over.shape)), unit

        above, unit = summed(goal.count, goal.sign)
        if goal.per is None:
            below, per_unit = self._add_columns(len(above), _SIZE, _SIZE)[:, None], 1 / _SIZE
        else:
            below, per_unit = summed(goal.per, 1)
        self.goal_unit = goal.sign * unit / per_unit
        return above, below

    def _limit_inflow(self):
        problem, starts = self.problem, self.period_starts

        def limit(name, default):
            return problem.limits.get(name, np.full(self.period_of.size, default)) / self.unit

        self.totals = totals = self._add_sums(
            1.0,
            self.decisions.reshape(starts.size, -1),
            np.maximum.reduceat(limit("min_annual_immigrants", 0.0), starts),
            np.minimum.reduceat(limit("max_annual_immigrants", np.inf), starts),
        )
        if problem.max_total_immigrants is not None:
            most = problem.max_total_immigrants / self.unit
            self._add_rows([(np.bincount(self.period_of), totals.T)], upper=most)
        if "max_annual_change" in problem.limits:
            change = limit("max_annual_change", np.inf)[starts]
            later = np.arange(starts.size)[:, None] >= problem.ramp_periods
            before = ~later[:, 0] * problem.current_immigrants / self.unit
            terms = [(1.0, totals), (-1.0 * later, np.roll(totals, problem.ramp_periods))]
            self._add_rows(terms, before - change, before + change)

    def _limit_population(self):
        problem, limits = self.problem, self.problem.limits
        # Weights may be in any currency.
        self.need_unit, self.support_unit = problem.need.max(), problem.support.max()
        self.need, self.support = problem.need / self.need_unit, problem.support / self.support_unit
        self.ratio_unit = self.need_unit / self.support_unit

        def each_year(name):
            return np.r_[0, limits[name]][:, None, None, None]

        if "max_dependency_ratio" in limits:
            cap = each_year("max_dependency_ratio") / self.ratio_unit
            self._add_rows([self._by_year(self.need - cap * self.support)], upper=0)
        if problem.never_worse:
            cap = self._baseline_ratios()[:, None, None, None]
            self._add_rows([self._by_year(self.need - cap * self.support)], upper=0)
        if "max_foreign_born_share" in limits:
            excess = problem.foreign_born[:, None, None] - each_year("max_foreign_born_share")
            self._add_rows([self._by_year(excess)], upper=0)
        if "min_working_age_population" in limits:
            floor = limits["min_working_age_population"] / self.unit
            self._add_rows([self._by_year(problem.working)], lower=floor)
        if "min_workers" in limits:
            floor = limits["min_workers"] / self.unit / self.support_unit
            self._add_rows([self._by_year(self.support)], lower=floor)
        if "min_population" in limits or "max_population" in limits:
            floor = limits.get("min_population", -np.inf) / self.unit
            ceiling = limits.get("max_population", np.inf) / self.unit
            self._add_rows([self._by_year(1.0)], floor, ceiling)
        if "min_budget_balance" in limits:
            money = np.abs(problem.balance).max()
            floor = limits["min_budget_balance"] / self.unit / money
            self._add_rows([self._by_year(problem.balance / money)], lower=floor)

    def _limit_region(self, inside, limits):
        if "max_dependency_ratio" in limits:
            cap = np.r_[0, limits["max_dependency_ratio"]][:, None, None, None] / self.ratio_unit
            self._add_rows([self._by_year(inside * (self.need - cap * self.support))], upper=0)
        for name, weights, unit in (
            ("min_population", 1.0, self.unit),
            ("min_working_age_population", self.problem.working, self.unit),
            ("min_workers", self.support, self.unit * self.support_unit),
        ):
            if name in limits:
                self._add_rows([self._by_year(inside * weights)], lower=limits[name] / unit)

    def _baseline_ratios(self):
        states = baseline(self.problem).people
        return (self.need * states).sum(axis=(1, 2, 3)) / (self.support * states).sum(
            axis=(1, 2, 3)
        )

    def _ratio_terms(self):
        """Columns for the need and support of each ratio in the objective."""
        problem, years = self.problem, self.problem.years[1:]
        counted = years >= problem.peak_from_year
        if isinstance(problem.objective, Goal):
            return self._goal_terms()

        def yearly(weights):
            return self._add_sums(*(each[counted] for each in self._by_year(weights)))

        if problem.objective == "min_peak_dependency":
            return yearly(self.need), yearly(self.support)
        if problem.objective == "min_peak_regional_dependency":
            return [
                np.vstack([yearly(inside[:, None, None] * each) for inside, _ in problem.regions])
                for each in (self.need, self.support)
            ]
        return [
            self._add_sums(weights.reshape(1, -1), self.cells[None])
            for weights in self._discounted()
        ]

    def _discounted(self):
        discount = (1 + self.problem.discount_rate) ** -np.arange(self.steps, dtype=float)
        discount *= self.problem.years[1:] >= self.problem.peak_from_year
        return [
            (discount[:, None] / discount.sum() * self._by_year(weights)[0]).ravel()
            for weights in (self.need, self.support)
        ]

    def _minimise(self, costs, columns):
        self.highs.changeColsCost(columns.size, columns.ravel(), costs)
        self.highs.run()
        if self.highs.getModelStatus() not in (_STATUS.kOptimal, _STATUS.kInfeasible):
            # Simplex can stall on an infeasible programme that presolve has made dense.
            self.highs.clearSolver()
            self.highs.setOptionValue("presolve", "off")
            self.highs.setOptionValue("solver", "ipm")
            self.highs.run()
        status = self.highs.getModelStatus()
        if status == _STATUS.kInfeasible:
            return None
        if status != _STATUS.kOptimal:
            raise ArithmeticError(self.highs.modelStatusToString(status))
        return np.array(self.highs.getSolution().col_value)

    def _first_guess(self):
        """The ratios of the starting population: near enough for the rounds to begin."""
        start = self.problem.start
        return (self.need[0] * start).sum() / (self.support[0] * start).sum()

    def _years_in_periods(self):
        years = np.bincount(self.period_of).astype(float)
        years[-1] += self.steps - self.period_of.size
        return years

    def least_change(self, tolerance=_FINE):
        """Hand the same rows to Clarabel, with the squares by single age."""
        problem, years = self.problem, np.ones((self.period_of.size, 1))
        years[-1] += self.steps - years.size
        in_period = np.eye(self.period_of[-1] + 1)[self.period_of].T
        today = problem.today / self.unit
        against = np.where(today > 0, today, today.sum(axis=1, keepdims=True) / 100)
        count = self.highs.getNumCol()
        curvature, linear = np.zeros((2, count))
        curvature[self.decisions] = (in_period @ (2 * years / against) @ problem.by_age**2).ravel()
        linear[self.decisions] = -(
            in_period @ (2 * years * today / against) @ problem.by_age
        ).ravel()
        values = _quadratic(self.highs.getLp(), curvature, linear, tolerance)
        if values is None:
            return None
        admitted = values[self.decisions].reshape(len(in_period), -1) @ problem.by_age.T
        squares = years * (admitted[self.period_of] - today) ** 2 / against
        return float(np.sqrt(squares.sum() / (years * today).sum()))

    def _fiscal_value(self):
        """Weights on the cells, the part of their sum that is no immigrant's, and their unit."""
        problem, worth = self.problem, _worth(self.problem.settled)
        discount = problem.discount_and_growth[0] ** -np.arange(self.steps + 1.0)
        weights = problem.balance.reshape(self.steps + 1, -1) * discount[:, None]
        weights[-1] = worth[self.steps]
        of_residents = (worth[0] - weights[0]) @ problem.start.ravel()
        money = np.abs(weights).max()
        return weights[1:].ravel() / money, of_residents / money / self.unit, money * self.unit

    def highest_fiscal_value(self):
        weights, of_residents, unit = self._fiscal_value()
        values = self._minimise(-weights, self.cells)
        if values is None:
            return None
        return float((weights @ values[self.cells] - of_residents) * unit)

    def hold_objective_to(self, ratio):
        if self.problem.objective == "max_fiscal_value":
            weights, of_residents, unit = self._fiscal_value()
            self._add_rows([(weights, self.cells[None])], lower=of_residents + ratio / unit)
            return
        if self.problem.objective == "min_immigration":
            self._add_rows([(self._years_in_periods(), self.totals.T)], upper=ratio / self.unit)
            return
        need, support = self._ratio_terms()
        self._add_rows([(1.0, need), (-ratio / self.goal_unit, support)], upper=0)

    def fewest_immigrants(self):
        years = self._years_in_periods()
        values = self._minimise(years, self.totals)
        return None if values is None else float(years @ values[self.totals[:, 0]] * self.unit)

    def extreme(self, sign):
        values = self._minimise(sign * self._years_in_periods(), self.totals)
        if values is None:
            return None
        problem, persons = self.problem, values * self.unit
        arrivals = _arrivals(problem, self.period_starts.size) @ persons[self.decisions]
        return Path(
            np.r_[problem.start.ravel(), persons[self.cells]].reshape(problem.hazard.shape),
            np.r_[arrivals, 0 * problem.start.ravel()].reshape(problem.hazard.shape),
        )

    def lowest_average(self):
        """Dinkelbach's rounds: only the costs change."""
        need, support = self._discounted()
        ratio = self._first_guess()
        for done in range(_MOST_ROUNDS):
            values = self._minimise(self.steps * (need - ratio * support), self.cells)
            if values is None:
                return None
            before, ratio = ratio, (need @ values[self.cells]) / (support @ values[self.cells])
            if done and before - ratio <= _CONVERGED * ratio:
                return float(ratio * self.ratio_unit)
            self._warm()
        raise ArithmeticError("The rounds did not converge.")

    def lowest_peak(self):
        """Dinkelbach's rounds for several ratios, each row scaled by its last denominator."""
        need, support = self._ratio_terms()
        excess, ratio = self._add_columns(1, -np.inf, np.inf), self._first_guess()
        rows = self._add_rows([(1.0, need), (-ratio, support), (-1.0, excess)], upper=0)
        for done in range(_MOST_ROUNDS):
            values = self._minimise(np.full(1, float(self.steps)), excess)
            if values is None:
                return None
            before, ratio = ratio, (values[need] / values[support]).max()
            if done and before - ratio <= _CONVERGED * abs(ratio):
                return float(ratio * self.goal_unit)
            scales = values[support[:, 0]] / values[support].mean()
            for row, column, scale in zip(rows, support[:, 0], scales, strict=True):
                self.highs.changeCoeff(row, column, -ratio)
                self.highs.changeCoeff(row, excess[0], -scale)
            self._warm()
        raise ArithmeticError("The rounds did not converge.")

    def _warm(self):
        """Go on from the last basis: thrice as quick as dual simplex or a new interior point."""
        self.highs.setOptionValue("solver", "simplex")
        self.highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
