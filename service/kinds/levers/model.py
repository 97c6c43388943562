"""Lay out the target of the levers, and who their extra immigrants are."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.grid import Sampler
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.migration.families import children_of_adults
from demopt.core.demography.migration.rogers_castro import PRESETS
from demopt.core.demography.schedules import Measure, MigrationCurve
from demopt.core.errors import InputError
from demopt.core.model.compartments import Compartment
from demopt.core.model.trajectory import Inflow
from demopt.core.notices import Notice
from demopt.core.plan.limits import Limit
from demopt.core.plan.spec import LimitSpec
from demopt.core.projection.population import Population
from demopt.service.kinds.levers.request import LeversRequest
from demopt.service.kinds.plan.spec import regional_limits
from demopt.service.kinds.population import require_a_gap
from demopt.service.kinds.projection.model import TrajectoryModel, trajectory_model
from demopt.service.kinds.projection.tables.limits import projected_limits
from demopt.service.schema.limits import listed_limits
from demopt.service.schema.schedules import to_path
from demopt.service.schema.shorthands import CAP, NATIONAL

__all__ = ["LeversModel", "build", "target_specs"]


@dataclass(frozen=True)
class LeversModel:
    """A request's population, and the limits that make up its target, still without all levels."""

    request: LeversRequest
    setting: TrajectoryModel
    limits: list[Limit]
    usual: list[Inflow]
    """How one extra immigrant divides among the regions, streams, sexes and ages."""
    to_choose_from: list[Inflow]
    """The same by stream, for the lever that chooses the ages."""
    notes: Notes


def target_specs(request: LeversRequest) -> list[LimitSpec]:
    """Return the cap, the regions' own limits and the ``limits``."""
    specs = [*regional_limits(request), *listed_limits(request.limits)]
    if (cap := request.max_dependency_ratio) is None:
        return specs
    return [
        NATIONAL[CAP].spec(CAP, to_path(cap), field=(CAP,), from_year=request.peak_from_year),
        *specs,
    ]


def build(request: LeversRequest) -> LeversModel:
    """Lay out a request whose data are inline."""
    model = trajectory_model(request)
    population = model.population
    limits, on_limits = projected_limits(target_specs(request), model)
    if not limits:
        raise InputError(
            "No limit covers a year after the start, so the levers have no target.",
            "limits",
            code="conflicting_fields",
            cure="Give a later to_year.",
        )
    if request.mix is not None:
        _check_mix(request, population)
    usual, notes = _todays_profile(population)
    chosen, on_families = _with_mothers(_by_stream(usual), population, request.adult_age())
    return LeversModel(request, model, limits, usual, chosen, (*notes, *on_families, *on_limits))


def _check_mix(request: LeversRequest, population: Population) -> None:
    assert request.mix is not None
    if request.mix.participation_gap_closed is not None:
        require_a_gap(population.weights.values(), "mix", "participation_gap_closed")
    arrivals = population.given_migrants().immigrants(population.compartments.steps)
    if request.mix.immigrants is not None and not (arrivals > 1e-9).all():
        raise InputError(
            "In some year nobody arrives, so the lever immigrants has no ages to follow.",
            *("mix", "immigrants"),
            code="missing_field",
            cure="Give immigrants for every year, or leave this lever out.",
        )


def _by_stream(profile: list[Inflow]) -> list[Inflow]:
    """Join each stream's regions, which keep their shares of its arrivals."""
    streams: dict[str | None, list[Inflow]] = {}
    for inflow in profile:
        streams.setdefault(next(iter(inflow.entry)).stream, []).append(inflow)
    joined = []
    for inflows in streams.values():
        persons = np.sum([each.persons for each in inflows], axis=0)
        entry: dict[Compartment, float] = {}
        for each in inflows:
            entry |= {c: s * each.persons.sum() / persons.sum() for c, s in each.entry.items()}
        joined.append(Inflow(entry, persons))
    return joined


def _todays_profile(population: Population) -> tuple[list[Inflow], Notes]:
    """Divide one of the first year's immigrants among the streams, sexes and ages."""
    inflows = population.given_migrants().inflows
    arrivals = [inflow.persons[0] for inflow in inflows]
    notes: Notes = ()
    if np.sum(arrivals) < 1e-9:
        code = "levers_model_ages_for_net_flows" if _is_net(population) else "levers_model_ages"
        notes = (Notice.of(code, "demography", "migration"),)
        arrivals = [_model_ages(population)] * len(inflows)
    pairs = zip(inflows, arrivals, strict=True)
    return [Inflow(i.entry, own / np.sum(arrivals)) for i, own in pairs if own.any()], notes


def _is_net(population: Population) -> bool:
    return bool(population.demography.net_migration[0].any()) and not population.has_given_streams


def _model_ages(population: Population) -> Array:
    """Divide one immigrant by a model curve, and evenly between the sexes."""
    demography = population.demography
    curve = MigrationCurve(PRESETS["labour"], 1.0)
    ages = Sampler(demography.grid).sample(curve, Measure.MIGRANTS)[0]
    return np.tile(ages / ages.sum() / demography.sexes, (demography.sexes, 1))


def _with_mothers(
    profile: list[Inflow], population: Population, adult_age: int | None
) -> tuple[list[Inflow], Notes]:
    """Return a profile from which families can be formed, or refuse gross flows that have none."""
    if adult_age is None:
        return profile, ()
    demography = population.demography
    found: list[Inflow] = []
    notes: Notes = ()
    for inflow in profile:
        persons = inflow.persons
        try:
            if persons[:, :adult_age].any():
                children_of_adults(persons, demography.fertility[0], adult_age)
        except InputError:
            if not _is_net(population):
                raise
            persons = persons.sum() * _model_ages(population)
            children_of_adults(persons, demography.fertility[0], adult_age)
            notes = (Notice.of("levers_model_families", "families"),)
        found.append(Inflow(inflow.entry, persons))
    return found, notes
