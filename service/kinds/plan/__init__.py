"""The kinds that choose a policy to hold limits over calendar years."""

from demopt.service.kinds.kind import Kind, as_it_is
from demopt.service.kinds.plan import frontier, solve
from demopt.service.kinds.plan.charts.exhibits import frontier_exhibits, plan_exhibits
from demopt.service.kinds.plan.narrative.frontier import frontier_finding
from demopt.service.kinds.plan.narrative.plan import plan_finding
from demopt.service.kinds.plan.request import FrontierRequest, PlanRequest
from demopt.service.kinds.plan.result import FrontierResult, PlanResult
from demopt.service.kinds.projection.charts.alignment import drawn_with_alignment
from demopt.service.kinds.projection.economy_result import ECONOMY_FIGURES
from demopt.service.kinds.projection.narrative.alignment import told_with_alignment
from demopt.service.kinds.projection.result import MAIN_FIGURES

__all__ = ["FRONTIER", "PLAN"]


PLAN = Kind(
    name="plan",
    title="The admissions by year and age that best meet an aim within limits",
    request=PlanRequest,
    result=PlanResult,
    example={
        "kind": "plan",
        "demography": {"country": "ITA", "year": 2025},
        "end_year": 2075,
        "objective": "min_change",
        "max_dependency_ratio": 1.0,
        "families": True,
        "never_worse_than_baseline": True,
        "period_years": 5,
    },
    check=solve.check,
    build=as_it_is,
    solve=solve.solve,
    finding=told_with_alignment(plan_finding),
    exhibits=drawn_with_alignment(plan_exhibits),
    indicators=(
        "objective_value",
        "mean_annual_immigrants",
        *MAIN_FIGURES,
        "peak_regional_dependency_ratio",
        "budget_balance",
        *ECONOMY_FIGURES,
    ),
    model_run=solve.model_run,
)


FRONTIER = Kind(
    name="frontier",
    refused=("max_dependency_ratio",),
    title="The least immigration, or the smallest reform, for each cap on dependency",
    request=FrontierRequest,
    result=FrontierResult,
    example={
        "kind": "frontier",
        "demography": {"country": "ITA", "year": 2025},
        "end_year": 2075,
        "max_annual_immigrants": 800000,
    },
    check=frontier.check,
    build=as_it_is,
    solve=frontier.solve,
    finding=told_with_alignment(frontier_finding),
    exhibits=drawn_with_alignment(frontier_exhibits),
    indicators=(
        "lowest_attainable_dependency_ratio",
        "highest_dependency_ratio",
        "most_immigrants",
        "fewest_immigrants",
    ),
    model_run=frontier.model_run,
)
