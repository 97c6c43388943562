"""The kind ``momentum_control``: the path of fertility to a stationary population."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Progress
from demopt.core.demography.inputs.notes import merged
from demopt.core.momentum.control import OptimalPath, optimal_control, require_mothers
from demopt.core.momentum.objective import CostWeights
from demopt.core.notices import Notice
from demopt.service.kinds.momentum.model import ClosedModel, closed_model
from demopt.service.kinds.momentum.request import MomentumControlRequest
from demopt.service.kinds.momentum.result import (
    ControlByYear,
    MomentumControlResult,
    MomentumControlSummary,
    MomentumControlTables,
    WomenByYearAge,
)
from demopt.service.reporting.notices import worded
from demopt.service.schema.results import known

__all__ = ["MomentumControlModel", "build", "check", "solve"]

_COARSE_CHANGE = 0.5
_WILD_SWING = 10
_MOMENTUM_LEFT = 0.05
_NO_EFFORT = 1e-3


@dataclass(frozen=True)
class MomentumControlModel:
    """A request, its women, and the weights of its costs."""

    request: MomentumControlRequest
    population: ClosedModel
    costs: CostWeights


def check(request: MomentumControlRequest) -> None:
    """Refuse schedules that cannot be laid out, and women who are all past childbearing."""
    require_mothers(closed_model(request).cohorts)


def build(request: MomentumControlRequest) -> MomentumControlModel:
    """Lay out a request whose data are inline."""
    model = closed_model(request)
    target = (request.target_population or model.cohorts.size) / model.cohorts.size
    costs = CostWeights(request.effort_weight, request.momentum_weight, request.size_weight, target)
    return MomentumControlModel(request, model, costs)


def solve(built: MomentumControlModel, progress: Progress) -> MomentumControlResult:
    """Find the cheapest path of fertility, and follow the women along it."""
    request = built.request
    model = built.population
    steps = request.steps_per_year
    control = optimal_control(model.cohorts, request.years, built.costs, progress)
    path = control.path
    residual = np.linalg.norm(path.gradient)
    birth_costs = path.birth_costs.reshape(-1, steps).mean(axis=1) / model.cohorts.size
    trajectory, rates = path.objective.renewal.trajectory(path.log_rates), np.exp(path.log_rates)
    effort, sizes = np.diff(path.log_rates[::steps]), trajectory.population
    by_age = model.cohorts.by_age(trajectory.cells)
    years, ages = np.indices(by_age.shape).reshape(2, -1)
    summary = MomentumControlSummary.of(
        converged=control.converged,
        optimality_residual=residual,
        iterations=control.iterations,
        objective=path.cost,
        effort_cost=path.effort_cost,
        momentum_cost=path.momentum_cost,
        size_cost=path.size_cost,
        initial_momentum=trajectory.momentum[0],
        final_momentum=known(trajectory.momentum[-1]),
        initial_population=sizes[0],
        final_population=sizes[-1],
        population_ratio=sizes[-1] / sizes[0],
        peak_population=sizes.max(),
        lowest_population=sizes.min(),
        net_reproduction_rate=model.cohorts.women.reproduction,
        final_reproduction_rate=rates[-1],
        lowest_reproduction_rate=rates.min(),
        highest_reproduction_rate=rates.max(),
        initial_effort=effort[0],
        final_effort=effort[-1],
    )
    tables = MomentumControlTables(
        by_year=ControlByYear.of(
            **model.by_year(trajectory, path.log_rates),
            effort=[*effort.tolist(), None],
            marginal_birth_cost=[*birth_costs.tolist(), None],
        ),
        by_year_age=WomenByYearAge.of(year=years, age=ages, population=by_age.ravel()),
    )
    return MomentumControlResult(
        summary=summary,
        tables=tables,
        notices=worded([*_caveats(request, control, summary), *merged(model.notes)]),
        assumptions=[
            *model.assumptions(),
            "Fertility can be steered to any level. The problem is not convex, so the conditions "
            "of optimality prove a local optimum.",
        ],
    )


def _caveats(
    request: MomentumControlRequest, control: OptimalPath, summary: MomentumControlSummary
) -> Iterator[Notice]:
    if not control.converged:
        yield Notice.of("fertility_path_not_converged", iterations=control.iterations)
    change = np.abs(np.diff(control.path.log_rates)).max()
    if change > _COARSE_CHANGE:
        yield Notice.of("fertility_grid_coarse", "steps_per_year", change=change)
    lowest, highest = summary.lowest_reproduction_rate, summary.highest_reproduction_rate
    start = summary.net_reproduction_rate
    if highest / lowest > _WILD_SWING * max(start, 1 / start):
        if request.size_weight > 1e-5:
            yield Notice.of(
                "fertility_swings_for_size", "size_weight", lowest=lowest, highest=highest
            )
        else:
            yield Notice.of("fertility_swings_for_time", "years", lowest=lowest, highest=highest)
    if abs((momentum := summary.final_momentum or 0.0) - 1) > _MOMENTUM_LEFT:
        yield Notice.of("momentum_left", "years", momentum=momentum)
    effort = np.diff(control.path.log_rates[:: request.steps_per_year])
    signs = np.sign(effort) * (np.abs(effort) > _NO_EFFORT * np.abs(effort).max() + 1e-12)
    if signs.max() > 0 > signs.min():
        year = int(np.argmax(signs == -signs[signs.nonzero()[0][0]]))
        yield Notice.of("fertility_turns", year=year)
    if request.target_population is not None and not request.size_weight:
        yield Notice.of("target_population_ignored", "target_population")
