"""The kind ``projection``: a population carried forward under given rates and migration."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array, Progress
from demopt.core.errors import within
from demopt.core.projection import futures, indicators
from demopt.core.projection.trajectory import Migrants, project
from demopt.service.kinds.projection.model import TrajectoryModel, trajectory_model
from demopt.service.kinds.projection.request import ProjectionRequest
from demopt.service.kinds.projection.result import (
    ProjectionResult,
    ProjectionSummary,
    ProjectionTables,
)
from demopt.service.kinds.projection.sampled import about_futures, check_paths, quantile_table
from demopt.service.kinds.projection.tables import by_year, by_year_age, summary_fields

__all__ = ["ProjectionModel", "build", "check", "solve"]


@dataclass(frozen=True)
class ProjectionModel:
    """A request's population, its migrants, and how far its futures may stray."""

    population: TrajectoryModel
    migrants: Migrants
    uncertainty: futures.Uncertainty | None

    def inflow(self) -> Array:
        """Return each year's arrivals in all."""
        return np.asarray(self.migrants.arrivals.sum(axis=(1, 2, 3)))


def check(request: ProjectionRequest) -> None:
    """Refuse schedules that cannot be laid out, and paths that they cannot follow."""
    built = build(request)
    if built.uncertainty is not None:
        check_paths(built.uncertainty, built.population.demography, built.inflow())


def build(request: ProjectionRequest) -> ProjectionModel:
    """Lay out a request whose data are inline."""
    model = trajectory_model(request)
    uncertainty = None
    if request.uncertainty is not None:
        with within("uncertainty"):
            uncertainty = request.uncertainty.to_core(model.dynamics.steps)
    return ProjectionModel(model, model.migrants(), uncertainty)


def solve(built: ProjectionModel, progress: Progress) -> ProjectionResult:
    """Project the population, and its sampled futures if there are any."""
    model = built.population
    trajectory = project(model.dynamics, model.start, built.migrants)
    stocks = indicators.stocks(trajectory)
    flows = indicators.flows(trajectory)
    years = model.dynamics.years
    last = model.dynamics.steps
    quantiles = None
    assumptions = model.assumptions()
    if built.uncertainty is not None:
        with within("uncertainty"):
            drawn = futures.sample(built.uncertainty, model.demography, built.inflow())
        sums = futures.stocks_in(drawn, *model.merged(), trajectory.migrants, progress)
        quantiles = quantile_table(years, drawn, sums)
        assumptions.append(about_futures(built.uncertainty))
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
