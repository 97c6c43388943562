"""The kind ``frontier``: the least immigration for each cap on the dependency ratio."""

from dataclasses import dataclass, replace

from demopt.core.arrays import Progress
from demopt.core.plan.conflicts import Conflict
from demopt.core.plan.defaults import binding_defaults
from demopt.core.plan.frontier import change_frontier, frontier
from demopt.core.plan.optimum import best_plan, creeping
from demopt.core.projection import indicators
from demopt.core.projection.by_region import by_region, worst_region
from demopt.core.projection.continuing import Course
from demopt.service.kinds.plan.model import PlanModel, plan_model
from demopt.service.kinds.plan.request import FrontierRequest
from demopt.service.kinds.plan.result import (
    FrontierPoints,
    FrontierResult,
    FrontierSummary,
    FrontierTables,
)
from demopt.service.kinds.plan.tables import conflicts_table, defaults_fields, defaults_table
from demopt.service.kinds.projection.budget import last_balance
from demopt.service.schema.results import known

__all__ = ["FrontierModel", "build", "course", "solve"]


@dataclass(frozen=True)
class FrontierModel:
    """A plan's problem without a cap, and how many caps to try."""

    model: PlanModel
    points: int


def build(request: FrontierRequest) -> FrontierModel:
    """Lay out a request whose data are inline. The lowest peak is the frontier's first cap."""
    if request.objective == "min_change":
        # It is refused for whatever a plan with that objective would be.
        plan_model(request, "min_change")
    return FrontierModel(plan_model(request, "min_peak_dependency"), request.points)


def course(built: FrontierModel, progress: Progress) -> Course:
    """Return the population with no reform, since a frontier chooses no one plan."""
    return built.model.course(None)


def solve(built: FrontierModel, progress: Progress) -> FrontierResult:
    """Find the fewest immigrants for each cap."""
    model = built.model
    planned = model.problem.decisions.planned_years
    trace = change_frontier if model.request.objective == "min_change" else frontier
    points = trace(model.problem, built.points, lambda done: progress(0.8 * done))
    lowest = best_plan(replace(model.problem, slack=None, change=None))
    lifted = binding_defaults(model.posed, lowest, None, creeping(progress, 0.8))
    change = model.problem.change
    conflicts = None
    if isinstance(points, Conflict):
        conflicts = conflicts_table(points)
        summary = FrontierSummary.of(
            **model.conflict_fields(points), **defaults_fields(model, lifted)
        )
        warnings = [model.explain(points)]
        points = []
    else:
        summary = FrontierSummary.of(
            feasible=True,
            **defaults_fields(model, lifted),
            lowest_attainable_dependency_ratio=points[0].cap,
            highest_dependency_ratio=points[-1].cap,
            most_immigrants=points[0].admissions.sum(),
            fewest_immigrants=points[-1].admissions.sum(),
            optimality_gap=max(point.gap for point in points),
        )
        warnings = [
            "More immigrants cannot lower the peak, so the frontier is one point. If the first "
            "years set the peak, give peak_from_year."
        ] * (len(points) == 1)
    stocks, balances, worst = [], [], []
    for point in points:
        trajectory = model.problem.replay(point.admissions).trajectory
        stocks.append(indicators.stocks(model.population, trajectory))
        balances.append(last_balance(model.population, planned, trajectory))
        worst.append(worst_region(by_region(model.population, trajectory), planned))
    table = FrontierPoints.of(
        max_dependency_ratio=[point.cap for point in points],
        total_immigrants=[point.admissions.sum() for point in points],
        objective_value=[point.value for point in points],
        population=[each.population[planned] for each in stocks],
        foreign_born_share=[known(each.foreign_born_share[planned]) for each in stocks],
        shadow_price=[point.shadow_price for point in points],
        change_from_today=change and [change.of(point.admissions) for point in points],
        budget_balance=balances if model.population.budget else None,
        worst_region=[name for name, _ in worst] if model.request.regions else None,
        peak_regional_dependency_ratio=[peak for _, peak in worst]
        if model.request.regions
        else None,
    )
    return FrontierResult(
        summary=summary,
        tables=FrontierTables(frontier=table, conflicts=conflicts, defaults=defaults_table(lifted)),
        warnings=[*warnings, *model.warnings()],
        assumptions=model.assumptions(),
    )
