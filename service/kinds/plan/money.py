"""What a plan does to the budget."""

from typing import Any

from demopt.core.model.trajectory import Trajectory
from demopt.core.notices import Notice
from demopt.core.plan.model import PlanModel
from demopt.core.projection.valuation import Valuation
from demopt.service.kinds.plan.result import PlanByDiscountRate
from demopt.service.kinds.projection.model import TrajectoryModel
from demopt.service.kinds.projection.present_values import on_divergence
from demopt.service.kinds.projection.tables.budget import budget_table, budget_tables
from demopt.service.kinds.projection.tables.economy import economy_report

__all__ = ["economy_of_a_plan", "money_tables"]


def money_tables(model: PlanModel, trajectory: Trajectory) -> tuple[dict[str, Any], list[Notice]]:
    """Return a plan's tables of money, if it has a budget, and any warning on them."""
    population, baseline = model.population, model.baseline.trajectory
    planned = model.problem.decisions.planned_years
    tables = budget_tables(population, planned, trajectory, baseline)
    if population.budget is not None and planned < population.model.steps:
        tail = slice(planned, None)
        tables["budget_tail"] = budget_table(population.budget, tail, trajectory, baseline)
    if (valuation := model.spec.valuation) is None:
        return tables, []

    def values(each: Valuation | None) -> list[float | None]:
        if each is None:
            return [None, None]
        account = each.of_admissions(population.model.steps)
        return [float(run.total(account).sum()) for run in (trajectory, baseline)]

    others = valuation.at_other_rates()
    ours, usual = zip(*map(values, others.values()), strict=True)
    tables["by_discount_rate"] = PlanByDiscountRate(
        discount_rate=list(others), fiscal_value=list(ours), baseline_fiscal_value=list(usual)
    )
    return tables, on_divergence(others, valuation.discounting.discount_rate)


def economy_of_a_plan(
    projection: TrajectoryModel, model: PlanModel, trajectory: Trajectory
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the summary's fields and the tables of a plan's economy, if it has one."""
    planned, steps = model.problem.decisions.planned_years, model.problem.model.steps
    if (report := economy_report(projection, planned)) is None:
        return {}, {}
    ours, usual = (report.outlook(run.migrants) for run in (trajectory, model.baseline.trajectory))
    fields = report.summary(ours, usual) | report.figures(usual, "baseline_")
    if model.spec.valuation is not None:
        fields["balancing_share_of_gdp"] = model.spec.valuation.balancing_share
    tail = report.table(ours, slice(planned, steps + 1)) if planned < steps else None
    return fields, {"economy": report.table(ours), "economy_tail": tail}
