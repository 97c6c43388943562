"""The kind ``plan``: how many to admit in each year, and at what ages."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from demopt.core.arrays import Progress, part_of
from demopt.core.errors import InputError
from demopt.core.plan import reading
from demopt.core.plan.defaults import binding_defaults
from demopt.core.plan.limits import CAP
from demopt.core.plan.optimum import Plan, best_plan, creeping
from demopt.core.plan.size import MOST_COEFFICIENTS
from demopt.core.projection import indicators
from demopt.core.projection.continuing import Course
from demopt.service.kinds.plan.caveats import caveats
from demopt.service.kinds.plan.futures import PlanFutures, plan_futures
from demopt.service.kinds.plan.model import PlanModel, plan_model
from demopt.service.kinds.plan.money import money_tables
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.plan.result import (
    PlanResult,
    PlanSummary,
    PlanTables,
)
from demopt.service.kinds.plan.revising import about_revisions, futures_to_revise, simulate
from demopt.service.kinds.plan.tables import (
    admissions_table,
    by_period_table,
    conflicts_table,
    defaults_fields,
    defaults_table,
    points_table,
    prices_table,
)
from demopt.service.kinds.projection.budget import last_balance
from demopt.service.kinds.projection.regions import region_figures
from demopt.service.kinds.projection.result import TrajectoryByYear
from demopt.service.kinds.projection.streams import stream_table, stream_tables
from demopt.service.kinds.projection.tables import by_year, by_year_age, summary_fields
from demopt.service.schema.results import known

__all__ = ["PlanWithFutures", "build", "course", "solve"]


@dataclass(frozen=True)
class PlanWithFutures:
    """A plan's problem, and the futures that it faces if the request has any."""

    request: PlanRequest
    model: PlanModel
    futures: PlanFutures | None


def build(request: PlanRequest) -> PlanWithFutures:
    """Lay out a request whose data are inline."""
    model = plan_model(request, request.objective)
    if futures := plan_futures(model, request.uncertainty, request.confidence):
        futures.check()
        futures_to_revise(request, futures)
    return PlanWithFutures(request, model, futures)


def course(built: PlanWithFutures, progress: Progress) -> Course:
    """Return the population with the best plan's admissions."""
    problem = built.model.problem
    plan = best_plan(problem, progress, built.futures.risk(problem) if built.futures else None)
    if plan.conflict is not None:
        cure = "Relax its limits: its own result says how."
        raise InputError(f"No plan meets this request's limits, so there is none to follow. {cure}")
    return built.model.course(plan.admissions)


