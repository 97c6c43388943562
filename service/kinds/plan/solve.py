"""The kind ``plan``: how many to admit in each year, and at what ages."""

from dataclasses import replace
from typing import Any

import numpy as np

from demopt.core.arrays import Array, Progress, part_of, quotient
from demopt.core.errors import InputError
from demopt.core.plan.analysis import summaries
from demopt.core.plan.analysis.defaults import binding_defaults
from demopt.core.plan.analysis.variants import in_detail
from demopt.core.plan.building.preparation import prepared, with_the_commitment
from demopt.core.plan.model import PlanModel
from demopt.core.plan.optimum import Plan, best_plan, progress_callback
from demopt.core.plan.solving.conflicts import Conflict
from demopt.core.projection import indicators
from demopt.core.projection.continuing import ModelRun, Periods
from demopt.core.projection.state_space import EntryRoute
from demopt.service.kinds.plan.assumptions import about_revisions, about_the_plan, on_the_inputs
from demopt.service.kinds.plan.caveats import caveats
from demopt.service.kinds.plan.futures import about_the_futures, in_futures, on_confidence
from demopt.service.kinds.plan.money import economy_of_a_plan, money_tables
from demopt.service.kinds.plan.request import PlanningRequest, PlanRequest
from demopt.service.kinds.plan.result import PlanResult, PlanSummary, PlanTables
from demopt.service.kinds.plan.revising import futures_to_revise, simulate
from demopt.service.kinds.plan.spec import plan_model
from demopt.service.kinds.plan.tables import (
    admissions_table,
    by_period_table,
    changes_table,
    conflict_fields,
    conflicts_table,
    defaults_fields,
    defaults_table,
    objective_table,
    points_table,
    prices_table,
    schedule_tables,
)
from demopt.service.kinds.plan.tracking.tables import tracking
from demopt.service.kinds.projection.economy_notices import on_the_gap
from demopt.service.kinds.projection.model import trajectory_model
from demopt.service.kinds.projection.result import TrajectoryByYear
from demopt.service.kinds.projection.tables.alignment import with_alignment
from demopt.service.kinds.projection.tables.budget import last_balance
from demopt.service.kinds.projection.tables.limits import limit_tables, quantity_table
from demopt.service.kinds.projection.tables.regions import region_figures
from demopt.service.kinds.projection.tables.streams import stream_table, stream_tables
from demopt.service.kinds.projection.tables.trajectory import by_year, by_year_age, summary_fields
from demopt.service.reporting.notices import worded
from demopt.service.schema.results import known

__all__ = ["check", "model_run", "model_run_with", "solve"]


def check(request: PlanRequest) -> None:
    """Refuse a request whose problem cannot be built."""
    futures_to_revise(request, plan_model(request, trajectory_model(request)))


def model_run(request: PlanRequest, progress: Progress) -> ModelRun:
    """Return the population with the best plan's admissions."""
    model = prepared(plan_model(request, trajectory_model(request)))
    plan = best_plan(model.problem, progress, model.risk())
    if plan.conflict is not None:
        cure = "Relax its limits: its own result says how."
        cause = "No plan meets this request's limits, so there is none to follow."
        raise InputError(cause, code="no_answer", cure=cure)
    return model_run_with(request, model, plan.admissions)


def model_run_with(
    request: PlanningRequest, model: PlanModel, admissions: Array | None
) -> ModelRun:
    """Return the population with a plan's admissions, or else with the baseline's."""
    decisions = model.problem.decisions

    def by_route(persons: Array | None) -> dict[EntryRoute, Array]:
        by_block = {} if persons is None else decisions.by_block(persons)
        return {(block.region, block.stream): own for block, own in by_block.items()}

    periods = Periods(
        request.first_year - request.years_in_force,
        request.period_years,
        request.end_year,
        by_route(admissions),
        by_route(model.baseline.admissions),
        {(block.region, block.stream): block.people for block in decisions.blocks},
    )
    usual, origin = model.baseline.trajectory.migrants, model.spec.origin
    baseline = ModelRun(model.without_reform, usual, origin)
    migrants = usual if admissions is None else model.problem.migrants(admissions)
    return ModelRun(model.population, migrants, origin, admissions, periods, baseline)


