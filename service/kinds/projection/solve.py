"""The kind ``projection``: a population carried forward under given rates and migration."""

from demopt.core.arrays import Progress
from demopt.core.errors import within
from demopt.core.projection import futures, indicators
from demopt.core.projection.trajectory import Trajectory, project
from demopt.service.kinds.projection.model import TrajectoryModel, trajectory_model
from demopt.service.kinds.projection.request import ProjectionRequest
from demopt.service.kinds.projection.result import (
    ProjectionResult,
    ProjectionSummary,
    ProjectionTables,
)
from demopt.service.kinds.projection.sampled import about_futures, quantile_table
from demopt.service.kinds.projection.tables import by_year, by_year_age, summary_fields
from demopt.service.schema.uncertainty import Uncertainty

__all__ = ["check", "solve"]


def _project(request: ProjectionRequest) -> tuple[TrajectoryModel, Trajectory]:
    model = trajectory_model(request)
    return model, project(model.dynamics, model.start, model.migrants())


def _sample(
    given: Uncertainty, model: TrajectoryModel, trajectory: Trajectory
) -> tuple[futures.Uncertainty, futures.Futures]:
    with within("uncertainty"):
        uncertainty = given.to_core(model.dynamics.steps)
        inflow = trajectory.migrants.arrivals.sum(axis=(1, 2, 3))
        return uncertainty, futures.sample(uncertainty, model.demography, inflow)


def check(request: ProjectionRequest) -> None:
    model, trajectory = _project(request)
    if (given := request.uncertainty) is None:
        return
    with within("uncertainty"):
        given.to_core(model.dynamics.steps)
    # Only a user's own paths can be refused in the drawing.
    if given.paths.given():
        _sample(given, model, trajectory)


def solve(request: ProjectionRequest, progress: Progress) -> ProjectionResult:
    model, trajectory = _project(request)
    stocks, flows = indicators.stocks(trajectory), indicators.flows(trajectory)
    years, last = model.dynamics.years, model.dynamics.steps
    quantiles, assumptions = None, model.assumptions()
    if request.uncertainty is not None:
        uncertainty, drawn = _sample(request.uncertainty, model, trajectory)
        sums = futures.stocks_in(drawn, *model.merged(), trajectory.migrants, progress)
        quantiles = quantile_table(years, drawn, sums)
        assumptions.append(about_futures(uncertainty))
    return ProjectionResult(
        summary=ProjectionSummary.of(
            **summary_fields(years, stocks, flows, last),
            emigration_shortfall=flows.emigration_shortfall.sum(),
        ),
        tables=ProjectionTables(
            by_year=by_year(years, stocks, flows, 0, last),
            by_year_age=by_year_age(years, stocks, last),
            quantiles=quantiles,
        ),
        warnings=model.warnings(flows),
        assumptions=assumptions,
    )
