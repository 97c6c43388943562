"""The kind ``replacement``: how many immigrants of today's ages hold a target each year."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array, Progress
from demopt.core.demography.admission import current_inflow
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.demography.schedules import series_values
from demopt.core.errors import InputError
from demopt.core.notices import Notice
from demopt.core.projection import indicators
from demopt.core.projection.continuing import ModelRun
from demopt.core.projection.population import Population
from demopt.core.projection.replacement import (
    Replacement,
    Target,
    cap_on_ratio,
    floor_on,
    replace,
    starting_ratio,
)
from demopt.service.kinds.assumptions import on_fixed_emigration
from demopt.service.kinds.projection.model import TrajectoryModel, trajectory_model
from demopt.service.kinds.projection.request import RatioCap, ReplacementRequest
from demopt.service.kinds.projection.result import (
    ImmigrantProfile,
    ReplacementResult,
    ReplacementSummary,
    ReplacementTables,
)
from demopt.service.kinds.projection.tables.alignment import with_alignment
from demopt.service.kinds.projection.tables.limits import quantity_table
from demopt.service.kinds.projection.tables.trajectory import by_year, by_year_age, summary_fields
from demopt.service.reporting.notices import worded
from demopt.service.schema.schedules import to_path

__all__ = ["ReplacementModel", "build", "model_run", "solve"]


@dataclass(frozen=True)
class ReplacementModel:
    """A request's population, the immigrants' shares by sex and age, and the target."""

    model: TrajectoryModel
    shares: Array
    target: Target
    notes: Notes


def build(request: ReplacementRequest) -> ReplacementModel:
    """Lay out a request whose data are inline."""
    model = trajectory_model(request)
    inflow, notes = current_inflow(model.demography)
    if inflow.sum() < 1e-9:
        raise InputError(
            f"There are no immigrants in {request.first_year} from whom to take the ages.",
            "demography",
            "female",
            "immigrants",
            code="missing_field",
            cure='Give this schedule; {"rogers_castro": "labour", "total": 1} is a typical one.',
            params={"year": request.first_year},
        )
    return ReplacementModel(
        model, inflow / inflow.sum(), _target(request.target, model.population), notes
    )


def _target(target: str | RatioCap, population: Population) -> Target:
    years = population.model.years
    if isinstance(target, RatioCap):
        caps = series_values(to_path(target.max_dependency_ratio), years)
        return cap_on_ratio(population, caps)
    if target == "constant_population":
        return floor_on(population, population.accounts.persons)
    if target == "constant_working_age_population":
        return floor_on(population, population.accounts.working_ages)
    if target == "constant_workers":
        return floor_on(population, population.accounts.support)
    if (ratio := starting_ratio(population)) is None:
        raise InputError(
            "The starting population has no workers, so it has no dependency ratio to hold.",
            "target",
            code="no_answer",
            cure='Give {"max_dependency_ratio": …} instead.',
        )
    return cap_on_ratio(population, np.full(years.size, ratio))


def model_run(built: ReplacementModel, progress: Progress) -> ModelRun:
    """Return the population with the inflow that meets the target."""
    population = built.model.population
    return built.model.model_run(
        replace(population, built.shares, built.target).trajectory.migrants
    )


def solve(built: ReplacementModel, progress: Progress) -> ReplacementResult:
    """Find each year's least inflow that meets the target."""
    model = built.model
    shares = built.shares
    request = model.request
    population = model.population
    replacement = replace(population, shares, built.target)
    stocks = indicators.stocks(population, replacement.trajectory)
    flows = indicators.flows(population, replacement.trajectory)
    years = model.years
    last = population.model.steps
    missed = replacement.useless | replacement.boundless
    sexes, ages = np.indices(shares.shape).reshape(2, -1)
    result = ReplacementResult(
        summary=ReplacementSummary.of(
            **summary_fields(years, stocks, flows, last),
            feasible=not missed.any(),
            first_infeasible_year=int(years[missed.argmax() + 1]) if missed.any() else None,
            mean_annual_immigrants=flows.immigrants.mean(),
            mean_annual_net_migration=flows.net_migration.mean(),
        ),
        tables=ReplacementTables(
            by_year=by_year(years, stocks, flows, 0, last),
            by_year_age=by_year_age(years, stocks, last),
            quantities=quantity_table(model.quantities, last, replacement.trajectory),
            profile=ImmigrantProfile.of(
                sex=[SEXES[sex] for sex in sexes], age=ages, share=shares.ravel()
            ),
        ),
        notices=worded(
            [
                *_failures(replacement, years),
                *on_fixed_emigration(model.demography),
                *model.warnings(flows, built.notes),
            ]
        ),
        assumptions=[
            *model.assumptions(),
            f"Immigrants have the sexes and ages of those of {request.first_year}. They replace "
            "the given immigrants and net migration; the emigration rates stay.",
        ],
    )
    return with_alignment(result, model)


def _failures(replacement: Replacement, years: Array) -> list[Notice]:
    causes = (
        ("replacement_inflow_useless", "target", replacement.useless),
        ("replacement_inflow_boundless", "end_year", replacement.boundless),
    )
    return [
        Notice.of(
            code,
            field,
            year=int(years[missed.argmax() + 1]),
            missed=int(missed.sum()),
            years=missed.size,
        )
        for code, field, missed in causes
        if missed.any()
    ]
