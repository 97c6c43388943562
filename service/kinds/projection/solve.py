"""The kind ``projection``: a population carried forward under given rates and migration."""

from dataclasses import dataclass

from demopt.core.arrays import Array, Progress
from demopt.core.errors import within
from demopt.core.model.trajectory import Migrants, project
from demopt.core.plan.terms import Replay
from demopt.core.projection import futures, indicators
from demopt.core.projection.continuing import ModelRun
from demopt.service.kinds.projection.economy_notices import on_the_economy, on_the_gap
from demopt.service.kinds.projection.model import TrajectoryModel, trajectory_model
from demopt.service.kinds.projection.request import ProjectionRequest
from demopt.service.kinds.projection.result import (
    ProjectionResult,
    ProjectionSummary,
    ProjectionTables,
    UnVariant,
)
from demopt.service.kinds.projection.sampled import about_futures, check_paths, quantile_table
from demopt.service.kinds.projection.tables.alignment import with_alignment
from demopt.service.kinds.projection.tables.budget import budget_tables, last_balance
from demopt.service.kinds.projection.tables.economy import economy_report
from demopt.service.kinds.projection.tables.limits import (
    limit_tables,
    projected_limits,
    quantity_table,
    with_their_levels,
)
from demopt.service.kinds.projection.tables.regions import region_figures
from demopt.service.kinds.projection.tables.streams import stream_tables
from demopt.service.kinds.projection.tables.trajectory import by_year, by_year_age, summary_fields
from demopt.service.reporting.notices import worded
from demopt.service.schema.limits import listed_limits

__all__ = ["ProjectionModel", "build", "check", "model_run", "solve"]


@dataclass(frozen=True)
class ProjectionModel:
    """A request's population, its migrants, and how far its futures may stray."""

    request: ProjectionRequest
    model: TrajectoryModel
    migrants: Migrants
    uncertainty: futures.Uncertainty | None

    def inflow(self) -> Array:
        """Return each year's arrivals in all."""
        return self.migrants.immigrants(self.model.years.size - 1)


def check(request: ProjectionRequest) -> None:
    """Refuse schedules that cannot be laid out, and paths that they cannot follow."""
    built = build(request)
    projected_limits(listed_limits(request.limits), built.model)
    if built.uncertainty is not None:
        check_paths(built.uncertainty, built.model.demography, built.inflow())


def build(request: ProjectionRequest) -> ProjectionModel:
    """Lay out a request whose data are inline."""
    model = trajectory_model(request)
    uncertainty = None
    if request.uncertainty is not None:
        with within("uncertainty"):
            request.uncertainty.refuse("Only a plan controls migration.", "unplanned_migration")
            uncertainty = request.uncertainty.to_core(
                model.years.size - 1, request.demography.uncertainty
            )
    return ProjectionModel(request, model, model.population.given_migrants(), uncertainty)


def model_run(built: ProjectionModel, progress: Progress) -> ModelRun:
    """Return the population with the given migrants."""
    return built.model.model_run(built.migrants)


def solve(built: ProjectionModel, progress: Progress) -> ProjectionResult:
    """Project the population, and its sampled futures if there are any."""
    model = built.model
    population = model.population
    limits, on_limits = projected_limits(listed_limits(built.request.limits), model)
    trajectory = project(population.model, built.migrants)
    stocks = indicators.stocks(population, trajectory)
    flows = indicators.flows(population, trajectory)
    years = model.years
    last = population.model.steps
    regional, by_region = region_figures(population, trajectory, last)
    economy = economy_report(model, last)
    finances = economy.summary(economy.given) if economy else {}
    on_finances = [*on_the_gap(model, finances.get("long_run_fiscal_gap")), *on_the_economy(model)]
    quantiles = None
    assumptions = model.assumptions()
    if built.uncertainty is not None:
        with within("uncertainty"):
            drawn = futures.sample(built.uncertainty, model.demography, built.inflow())
        totals = futures.totals_in(drawn, population, built.migrants, progress)
        quantiles = quantile_table(population, drawn, totals)
        assumptions.append(about_futures(built.uncertainty))
    result = ProjectionResult(
        summary=ProjectionSummary.of(
            **summary_fields(years, stocks, flows, last),
            **regional,
            emigration_shortfall=flows.emigration_shortfall.sum(),
            mean_annual_immigrants=flows.immigrants.mean(),
            mean_annual_net_migration=flows.net_migration.mean(),
            budget_balance=last_balance(population, last, trajectory),
            **finances,
        ),
        tables=ProjectionTables(
            by_year=by_year(years, stocks, flows, 0, last),
            by_year_age=by_year_age(years, stocks, last),
            by_region=by_region,
            quantiles=quantiles,
            un_variant=_un_variant(built.request),
            economy=economy and economy.table(economy.given),
            quantities=quantity_table(model.quantities, last, trajectory),
            **limit_tables(with_their_levels(limits, model), Replay(trajectory, {})),
            **stream_tables(population, trajectory, last, built.request.stream_groups),
            **budget_tables(population, last, trajectory),
        ),
        notices=worded([*on_limits, *on_finances, *model.warnings(flows)]),
        assumptions=assumptions,
    )
    return with_alignment(result, model)


def _un_variant(request: ProjectionRequest) -> UnVariant | None:
    if request.un_variant is None:
        return None
    with within("un_variant"):
        model = trajectory_model(request.as_the_un_variant(request.un_variant))
    population = model.population
    trajectory = project(population.model, population.given_migrants())
    stocks, flows = (
        indicators.stocks(population, trajectory),
        indicators.flows(population, trajectory),
    )
    table = by_year(model.years, stocks, flows, 0, population.model.steps)
    return UnVariant(
        year=table.year, population=table.population, dependency_ratio=table.dependency_ratio
    )
