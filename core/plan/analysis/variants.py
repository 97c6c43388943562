"""The best objective of a problem that differs a little from one that has been solved.

The first answer tells which limits matter. That saves work, and nothing rests on it: any prices
give a bound, and a plan found under some of the limits is checked against all of them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Mask
from demopt.core.errors import InputError
from demopt.core.plan.build import build
from demopt.core.plan.building.size import MOST_COEFFICIENTS
from demopt.core.plan.change import Change
from demopt.core.plan.limits import Limit
from demopt.core.plan.model import PlanModel
from demopt.core.plan.optimum import Plan, best_value
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.solving.formulation import Formulation, needing_workers
from demopt.core.plan.terms import Replay

__all__ = ["InDetail", "in_detail", "least_change_bound", "still_in_conflict"]

# Finer decisions move a ratio by less than this share of its limit, as a rule.
_NEARLY = 0.01
_MOST_SLOPES_SHARED = 4_000_000


def still_in_conflict(problem: PlanProblem, plan: Plan, on_round: Callable[[], None]) -> bool:
    """Tell whether the limits that conflict in ``plan`` also do so, by themselves, in a variant."""
    if plan.conflict is None or plan.conflict.first_year is None:
        return False
    names = {limit.name for limit in plan.conflict.limits}
    own = [index for index, limit in enumerate(problem.limits) if limit.name in names]
    if not own:
        return False
    search = Formulation(problem, plan.formulation).search([], on_round)
    return not search.feasible(search.rows_of(*own))


def least_change_bound(problem: PlanProblem, plan: Plan) -> float:
    """Return a change below which a variant has no plan, from the prices of ``plan``.

    For any λ ≥ 0, the least of Σ weight·(x − centre)² + λ·excess(x) over the bounds alone is no
    more than the least sum of squares within the limits.
    """
    change, decisions = problem.objective, problem.decisions
    assert isinstance(change, Change)
    formulation = Formulation(problem, plan.formulation)
    columns, squares = formulation.columns, change.squares(decisions)
    outcome = columns.outcome(plan.optimum.decisions)
    first = zip(plan.formulation.problem.limits, plan.optimum.shadow_prices, strict=False)
    priced = {(limit.name, limit.sense, prices.size): prices for limit, prices in first}
    # The slope of the sum of squares in the change.
    slope = 2 * plan.best_objective * change.whole
    on_outcome = np.zeros(outcome.size)
    for limit in problem.limits:
        prices = priced.get((limit.name, limit.sense, limit.values.size))
        if prices is not None and prices.any():
            rows = formulation.constraint(limit)
            per = rows.denominator @ outcome
            duals = np.divide(slope * np.abs(prices), per, out=np.zeros(per.size), where=per > 0)
            on_outcome += duals @ rows.excess()
    costs = columns.costs(on_outcome)
    cheapest = squares.lowest_with(costs, columns)
    least = change.sum_of_squares(decisions.admissions(cheapest))
    least += float(costs @ cheapest) + columns.constant(on_outcome)
    return float(np.sqrt(max(least, 0.0) / change.whole))


def in_detail(model: PlanModel) -> "InDetail | None":
    """Pose a plan by single ages and years, if that is within the size limit.

    Its total may move no faster, so only the grouping differs.
    """
    decisions, regions = model.problem.decisions.option_bounds.lower.size, model.population.regions
    # Each region may have rows of its own.
    if decisions * model.problem.model.steps * len(regions) > MOST_COEFFICIENTS:
        return None
    spec = replace(model.spec, ages=replace(model.spec.ages, band_years=1), period_years=1)
    try:
        detailed = build(model.quantities, spec)
    except InputError:
        return None
    return InDetail(detailed, Formulation(detailed.problem))


@dataclass(frozen=True)
class InDetail:
    """The problem by single ages and years, with which one in bands or periods is compared."""

    model: PlanModel
    formulation: Formulation

    @property
    def to_share(self) -> Formulation | None:
        """The formulation, if it is small enough to find the slopes of both problems."""
        columns = self.formulation.columns
        is_small = columns.layout.measure_count * columns.lower.size <= _MOST_SLOPES_SHARED
        return self.formulation if is_small else None

    @needing_workers()
    def gain_over(self, plan: Plan, on_round: Callable[[], None]) -> float | None:
        """Return by how much its best objective is better than the plan's, if it has one."""
        problem, risk = self.model.problem, self.model.risk()
        if risk is None and isinstance(problem.objective, Change) and problem.limits:
            best = self._least_change(plan, on_round)
        else:
            best = best_value(problem, risk, self.formulation, on_round)
        return None if best is None else max(problem.goal.sense * (plan.best_objective - best), 0.0)

    def _least_change(self, plan: Plan, on_round: Callable[[], None]) -> float | None:
        """Begin with the rows that bind the plan, or nearly do.

        Other objectives have extreme answers, which would break whatever rows were left out.
        """
        search = self.formulation.search([], on_round)
        active = np.concatenate(
            [
                _nearly_binds(each, plan.replay, self.model.problem)
                for each in self.model.problem.limits
            ]
        )
        for rows in active, np.ones_like(active):
            optimum = self.formulation.optimise(search, rows)
            if not optimum.feasible:
                return None
            excess = np.concatenate(
                [each.excess() @ optimum.outcome for each in search.constraints]
            )
            if (excess[~rows] <= 0).all():
                break
        return optimum.bound


def _nearly_binds(limit: Limit, replay: Replay, problem: PlanProblem) -> Mask:
    if not limit.is_on_the_population:
        return np.ones(limit.years.size, bool)
    room = limit.sense * (limit.values - limit.ratios(replay))
    return np.asarray(~(room > _NEARLY * limit.scale(problem.model)))
