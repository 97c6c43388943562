"""The kind ``frontier``: the least immigration for each cap on the dependency ratio."""

from demopt.core.arrays import Progress
from demopt.core.plan.conflicts import Conflict
from demopt.core.plan.frontier import frontier
from demopt.core.plan.optimum import replay
from demopt.core.projection import indicators
from demopt.service.kinds.plan.model import PlanModel, plan_model
from demopt.service.kinds.plan.request import FrontierRequest
from demopt.service.kinds.plan.result import (
    FrontierPoints,
    FrontierResult,
    FrontierSummary,
    FrontierTables,
)
from demopt.service.schema.results import known

__all__ = ["build", "solve"]


def build(request: FrontierRequest) -> PlanModel:
    return plan_model(request, "min_peak_dependency")


def solve(request: FrontierRequest, progress: Progress) -> FrontierResult:
    model = build(request)
    points, planned = (
        frontier(model.problem, request.points, progress),
        model.problem.choices.period.size,
    )
    if isinstance(points, Conflict):
        summary, warnings = (
            FrontierSummary.of(**model.conflict_fields(points)),
            [model.explain(points)],
        )
        points = []
    else:
        summary = FrontierSummary.of(
            feasible=True,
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
    stocks = [indicators.stocks(replay(model.problem, point.admissions)[0]) for point in points]
    table = FrontierPoints.of(
        max_dependency_ratio=[point.cap for point in points],
        total_immigrants=[point.admissions.sum() for point in points],
        objective_value=[point.admitted for point in points],
        population=[each.population[planned] for each in stocks],
        foreign_born_share=[known(each.foreign_born_share[planned]) for each in stocks],
        shadow_price=[point.shadow_price for point in points],
    )
    return FrontierResult(
        summary=summary,
        tables=FrontierTables(frontier=table),
        warnings=[*warnings, *model.population.warnings()],
        assumptions=model.assumptions(),
    )
