"""The kind ``plan``: how many to admit in each year, and at what ages."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from demopt.core.arrays import Progress
from demopt.core.plan import reading
from demopt.core.plan.contradictions import MOST_COEFFICIENTS
from demopt.core.plan.limits import CAP
from demopt.core.plan.optimum import Plan, best_plan
from demopt.core.projection import indicators
from demopt.service.kinds.plan.caveats import caveats
from demopt.service.kinds.plan.futures import PlanFutures, plan_futures
from demopt.service.kinds.plan.model import PlanModel, plan_model
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.plan.result import (
    Admissions,
    Conflicts,
    PlanByPeriod,
    PlanResult,
    PlanSummary,
    PlanTables,
    ShadowPrices,
)
from demopt.service.kinds.projection.result import TrajectoryByYear
from demopt.service.kinds.projection.tables import by_year, by_year_age, summary_fields
from demopt.service.schema.results import known

__all__ = ["PlanWithFutures", "build", "solve"]


@dataclass(frozen=True)
class PlanWithFutures:
    """A plan's problem, and the futures that it faces if the request has any."""

    model: PlanModel
    futures: PlanFutures | None


def build(request: PlanRequest) -> PlanWithFutures:
    """Lay out a request whose data are inline."""
    model = plan_model(request, request.objective)
    if futures := plan_futures(model, request.uncertainty, request.confidence):
        futures.check()
    return PlanWithFutures(model, futures)


def solve(built: PlanWithFutures, progress: Progress) -> PlanResult:
    """Find the best plan, replay it, and compare it with today's inflow continued."""
    model = built.model
    futures = built.futures
    request = model.request
    simplified = request.age_band_years > 1 or request.period_years > 1
    risk = futures.risk(model.problem) if futures else None
    plan = best_plan(model.problem, lambda done: progress(done / 2), risk)
    loss = _loss(model, plan, futures, progress) if simplified and not plan.conflict else None
    chances, quantiles = (
        futures.replay(plan, lambda done: progress(0.9 + done / 10)) if futures else ({}, None)
    )
    stocks = indicators.stocks(model.population, plan.trajectory)
    flows = indicators.flows(model.population, plan.trajectory)
    years = model.setting.years
    planned = len(plan.admissions)
    baseline_fields, baseline = _baseline(model)
    conflict, prices = plan.conflict, plan.shadow_prices
    summary = PlanSummary.of(
        **summary_fields(years, stocks, flows, planned),
        **model.conflict_fields(conflict),
        **baseline_fields,
        objective_value=None if conflict else plan.objective,
        optimality_gap=plan.gap,
        max_violation=plan.violation,
        lowest_attainable_dependency_ratio=conflict.nearest.get(CAP) if conflict else None,
        binding_years=[tuple(map(model.year, span)) for span in reading.binding_years(plan)],
        main_ages=reading.main_ages(plan),
        mean_annual_immigrants=flows.immigrants[:planned].mean(),
        mean_annual_net_migration=flows.net_migration[:planned].mean(),
        cost_of_simplicity=loss,
        cost_of_confidence=plan.cost_of_confidence,
        **chances,
    )
    tables = PlanTables(
        by_year=by_year(years, stocks, flows, 0, planned),
        by_year_age=by_year_age(years, stocks, planned),
        by_period=_by_period(model, plan),
        admissions=_admissions(model, plan),
        shadow_prices=ShadowPrices(
            constraint=[name for name, _, _ in prices],
            year=[model.year(row) for _, row, _ in prices],
            value=[value for _, _, value in prices],
        ),
        tail=by_year(years, stocks, flows, planned + (not request.tail_years), years.size - 1),
        baseline=baseline,
        quantiles=quantiles,
        conflicts=None
        if conflict is None
        else Conflicts(
            constraint=list(conflict.nearest), nearest_value=list(conflict.nearest.values())
        ),
    )
    return PlanResult(
        summary=summary,
        tables=tables,
        warnings=[
            *caveats(model, plan, summary),
            *(futures.warnings() if futures else ()),
            *model.warnings(flows),
        ],
        assumptions=[*model.assumptions(), *(futures.assumptions() if futures else ())],
    )


def _baseline(model: PlanModel) -> tuple[dict[str, Any], TrajectoryByYear]:
    """Project today's inflow, continued."""
    baseline = model.posed.baseline()
    years = model.setting.years
    stocks = indicators.stocks(model.population, baseline.trajectory)
    flows = indicators.flows(model.population, baseline.trajectory)
    fields = summary_fields(years, stocks, flows, model.problem.decisions.planned_years)
    fields["objective_value"] = known(np.asarray(model.problem.goal.worst(baseline)))
    table = by_year(years, stocks, flows, 0, years.size - 1)
    return {f"baseline_{name}": value for name, value in fields.items()}, table


def _loss(
    model: PlanModel, plan: Plan, futures: PlanFutures | None, progress: Progress
) -> float | None:
    """Compare with the plan by single ages and years, if that is within the size limit."""
    if (
        model.problem.decisions.option_bounds.lower.size * model.problem.model.steps
        > MOST_COEFFICIENTS
    ):
        return None
    detailed = model.posed.in_full_detail().problem
    risk = futures.risk(detailed) if futures else None
    best = best_plan(detailed, lambda done: progress(0.5 + 0.4 * done), risk)
    return max(plan.objective - best.objective, 0.0)


def _by_period(model: PlanModel, plan: Plan) -> PlanByPeriod:
    request = model.request
    starts, means = reading.by_period(plan, max(request.period_years, 5), (0, 20, 30, 40))
    groups = (name for name in PlanByPeriod.model_fields if name.startswith("aged_"))
    return PlanByPeriod.of(
        year=request.first_year + starts,
        last_year=np.append(request.first_year + starts[1:], request.end_year) - 1,
        immigrants=means.sum(axis=1),
        **dict(zip(groups, means.T, strict=True)),
    )


def _admissions(model: PlanModel, plan: Plan) -> Admissions:
    lower, upper = model.problem.decisions.option_bounds
    values = plan.marginal_values
    rows, which = np.indices(plan.admissions.shape).reshape(2, -1)
    names = [stream.name for stream in model.request.streams or ()]
    return Admissions.of(
        year=model.request.first_year + rows,
        **{"stream": names * len(plan.admissions)} if names else {"age": which},
        immigrants=plan.admissions.ravel(),
        marginal_value=[None] * rows.size if values is None else values.ravel(),
        lower_bound=lower.ravel(),
        upper_bound=known(np.where(upper < np.inf, upper, np.nan).ravel()),
    )
