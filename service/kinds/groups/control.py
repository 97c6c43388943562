"""The kind ``group_control``: immigration and job creation that steer a population to a band."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from demopt.core.arrays import Array, Progress, quotient
from demopt.core.demography.inputs.notes import merged
from demopt.core.groups.control import first_infeasible_node, optimal_policy
from demopt.core.groups.control_problem import ControlProblem, GroupTrajectory, step_means
from demopt.core.groups.rates import IMMIGRATION
from demopt.core.notices import Notice
from demopt.service.kinds.groups.control_model import at_nodes, problem_of
from demopt.service.kinds.groups.model import GroupModel, horizon_model, summary_fields
from demopt.service.kinds.groups.request import GroupControlRequest, JobCreation
from demopt.service.kinds.groups.result import (
    GroupControlByYear,
    GroupControlResult,
    GroupControlSummary,
    GroupControlTables,
    GroupPolicy,
    GroupPolicyByStep,
)
from demopt.service.reporting.notices import worded
from demopt.service.schema.results import known

__all__ = ["GroupControlModel", "build", "solve"]

_AT_CAP = 0.99
_COARSE = 1e-3
_FAR_FROM_BAND = 0.01
_ASSUMPTIONS = [
    "Immigration can be set freely between its floor and its cap in every step. Children and "
    "seniors come in fixed proportion to adults.",
    "The band counts at all times, and nothing counts after the horizon. The problem is convex, "
    "so the optimum is global.",
]
_JOBS_ASSUMPTION = "Jobs are never lost: when a worker retires or leaves, another adult takes over."


@dataclass(frozen=True)
class GroupControlModel:
    """A request, its groups, and the problem on its grid."""

    request: GroupControlRequest
    population: GroupModel
    problem: ControlProblem


def build(request: GroupControlRequest) -> GroupControlModel:
    """Lay out a request whose data are inline."""
    model = horizon_model(request)
    return GroupControlModel(request, model, problem_of(request, model))


def solve(built: GroupControlModel, progress: Progress) -> GroupControlResult:
    """Find the optimal policy or, if none is feasible, the one that comes closest."""
    request = built.request
    model = built.population
    problem = built.problem
    starts = slice(None, None, request.steps_per_year)
    if (node := first_infeasible_node(problem)) is None:
        optimum = optimal_policy(problem, progress)
        trajectory = optimum.trajectory
        fields: dict[str, Any] = {
            "converged": optimum.converged,
            "objective": optimum.cost,
            "optimality_gap": optimum.gap,
            "optimality_residual": optimum.residual,
        }
    else:
        trajectory, year = problem.largest, model.first_year + (node - 1) // request.steps_per_year
        fields = {"converged": False, "first_infeasible_year": year}

    adults = problem.yearly_means(trajectory.adult_immigrants)
    immigrants, cap = adults * problem.arrivals.sum(), problem.by_step(problem.cap)
    distance = problem.excess(trajectory) - problem.shortfall(trajectory)
    unavoidable = problem.excess(problem.smallest) - problem.shortfall(problem.largest)
    by_year = model.by_year(trajectory.groups[starts]) | {
        "lower": problem.lower[starts],
        "upper": problem.upper[starts],
        "distance": distance[starts],
        "unavoidable_distance": unavoidable[starts],
    }
    policy = {
        "year": by_year["year"][:-1],
        "immigration_rate": problem.yearly_means(trajectory.immigration_rate),
        "adult_immigrants": adults,
        "immigrants": immigrants,
    }
    by_step = {
        "time": model.first_year + np.arange(problem.steps) * problem.step,
        "immigration_rate": trajectory.immigration_rate,
        "min_immigration_rate": problem.smallest.immigration_rate,
        "max_immigration_rate": cap,
        "immigrants": trajectory.adult_immigrants * problem.arrivals.sum(),
    }
    if request.jobs and problem.jobs:
        unemployment = _unemployment(request.jobs, problem, trajectory)
        creation = np.nan_to_num(quotient(trajectory.new_jobs, step_means(trajectory.not_employed)))
        by_year["not_employed"] = trajectory.not_employed[starts]
        by_year["unemployment_rate"] = np.ma.masked_invalid(unemployment[starts])
        by_year["participation"] = at_nodes(
            request.jobs.participation, np.arange(request.years + 1.0)
        )
        by_step |= {
            "creation_rate": creation,
            "max_creation_rate": problem.by_step(problem.jobs.cap),
        }
        policy["creation_rate"] = problem.yearly_means(creation)
        policy["jobs_created"] = problem.yearly_means(trajectory.new_jobs)
        highest_floor = _unemployment(request.jobs, problem, problem.largest)[1:].min()
        fields |= {
            "total_jobs_created": policy["jobs_created"].sum(),
            "final_not_employed": trajectory.not_employed[-1],
            "final_unemployment_rate": known(unemployment[-1]),
            "highest_unemployment_floor": known(highest_floor),
        }
    summary = GroupControlSummary.of(
        **summary_fields(trajectory.groups, immigrants.sum()),
        **fields,
        feasible=node is None,
        grid_error=problem.grid_error(trajectory),
        first_year_immigrants=immigrants[0],
        years_at_cap=problem.step
        * ((cap > 0) & (trajectory.immigration_rate >= _AT_CAP * cap)).sum(),
        max_above=problem.excess(trajectory).max(),
        max_below=problem.shortfall(trajectory).max(),
        final_distance=distance[-1],
        band_reachable=unavoidable[-1] == 0,
        unavoidable_distance=unavoidable[-1],
    )
    tables = GroupControlTables(
        by_year=GroupControlByYear.of(**by_year),
        policy=GroupPolicy.of(**policy),
        by_step=GroupPolicyByStep.of(**by_step),
    )
    notices = [*_job_caveats(request, summary, tables.by_year), *_caveats(request, summary)]
    if model.rates[:, IMMIGRATION].any():
        notices.append(Notice.of("group_immigration_replaced", "rates"))
    return GroupControlResult(
        summary=summary,
        tables=tables,
        notices=worded([*notices, *merged(model.notes)]),
        assumptions=model.assumptions + _ASSUMPTIONS + ([_JOBS_ASSUMPTION] if request.jobs else []),
    )


def _unemployment(jobs: JobCreation, problem: ControlProblem, trajectory: GroupTrajectory) -> Array:
    times = np.linspace(0, len(problem.matrices), problem.steps + 1)
    participation = at_nodes(jobs.participation, times)
    return 1 - quotient(trajectory.employed, participation * trajectory.adults)


def _job_caveats(
    request: GroupControlRequest, summary: GroupControlSummary, table: GroupControlByYear
) -> Iterator[Notice]:
    if request.jobs is None:
        return
    floor, highest = request.jobs.min_unemployment_rate, summary.highest_unemployment_floor
    if not summary.feasible:
        year, field = summary.first_infeasible_year, ("jobs", "min_unemployment_rate")
        if floor is None:
            yield Notice.of("jobs_outnumber_adults", "max_immigration_rate", year=year)
        elif highest is not None and highest >= 0:
            # Rounded down, so that it works when typed in.
            kept = float(np.floor(highest * 1e4) / 1e4)
            yield Notice.of(
                "unemployment_floor_too_high", *field, year=year, floor=floor, highest=kept
            )
        else:
            yield Notice.of("unemployment_floor_impossible", *field, year=year, floor=floor)
        return
    rates = zip(table.year, table.unemployment_rate or [], strict=True)
    if negative := [year for year, rate in rates if rate is not None and rate < -1e-6]:
        at_start = negative[0] == table.year[0]
        code = "unemployment_negative_at_start" if at_start else "unemployment_negative"
        yield Notice.of(code, "jobs", year=negative[0])


def _caveats(request: GroupControlRequest, summary: GroupControlSummary) -> Iterator[Notice]:
    if summary.feasible and not summary.converged:
        yield Notice.of("group_policy_not_converged", "penalties")
    unavoidable, distance = summary.unavoidable_distance, summary.final_distance
    if unavoidable > 0 and np.any(request.min_immigration_rate):
        yield Notice.of("band_exceeded_at_floor", "min_immigration_rate", persons=unavoidable)
    elif unavoidable > 0:
        yield Notice.of("band_exceeded_without_immigrants", "target", persons=unavoidable)
    elif unavoidable < 0:
        yield Notice.of("band_missed_at_cap", "max_immigration_rate", persons=-unavoidable)
    elif summary.converged and abs(distance) > _FAR_FROM_BAND * summary.final_total:
        if distance > 0:
            yield Notice.of("ends_above_band", "penalties", "above", persons=distance)
        else:
            yield Notice.of("ends_below_band", "penalties", "below", persons=-distance)
    if summary.converged and not request.penalties.immigration:
        yield Notice.of("group_policy_not_unique", "penalties", "immigration")
    if summary.grid_error > _COARSE:
        yield Notice.of("group_grid_coarse", "steps_per_year", share=summary.grid_error)
    if bool(request.target.rise) != bool(request.target.rise_rate):
        yield Notice.of("band_does_not_rise", "target", "rise")
