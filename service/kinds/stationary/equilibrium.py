"""The kind ``equilibrium``: the stationary population that today's immigrants lead to."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Array, Progress
from demopt.core.demography.inputs.grid import Sampler
from demopt.core.demography.inputs.notes import merged
from demopt.core.demography.inputs.starting_population import part_of_population
from demopt.core.errors import InputError, within
from demopt.core.notices import Notice
from demopt.core.stationary import structure
from demopt.core.stationary.closed import closed_population, stable_structure
from demopt.core.stationary.kernels import Aggregate
from demopt.core.stationary.settling import HORIZON, Settling, settling_time
from demopt.core.stationary.state import native_life, stationary_state, yearly_flows
from demopt.service.kinds.stationary.model import StationaryModel, stationary_model, summary_fields
from demopt.service.kinds.stationary.request import EquilibriumRequest
from demopt.service.kinds.stationary.result import (
    ByArrivalAge,
    EquilibriumByAge,
    EquilibriumResult,
    EquilibriumSummary,
    EquilibriumTables,
)
from demopt.service.reporting.notices import worded
from demopt.service.schema.integration import to_factors

__all__ = ["EquilibriumModel", "build", "solve"]

_FEWEST_IMMIGRANTS = 1e-6


@dataclass(frozen=True)
class EquilibriumModel:
    """A request's rates, its inflow after any rescaling, and the foreign-born at the start."""

    population: StationaryModel
    inflow: Array
    foreign_born: Array | None


def build(request: EquilibriumRequest) -> EquilibriumModel:
    """Lay out a request whose data are inline."""
    model = stationary_model(request)
    return EquilibriumModel(model, _rescaled_inflow(request, model), _born_abroad(model))


def _born_abroad(model: StationaryModel) -> Array | None:
    """Return the foreign-born in the starting population, if the request gives both."""
    if model.demography.population is None:
        return None
    sexes = model.request.demography.to_core().by_sex
    sampler = Sampler(model.demography.grid)
    with within("demography"):
        return part_of_population(sexes, "foreign_born", model.demography.population, sampler)


def _rescaled_inflow(request: EquilibriumRequest, model: StationaryModel) -> Array:
    total = float(model.inflow.sum())
    if total < _FEWEST_IMMIGRANTS:
        raise InputError(
            "There are no immigrants, so the population dies out and has no equilibrium.",
            "demography",
            "female",
            "immigrants",
            code="missing_field",
            cure="Give this schedule: total_immigrants and population_size only rescale it.",
        )
    if request.population_size is None:
        return model.inflow * ((request.total_immigrants or total) / total)
    size = float(stationary_state(model.kernels, model.inflow).totals[Aggregate.PERSONS])
    return model.inflow * (request.population_size / size)


def solve(built: EquilibriumModel, progress: Progress) -> EquilibriumResult:
    """Find the stationary population, and how long today's takes to come near it."""
    model = built.population
    request = model.request
    natives = model.generations[-1]
    sex_ratio = model.demography.sex_ratio
    state = stationary_state(model.kernels, built.inflow)
    life = native_life(natives, sex_ratio)
    closed = closed_population(natives, sex_ratio)
    replacement = stable_structure(natives, sex_ratio, 0.0)
    population = state.population.sum(axis=(0, 1))
    own = structure.age_structure(population, state.totals)
    born_abroad, native_born = structure.totals_by_birthplace(model.kernels, state.inflow)
    flows = yearly_flows(state, sex_ratio)
    start = replace(model.demography, foreign_born=built.foreign_born)
    settling = settling_time(start, model.generations, state, to_factors(request.integration))
    summary = EquilibriumSummary.of(
        **summary_fields(state, life),
        births=flows.births,
        deaths=flows.deaths,
        emigrants=flows.emigrants,
        ageing_index=own.ageing_index,
        mean_age_foreign_born=structure.mean_age(born_abroad),
        mean_age_native_born=structure.mean_age(native_born),
        years_to_equilibrium=None if settling is None else settling.years,
        intrinsic_growth_rate=closed.growth_rate,
        halving_time=closed.halving_time,
        closed_mean_age=closed.structure.mean_age,
        closed_ageing_index=closed.structure.ageing_index,
        closed_dependency_ratio=closed.structure.dependency_ratio,
        replacement_mean_age=replacement.mean_age,
        replacement_dependency_ratio=replacement.dependency_ratio,
    )
    first, second, later = state.population.sum(axis=1)
    by_age = EquilibriumByAge.of(
        age=np.arange(request.max_age),
        immigrants=state.inflow.sum(axis=0),
        population=population,
        female_population=state.population[:, 0].sum(axis=0),
        foreign_born=first,
        second_generation=second,
        later_generations=later,
        **{
            f"{name}_population": population.sum() * each.shares
            for name, each in (("closed", closed.structure), ("replacement", replacement))
            if each.shares is not None
        },
    )
    outcomes = structure.totals_by_arrival_age(model.kernels, state.inflow)
    by_arrival_age = ByArrivalAge.of(
        age=np.arange(request.max_age),
        population=outcomes[:, Aggregate.PERSONS],
        dependency_ratio=[structure.dependency_ratio(totals) for totals in outcomes],
        mean_age=[structure.mean_age(totals) for totals in outcomes],
    )
    return EquilibriumResult(
        summary=summary,
        tables=EquilibriumTables(by_age=by_age, by_arrival_age=by_arrival_age),
        notices=worded(merged([*model.notices(life), *_gaps(own, settling)])),
        assumptions=model.assumptions(),
    )


def _gaps(own: structure.AgeStructure, settling: Settling | None) -> Iterator[Notice]:
    if own.dependency_ratio is None:
        yield Notice.of("equilibrium_without_workers", "working_ages")
    if settling is not None and settling.years is None:
        yield Notice.of("equilibrium_far_off", years=HORIZON, gap=settling.last_gap)
