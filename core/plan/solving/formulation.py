"""Restate a plan's problem for the solver, with the population eliminated.

Each row of an `AccountTerm` becomes one of the solver's measures. An `InflowTerm` uses its totals:
one for each period and each set of blocks that no term tells apart.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from demopt.core.arrays import Array, Indices, Mask
from demopt.core.errors import InputError
from demopt.core.model.accounts import Account
from demopt.core.model.merging import merge
from demopt.core.model.sweep import AccountMeasure
from demopt.core.model.trajectory import Migrants, project
from demopt.core.plan.change import Change, least_change
from demopt.core.plan.decisions import Decisions
from demopt.core.plan.limits import Limit
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.solving.slopes import slopes
from demopt.core.plan.terms import AccountTerm, InflowTerm, StackedTerms, Term
from demopt.core.solver.columns import Columns
from demopt.core.solver.constraints import Constraint
from demopt.core.solver.few_rows import FewRowsSearch
from demopt.core.solver.jacobian import Jacobian
from demopt.core.solver.lazy_constraints import MANY_MEASURES
from demopt.core.solver.search import Optimum, Search, UndefinedRatioError
from demopt.core.solver.sifting import Sifter

__all__ = ["MOST_POPULATIONS_A_YEAR", "Formulation", "needing_workers"]

MOST_POPULATIONS_A_YEAR = 100
"""No decision admits in one year more than this many times the starting population."""

_UNITS_IN_POPULATION = 1e4


@contextmanager
def needing_workers() -> Iterator[None]:
    """Say what it means where the solver finds the dependency ratio undefined."""
    try:
        yield
    except UndefinedRatioError:
        raise InputError(
            "In some years the population has no workers, so it has no dependency ratio.",
            "demography",
            code="no_answer",
            cure="Check the population, the working ages and the weights.",
        ) from None


class Formulation:
    """The solver's columns for a problem, in which its limits and its goal can be stated.

    ``like`` is that of a problem with the same model, whose slopes serve if they are the same,
    or are those of single years.
    """

    def __init__(self, problem: PlanProblem, like: "Formulation | None" = None) -> None:
        self.problem = problem
        limits = (*problem.limits, problem.goal)
        terms = [term for limit in limits for term in limit.terms]
        counts = [count for limit in limits for count in limit.counts]
        self._accounts = list(dict.fromkeys(count.account for count in counts))
        self._model = merge(
            problem.model, self._accounts, across_regions=problem.given.departures is None
        )
        rows = {(c.account, row.tobytes()): row for c in counts for row in c.weights}
        # Latest first, which is the order in which the sweep takes them.
        keys = sorted(rows, key=lambda key: -rows[key].nonzero()[0].max(initial=0))
        self._measures = [AccountMeasure(key[0], rows[key]) for key in keys]
        self._position: dict[tuple[Account, bytes], int] = {
            key: position for position, key in enumerate(keys)
        }
        self._set_of_block = self._sets([term for term in terms if isinstance(term, InflowTerm)])
        jacobian = None
        if like is not None and like._position.keys() == self._position.keys():
            jacobian = like._jacobian_for(problem.decisions)
            if jacobian is not None:
                self._position = like._position
        self.columns: Columns = self._columns(jacobian or self._jacobian())

    def constraint(self, limit: Limit) -> Constraint:
        """Return a limit as rows on the solver's outcome."""
        layout = self.columns.layout
        if limit.denominator is None:
            denominator = layout.rows(limit.values.size)
            denominator[:, layout.one] = 1.0
        else:
            denominator = self._rows(limit.denominator)
        return Constraint(self._rows(limit.numerator), denominator, limit.sense, limit.values)

    @property
    def cost(self) -> Array:
        """The prices on an outcome that count everyone admitted."""
        return np.asarray(self._rows(self.problem.immigration.numerator)[0])

    def search(self, extra: Sequence[Limit], on_round: Callable[[], None]) -> Search:
        """Return a search over the problem's limits, followed by ``extra``."""
        constraints = [self.constraint(limit) for limit in (*self.problem.limits, *extra)]
        if self.columns.layout.measure_count > MANY_MEASURES and len(self._model.regions) > 1:
            return FewRowsSearch(self.columns, constraints, self.cost, on_round)
        return Search(Sifter(self.columns, on_round), constraints, self.cost)

    def optimise(
        self, search: Search, limits: Mask | None = None, *, break_ties: bool = True
    ) -> Optimum:
        """Make the objective as good as it can be, in a search whose last constraint is the goal.

        ``limits`` marks the rows that hold, if they are not just the problem's.
        """
        objective = self.problem.objective
        if limits is None:
            limits = search.rows_of(*range(len(self.problem.limits)))
        if objective is None:
            return search.cheapest(limits)
        if isinstance(objective, Change):
            return least_change(objective, self.problem.decisions, search, limits)
        return search.tightest(len(search.constraints) - 1, limits, break_ties=break_ties)

    def _sets(self, terms: list[InflowTerm]) -> Indices:
        numbers: dict[tuple[bool, ...], int] = {}
        names = (block.name for block in self.problem.decisions.blocks)
        counted_in = (tuple(term.counts(name) for term in terms) for name in names)
        return np.array([numbers.setdefault(each, len(numbers)) for each in counted_in])

    def _rows(self, term: Term) -> Array:
        rows = self.columns.layout.rows(len(term.weights))
        self._fill(rows, term)
        return rows

    def _fill(self, rows: Array, term: Term) -> None:
        if isinstance(term, StackedTerms):
            firsts = np.cumsum([len(part.weights) for part in term.parts])[:-1]
            for own, part in zip(np.split(rows, firsts), term.parts, strict=True):
                self._fill(own, part)
            return
        layout = self.columns.layout
        decisions = self.problem.decisions
        if isinstance(term, AccountTerm):
            for row, by_year in zip(rows, term.weights, strict=True):
                row[self._position[term.account, by_year.tobytes()]] = 1.0
            rows[:, layout.one] = term.offset
            return
        counted = np.zeros(self._set_of_block.max() + 1)
        counted[self._set_of_block] = [term.counts(block.name) for block in decisions.blocks]
        by_period = np.add.reduceat(term.weights, decisions.first_years, axis=1)
        rows[:, layout.totals] = np.kron(by_period, counted)
        rows[:, layout.one] = term.offset

    def _columns(self, jacobian: Jacobian) -> Columns:
        problem = self.problem
        decisions = problem.decisions
        lower, upper = decisions.bounds
        size = max(problem.model.start.sum(), lower.sum(axis=1).max(), problem.current_inflow, 1.0)
        unit = size / _UNITS_IN_POPULATION
        most = np.minimum(upper.sum(axis=1)[decisions.period], problem.most_in_a_year)
        most = np.minimum.reduceat(most, decisions.first_years)
        # Twice what the rows allow, so that this bound never takes a row's shadow price.
        ceiling = np.minimum(2 * most + unit, MOST_POPULATIONS_A_YEAR * size)
        sets = self._set_of_block[decisions.block_of_band]
        return Columns(
            jacobian=jacobian,
            lower=lower.ravel(),
            upper=np.maximum(lower, np.minimum(upper, ceiling[:, None])).ravel(),
            total=(np.arange(len(lower))[:, None] * (sets.max() + 1) + sets).ravel(),
            unit=unit,
        )

    def _jacobian_for(self, decisions: Decisions) -> Jacobian | None:
        """Lend the slopes to the same decisions, or to those that join single years in periods."""
        own, jacobian = self.problem.decisions, self.columns.jacobian
        if own.is_like(decisions):
            return jacobian
        if own.period_years > 1 or not own.is_like(replace(decisions, period_years=1, breaks=())):
            return None

        def slopes_of(wanted: Indices) -> Array:
            yearly = jacobian.slopes(wanted).reshape(wanted.size, own.planned_years, -1)
            periods = np.split(yearly, decisions.first_years[1:], axis=1)
            return np.hstack([each.sum(axis=1) for each in periods])

        def evaluate(values: Array) -> Array:
            by_period = values.reshape(decisions.bounds.lower.shape)
            return jacobian.measures(by_period[decisions.period].ravel())

        return Jacobian(jacobian.base, jacobian.magnitude, slopes_of, evaluate)

    def _jacobian(self) -> Jacobian:
        problem = self.problem

        def slopes_of(wanted: Indices) -> Array:
            return slopes(self._model, problem.decisions, [self._measures[i] for i in wanted])

        def measures_with(migrants: Migrants) -> Array:
            trajectory = project(self._model, migrants)
            totals = {account: trajectory.total(account) for account in self._accounts}
            return np.array([each.by_year @ totals[each.account] for each in self._measures])

        def evaluate(decisions: Array) -> Array:
            return measures_with(problem.migrants(problem.decisions.admissions(decisions)))

        magnitude = [m.account.magnitude * np.abs(m.by_year).max() for m in self._measures]
        return Jacobian(measures_with(problem.given), np.array(magnitude), slopes_of, evaluate)
