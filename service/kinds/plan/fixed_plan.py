"""A fixed plan: its admissions stay as they are under other assumptions."""

from typing import Any

from demopt.core.arrays import Array
from demopt.core.plan.building.preparation import prepared
from demopt.core.projection import indicators
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.plan.spec import plan_model
from demopt.service.kinds.projection.model import trajectory_model
from demopt.service.kinds.projection.tables.budget import last_balance
from demopt.service.kinds.projection.tables.economy import economy_report
from demopt.service.kinds.projection.tables.regions import region_figures
from demopt.service.kinds.projection.tables.trajectory import summary_fields

__all__ = ["evaluate_fixed_plan"]

_ROUNDING = 1e-6


def evaluate_fixed_plan(
    request: PlanRequest, admissions: Array
) -> tuple[dict[str, Any], list[tuple[str, int, float, float]]]:
    """Return the main figures of a request with these admissions, and the limits that they break.

    A breach is the limit's name, its first year, and its level and the figure where it is worst.
    """
    projection = trajectory_model(request)
    model = prepared(plan_model(request, projection))
    population, problem, planned = model.population, model.problem, len(admissions)
    replay = problem.replay(admissions)
    stocks = indicators.stocks(population, replay.trajectory)
    flows = indicators.flows(population, replay.trajectory)
    fields = summary_fields(problem.model.years, stocks, flows, planned) | {
        "objective_value": problem.objective_of(replay),
        "mean_annual_immigrants": flows.immigrants[:planned].mean(),
        "budget_balance": last_balance(population, planned, replay.trajectory),
    }
    fields |= region_figures(population, replay.trajectory, planned)[0]
    if (economy := economy_report(projection, planned)) is not None:
        fields |= economy.figures(economy.outlook(replay.trajectory.migrants))
    breaches = []
    for limit in problem.limits:
        reached, excess = limit.ratios(replay), limit.excess(replay)
        if (broken := excess > _ROUNDING).any():
            year, worst = model.year(int(limit.years[broken].min())), excess.argmax()
            breaches.append((limit.name, year, float(limit.values[worst]), float(reached[worst])))
    # A stream that is one option has its quota as a bound.
    for block, own in problem.decisions.by_block(admissions).items():
        if len(block.people) == 1 and (broken := own > block.upper * (1 + _ROUNDING) + 1e-6).any():
            year, worst = model.year(int(broken.argmax())), (own - block.upper).argmax()
            name = f"streams.{block.name}.max"
            breaches.append((name, year, float(block.upper[worst, 0]), float(own[worst, 0])))
    return fields, breaches