def solve(built: PlanWithFutures, progress: Progress) -> PlanResult:
    """Find the best plan, replay it, and compare it with today's inflow continued."""
    model = built.model
    futures = built.futures
    request = built.request
    revising = futures_to_revise(request, futures)
    overall, progress = progress, part_of(progress, 0, 10 if revising else 1)
    simplified = request.age_band_years > 1 or request.period_years > 1
    risk = futures.risk(model.problem) if futures else None
    plan = best_plan(model.problem, lambda done: progress(0.4 * done), risk)
    lifted = binding_defaults(model.posed, plan, risk, creeping(progress, 0.4, 0.7))
    loss = _loss(model, plan, futures, progress) if simplified and not plan.conflict else None
    chances, quantiles = (
        futures.replay(plan, lambda done: progress(0.9 + done / 10)) if futures else ({}, None)
    )
    revised: dict[str, Any] = {}
    revised_tables: dict[str, Any] = {}
    on_revisions = []
    if futures and revising and not plan.conflict:
        revised, revised_tables = simulate(request, futures, plan, lambda d: overall(0.1 + 0.9 * d))
        on_revisions = [about_revisions(request, revising)]
    stocks = indicators.stocks(model.population, plan.trajectory)
    flows = indicators.flows(model.population, plan.trajectory)
    years = model.setting.years
    planned = len(plan.admissions)
    baseline_fields, baseline = _baseline(model)
    regional, by_region = region_figures(model.population, plan.trajectory, planned)
    usual, usual_by_region = region_figures(
        model.population, model.posed.baseline.trajectory, planned
    )
    conflict = plan.conflict
    change = model.problem.change
    chosen_alone = any(each.ages for each in model.posed.options) and not request.families
    summary = PlanSummary.of(
        **summary_fields(years, stocks, flows, planned),
        **model.conflict_fields(conflict),
        **baseline_fields,
        **regional,
        **{f"baseline_{name}": value for name, value in usual.items()},
        objective_value=None if conflict else plan.objective,
        optimality_gap=plan.gap,
        max_violation=plan.violation,
        lowest_attainable_dependency_ratio=conflict.nearest.get(CAP) if conflict else None,
        binding_years=[tuple(map(model.year, span)) for span in reading.binding_years(plan)],
        main_ages=reading.main_ages(plan),
        mean_annual_immigrants=flows.immigrants[:planned].mean(),
        mean_annual_net_migration=flows.net_migration[:planned].mean(),
        budget_balance=last_balance(model.population, planned, plan.trajectory),
        cost_of_simplicity=loss,
        cost_of_confidence=plan.cost_of_confidence,
        best_objective_value=None if conflict else plan.best_objective,
        change_from_today=change and change.of(plan.admissions),
        children_alone=reading.children_alone(model.posed, plan).sum() if chosen_alone else None,
        **defaults_fields(model, lifted),
        **chances,
        **revised,
    )
    money, on_money = money_tables(model, plan.trajectory)
    tables = PlanTables(
        by_year=by_year(years, stocks, flows, 0, planned),
        by_year_age=by_year_age(years, stocks, planned),
        by_period=by_period_table(model, plan),
        admissions=admissions_table(model, plan),
        shadow_prices=prices_table(model, plan),
        by_region=by_region,
        baseline_by_region=usual_by_region,
        tail=by_year(years, stocks, flows, planned + (not request.tail_years), years.size - 1),
        baseline=baseline,
        quantiles=quantiles,
        conflicts=conflict and conflicts_table(conflict),
        points=points_table(model, plan),
        **stream_tables(model.population, plan.trajectory, planned),
        baseline_by_stream=stream_table(model.population, model.posed.baseline.trajectory, planned)
        if model.population.has_given_streams
        else None,
        defaults=defaults_table(lifted),
        **money,
        **revised_tables,
    )
    return PlanResult(
        summary=summary,
        tables=tables,
        warnings=[
            *caveats(model, plan, summary),
            *on_money,
            *["No plan meets the limits, so none is revised."] * bool(revising and conflict),
            *(futures.warnings() if futures else ()),
            *model.warnings(flows),
        ],
        assumptions=[
            *model.assumptions(),
            *(futures.assumptions() if futures else ()),
            *on_revisions,
        ],
    )


def _baseline(model: PlanModel) -> tuple[dict[str, Any], TrajectoryByYear]:
    """Project today's inflow, continued."""
    baseline = model.posed.baseline
    years = model.setting.years
    stocks = indicators.stocks(model.population, baseline.trajectory)
    flows = indicators.flows(model.population, baseline.trajectory)
    planned = model.problem.decisions.planned_years
    fields = summary_fields(years, stocks, flows, planned)
    fields["budget_balance"] = last_balance(model.population, planned, baseline.trajectory)
    fields["objective_value"] = known(np.asarray(model.problem.objective_of(baseline)))
    table = by_year(years, stocks, flows, 0, years.size - 1)
    return {f"baseline_{name}": value for name, value in fields.items()}, table


def _loss(
    model: PlanModel, plan: Plan, futures: PlanFutures | None, progress: Progress
) -> float | None:
    """Compare with the plan by single ages and years, if that is within the size limit."""
    decisions, regions = model.problem.decisions.option_bounds.lower.size, model.population.places
    # Each region may have rows of its own.
    if decisions * model.problem.model.steps * len(regions) > MOST_COEFFICIENTS:
        return None
    try:
        detailed = replace(model.posed.in_full_detail().problem, slack=None, change=None)
    except InputError:
        return None
    risk = futures.risk(detailed) if futures else None
    best = best_plan(detailed, lambda done: progress(0.7 + 0.2 * done), risk)
    return max(detailed.goal.sense * (plan.best_objective - best.objective), 0.0)
