"""The kind ``frontier``: the least immigration for each cap on the dependency ratio."""

from dataclasses import replace

from demopt.core.arrays import Progress
from demopt.core.notices import Notice
from demopt.core.plan.analysis.defaults import binding_defaults
from demopt.core.plan.analysis.frontier import change_frontier, frontier
from demopt.core.plan.build import require_a_reference
from demopt.core.plan.building.preparation import prepared
from demopt.core.plan.model import PlanModel
from demopt.core.plan.optimum import best_plan, progress_callback
from demopt.core.plan.solving.conflicts import Conflict
from demopt.core.projection import indicators
from demopt.core.projection.by_region import by_region, worst_region
from demopt.core.projection.continuing import ModelRun
from demopt.service.kinds.plan.assumptions import about_the_plan, on_the_inputs
from demopt.service.kinds.plan.caveats import on_defaults, on_the_conflict
from demopt.service.kinds.plan.request import FrontierRequest
from demopt.service.kinds.plan.result import (
    FrontierPoints,
    FrontierQuantities,
    FrontierResult,
    FrontierSummary,
    FrontierTables,
)
from demopt.service.kinds.plan.solve import model_run_with
from demopt.service.kinds.plan.spec import plan_model
from demopt.service.kinds.plan.tables import (
    conflict_fields,
    conflicts_table,
    defaults_fields,
    defaults_table,
)
from demopt.service.kinds.projection.economy_notices import on_the_gap
from demopt.service.kinds.projection.model import TrajectoryModel, trajectory_model
from demopt.service.kinds.projection.result import QuantitiesByYear
from demopt.service.kinds.projection.tables.alignment import with_alignment
from demopt.service.kinds.projection.tables.budget import last_balance
from demopt.service.kinds.projection.tables.economy import economy_report
from demopt.service.kinds.projection.tables.limits import quantity_table
from demopt.service.reporting.notices import worded
from demopt.service.schema.results import known

__all__ = ["check", "model_run", "solve"]


def _lowest_peak(request: FrontierRequest, projection: TrajectoryModel) -> PlanModel:
    """Build the problem whose answer is the frontier's first cap."""
    if request.objective == "min_change":
        require_a_reference(projection.population, "objective")
    return plan_model(request, projection)


def check(request: FrontierRequest) -> None:
    """Refuse a request whose problem cannot be built."""
    _lowest_peak(request, trajectory_model(request))


def model_run(request: FrontierRequest, progress: Progress) -> ModelRun:
    """Return the population with no reform, since a frontier chooses no one plan."""
    return model_run_with(request, _lowest_peak(request, trajectory_model(request)), None)


def _quantities(by_cap: dict[float, QuantitiesByYear | None]) -> FrontierQuantities | None:
    """Put the tables of the caps one below another."""
    tables = {cap: table for cap, table in by_cap.items() if table is not None}
    if not tables:
        return None
    columns = {
        name: [value for table in tables.values() for value in getattr(table, name)]
        for name in QuantitiesByYear.model_fields
    }
    caps = [cap for cap, table in tables.items() for _ in table.year]
    return FrontierQuantities.of(**columns, max_dependency_ratio=caps)


def solve(request: FrontierRequest, progress: Progress) -> FrontierResult:
    """Find the fewest immigrants for each cap."""
    projection = trajectory_model(request)
    model = prepared(_lowest_peak(request, projection))
    planned = model.problem.decisions.planned_years
    trace = change_frontier if request.objective == "min_change" else frontier
    points = trace(model.problem, request.points, lambda done: progress(0.8 * done))
    relaxed = None
    if request.diagnostics:
        lowest = best_plan(replace(model.problem, slack=None, change=None))
        relaxed = binding_defaults(model, lowest, None, progress_callback(progress, 0.8))
    change = model.problem.change
    economy = economy_report(projection, planned)
    usual = economy.figures(economy.no_reform) if economy else {}
    conflicts = None
    if isinstance(points, Conflict):
        conflicts = conflicts_table(model, points)
        summary = FrontierSummary.of(
            **conflict_fields(model, points), **defaults_fields(model, relaxed)
        )
        notices = [on_the_conflict(model, points)]
        points = []
    else:
        summary = FrontierSummary.of(
            feasible=True,
            no_reform_gdp_per_head=usual.get("gdp_per_head"),
            no_reform_long_run_fiscal_gap=usual.get("long_run_fiscal_gap"),
            **defaults_fields(model, relaxed),
            lowest_attainable_dependency_ratio=points[0].cap,
            highest_dependency_ratio=points[-1].cap,
            most_immigrants=points[0].admissions.sum(),
            fewest_immigrants=points[-1].admissions.sum(),
            optimality_gap=max(point.gap for point in points),
        )
        notices = [Notice.of("frontier_is_one_point", "peak_from_year")] if len(points) == 1 else []
    stocks, balances, worst, own = [], [], [], {}
    finances = []
    for point in points:
        trajectory = model.problem.replay(point.admissions).trajectory
        if economy is not None:
            finances.append(economy.figures(economy.outlook(trajectory.migrants)))
        stocks.append(indicators.stocks(model.population, trajectory))
        own[point.cap] = quantity_table(
            model.quantities, planned, trajectory, model.baseline.trajectory
        )
        balances.append(last_balance(model.population, planned, trajectory))
        worst.append(worst_region(by_region(model.population, trajectory), planned))
    table = FrontierPoints.of(
        max_dependency_ratio=[point.cap for point in points],
        total_immigrants=[point.admissions.sum() for point in points],
        mean_annual_immigrants=[point.admissions.sum() / planned for point in points],
        objective_value=[point.value for point in points],
        population=[each.population[planned] for each in stocks],
        foreign_born_share=[known(each.foreign_born_share[planned]) for each in stocks],
        shadow_price=[point.shadow_price for point in points],
        change_from_today=change and [change.of(point.admissions) for point in points],
        budget_balance=balances if model.population.budget else None,
        worst_region=[name for name, _ in worst] if request.regions else None,
        peak_regional_dependency_ratio=[peak for _, peak in worst] if request.regions else None,
        **{name: [each[name] for each in finances] for name in usual},
    )
    result = FrontierResult(
        summary=summary,
        tables=FrontierTables(
            frontier=table,
            conflicts=conflicts,
            defaults=defaults_table(relaxed),
            quantities=_quantities(own),
        ),
        notices=worded(
            [
                *notices,
                *on_defaults(summary),
                *on_the_gap(projection, usual.get("long_run_fiscal_gap")),
                *on_the_inputs(projection, model),
            ]
        ),
        assumptions=[*projection.assumptions(), *about_the_plan(request, model)],
    )
    return with_alignment(result, projection)
