"""Turn a request about a plan into the core's problem."""

from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.admission import admission_bounds, current_inflow, sex_mix
from demopt.core.demography.schedules import path_values
from demopt.core.plan.choices import Streams, age_bands, group
from demopt.core.plan.conflicts import Conflict
from demopt.core.plan.contradictions import check_problem
from demopt.core.plan.limits import CHANGE, Objective
from demopt.core.plan.problem import PlanProblem
from demopt.core.plan.streams import StreamSchedules, by_age, by_programme, starting_inflow
from demopt.service.kinds.plan.request import YEARLY_LIMITS, PlanningRequest
from demopt.service.kinds.projection.model import TrajectoryModel, trajectory_model
from demopt.service.schema.requests import to_bound
from demopt.service.schema.schedules import to_path, to_schedule

__all__ = ["PlanModel", "plan_model"]

_DEFAULT_CHANGE = 0.1


@dataclass(frozen=True)
class PlanModel:
    """A request's population, its problem, and today's immigrants by sex and age."""

    request: PlanningRequest
    population: TrajectoryModel
    problem: PlanProblem
    today: Array

    def year(self, row: int) -> int:
        """Return the calendar year of a row of the model's years."""
        return self.request.first_year + row

    def conflict_fields(self, conflict: Conflict | None) -> dict[str, object]:
        """Return the values of `ConflictSummary`."""
        if conflict is None:
            return {"feasible": True}
        return {
            "feasible": False,
            "conflicting_limits": list(conflict.nearest),
            "first_infeasible_year": None
            if (row := conflict.first_year) is None
            else self.year(row),
        }

    def explain(self, conflict: Conflict) -> str:
        """Say which limits clash, and what would end the clash."""
        first = conflict.first_year
        cures = [
            f"{name} {value:,.0f}" if value > 1000 else f"{name} {value:.4f}"
            for name, value in conflict.nearest.items()
            if value is not None
        ]
        return (
            f"No plan within the bounds meets {' together with '.join(conflict.nearest)}. "
            + ("" if first is None else f"The limits first fail in {self.year(first)}. ")
            + (
                f"The nearest values that can be met, each changed alone: {'; '.join(cures)}."
                if cures
                else "Relaxing any one of these is not enough: other limits clash too."
            )
        )

    def assumptions(self) -> list[str]:
        """Return what a result of this request takes as given."""
        request, problem = self.request, self.problem
        lines = [
            *self.population.assumptions(),
            "The plan replaces the given immigrants and net migration; the emigration rates stay. "
            "Everyone whom it admits is assumed to come.",
        ]
        if request.tail_years:
            lines.append(
                f"The inflow of {request.end_year - 1} goes on until {request.last_year}, and the "
                "objective and the limits on the population count those years too."
            )
        if CHANGE in problem.limits:
            lines.append(
                f"The yearly total starts from {problem.current_inflow:,.0f} and changes by at "
                f"most {problem.limits[CHANGE][: problem.choices.period.size].max():,.0f} a year."
            )
        return lines


def _age_streams(request: PlanningRequest, model: TrajectoryModel, today: Array) -> Streams:
    lower, upper = admission_bounds(
        today.sum(axis=0),
        model.demography.grid,
        lower=to_bound(request.lower_bound),
        upper=to_bound(request.upper_bound),
        admission_ages=request.admission_range(),
    )
    sexes = sex_mix(today, request.female_share)[:, None]
    planned = request.end_year - request.first_year
    entry = model.dynamics.entry_shares(request.returns()) * sexes
    return by_age(entry, lower[:planned], upper[:planned])


def plan_model(request: PlanningRequest, objective: Objective) -> PlanModel:
    """Lay out and check a request whose data are inline."""
    programmes = _programmes(request)
    returns = request.returns(), *(programme.returns for programme in programmes)
    model = trajectory_model(request, returns)
    demography, today, shares = model.demography, current_inflow(model.demography), None
    if programmes:
        planned = request.end_year - request.first_year
        streams = by_programme(programmes, demography, model.dynamics, planned)
    else:
        streams = _age_streams(request, model, today)
        if request.age_band_years > 1:
            shares = age_bands(streams, today.sum(axis=0), request.age_band_years)
    limits = {
        name: path_values(to_path(level), demography.grid.years)
        for name in (*YEARLY_LIMITS, CHANGE)
        if (level := getattr(request, name)) is not None
    }
    if CHANGE not in request.model_fields_set and today.any():
        limits[CHANGE] = np.full(demography.grid.years.size, _DEFAULT_CHANGE * today.sum())
    problem = PlanProblem(
        demography=demography,
        generations=model.generations,
        timing=request.migration_timing,
        returns=returns,
        streams=streams,
        choices=group(streams, shares, request.period_years),
        limits=limits,
        current_inflow=starting_inflow(today.sum(), streams, limits),
        objective=objective,
        first_counted=max((request.peak_from_year or 0) - request.first_year, 1),
        discount_rate=request.discount_rate,
    )
    if request.current_immigrants is not None:
        problem = replace(problem, current_inflow=request.current_immigrants)
    check_problem(problem)
    return PlanModel(request, model, problem, today)


def _programmes(request: PlanningRequest) -> list[StreamSchedules]:
    graduation = request.demography.graduation
    return [
        StreamSchedules(
            sexes=(
                None if stream.female is None else to_schedule(stream.female, graduation),
                None if stream.male is None else to_schedule(stream.male, graduation),
            ),
            least=0.0 if stream.min is None else to_path(stream.min),
            most=np.inf if stream.max is None else to_path(stream.max),
            returns=own.to_core() if (own := stream.return_migration) else request.returns(),
        )
        for stream in request.streams or ()
    ]