def solve(request: PlanRequest, progress: Progress) -> PlanResult:
    """Find the best plan, replay it, and compare it with today's inflow continued."""
    projection = trajectory_model(request)
    model = prepared(plan_model(request, projection))
    revising = futures_to_revise(request, model)
    overall, progress = progress, part_of(progress, 0, 10 if revising else 1)
    simplified = request.age_band_years > 1 or request.period_years > 1
    risk = model.risk()
    detailed = in_detail(model) if simplified and request.diagnostics else None
    like = detailed.to_share if detailed else None
    plan = best_plan(model.problem, lambda done: progress(0.4 * done), risk, like)
    plan = replace(plan, conflict=with_the_commitment(model, plan.conflict))
    tracked, tracking_tables = tracking(request, model, plan)
    relaxed, loss = None, None
    if request.diagnostics:
        relaxed = binding_defaults(model, plan, risk, progress_callback(progress, 0.4, 0.7))
    if detailed and not plan.conflict:
        loss = detailed.gain_over(plan, progress_callback(progress, 0.7, 0.9))
    chances, quantiles = in_futures(model, plan, lambda done: progress(0.9 + done / 10))
    revised: dict[str, Any] = {}
    revised_tables: dict[str, Any] = {}
    on_revisions = []
    if revising and not plan.conflict:
        revised, revised_tables = simulate(request, model, plan, lambda d: overall(0.1 + 0.9 * d))
        on_revisions = [about_revisions(request, revising)]
    stocks = indicators.stocks(model.population, plan.trajectory)
    flows = indicators.flows(model.population, plan.trajectory)
    years = model.problem.model.years
    planned = len(plan.admissions)
    baseline_fields, baseline = _baseline(model)
    regional, by_region = region_figures(model.population, plan.trajectory, planned)
    usual, usual_by_region = region_figures(model.population, model.baseline.trajectory, planned)
    conflict = plan.conflict
    change = model.problem.change
    chosen_alone = any(each.ages for each in model.variables) and not request.families
    economy, economy_tables = economy_of_a_plan(projection, model, plan.trajectory)
    summary = PlanSummary.of(
        **summary_fields(years, stocks, flows, planned),
        **conflict_fields(model, conflict),
        **baseline_fields,
        **regional,
        **{f"baseline_{name}": value for name, value in usual.items()},
        objective_value=None if conflict else plan.objective,
        optimality_gap=plan.gap,
        max_violation=plan.violation,
        lowest_attainable_dependency_ratio=_lowest_cap(conflict),
        binding_years=[tuple(map(model.year, span)) for span in summaries.binding_years(plan)],
        main_ages=summaries.main_ages(plan),
        mean_annual_immigrants=flows.immigrants[:planned].mean(),
        mean_annual_net_migration=flows.net_migration[:planned].mean(),
        budget_balance=last_balance(model.population, planned, plan.trajectory),
        cost_of_simplicity=loss,
        cost_of_confidence=plan.cost_of_confidence,
        best_objective_value=None if conflict else plan.best_objective,
        change_from_today=change and change.of(plan.admissions),
        children_alone=summaries.children_alone(model, plan).sum() if chosen_alone else None,
        **defaults_fields(model, relaxed),
        **_with_the_tail(request, model, plan),
        gain_given_up=_gain_given_up(model, plan),
        **chances,
        **tracked,
        **revised,
        **economy,
    )
    money, on_money = money_tables(model, plan.trajectory)
    listed = [each for each in model.limits if each.spec and each.spec.field[0] == "limits"]
    tables = PlanTables(
        by_year=by_year(years, stocks, flows, 0, planned),
        by_year_age=by_year_age(years, stocks, planned),
        by_period=by_period_table(request, plan),
        admissions=admissions_table(model, plan),
        shadow_prices=prices_table(model, plan),
        by_region=by_region,
        baseline_by_region=usual_by_region,
        tail=by_year(years, stocks, flows, planned + (not request.tail_years), years.size - 1),
        baseline=baseline,
        quantiles=quantiles,
        conflicts=conflict and conflicts_table(model, conflict),
        points=points_table(model, plan),
        **stream_tables(model.population, plan.trajectory, planned, request.stream_groups),
        baseline_by_stream=stream_table(model.population, model.baseline.trajectory, planned)
        if model.population.has_given_streams
        else None,
        defaults=defaults_table(relaxed),
        quantities=quantity_table(
            model.quantities, planned, plan.trajectory, model.baseline.trajectory
        ),
        objective_by_year=None
        if isinstance(request.objective, str)
        else objective_table(model, plan),
        **(limit_tables(listed, plan.replay, model.baseline) if request.limits else {}),
        changes_by_stream=changes_table(model, plan),
        **schedule_tables(request, model, plan),
        **money,
        **tracking_tables,
        **economy_tables,
        **revised_tables,
    )
    result = PlanResult(
        summary=summary,
        tables=tables,
        notices=worded(
            [
                *caveats(request, model, plan, summary),
                *on_money,
                *on_the_gap(projection, summary.long_run_fiscal_gap),
                *on_confidence(model.spec),
                *on_the_inputs(projection, model, flows),
            ]
        ),
        assumptions=[
            *projection.assumptions(),
            *about_the_plan(request, model),
            *about_the_futures(model.spec),
            *on_revisions,
        ],
    )
    return with_alignment(result, projection)


def _with_the_tail(request: PlanRequest, model: PlanModel, plan: Plan) -> dict[str, Any]:
    """Return the peaks of the plan and of the baseline, in the years that the objective counts."""
    accounts = model.population.accounts
    first = max((request.peak_from_year or 0) - request.first_year, 1)
    ours, usual = (
        known(
            np.fmax.reduce(quotient(run.total(accounts.need), run.total(accounts.support))[first:])
        )
        for run in (plan.trajectory, model.baseline.trajectory)
    )
    return {
        "peak_dependency_ratio_with_tail": ours,
        "baseline_peak_dependency_ratio_with_tail": usual,
    }


def _gain_given_up(model: PlanModel, plan: Plan) -> float | None:
    """Return the share of the best plan's gain over the baseline that slack costs, if it gains."""
    if model.spec.slack is None or plan.conflict is not None:
        return None
    usual = model.problem.objective_of(model.baseline)
    gain = usual - plan.best_objective
    if not model.problem.goal.sense * gain > 1e-9 * abs(usual):
        return None
    return abs((plan.objective - plan.best_objective) / gain)


def _lowest_cap(conflict: Conflict | None) -> float | None:
    limits = conflict.limits if conflict else {}
    return next((value for limit, value in limits.items() if limit.is_the_cap), None)


def _baseline(model: PlanModel) -> tuple[dict[str, Any], TrajectoryByYear]:
    """Project today's inflow, continued."""
    baseline = model.baseline
    years = model.problem.model.years
    stocks = indicators.stocks(model.population, baseline.trajectory)
    flows = indicators.flows(model.population, baseline.trajectory)
    planned = model.problem.decisions.planned_years
    fields = summary_fields(years, stocks, flows, planned)
    fields["budget_balance"] = last_balance(model.population, planned, baseline.trajectory)
    fields["objective_value"] = known(np.asarray(model.problem.objective_of(baseline)))
    table = by_year(years, stocks, flows, 0, years.size - 1)
    return {f"baseline_{name}": value for name, value in fields.items()}, table
