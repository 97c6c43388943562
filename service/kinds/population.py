"""Lay out a request's population and its generations for the core."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from demopt.core.demography import generations as lineage
from demopt.core.demography.dependency import Profiles, Weights
from demopt.core.demography.inputs.assembly import Demography, assemble
from demopt.core.demography.inputs.grid import Grid
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.inputs.statistics import SEXES, Statistics
from demopt.core.demography.schedules import TimeSeries
from demopt.core.errors import InputError, within
from demopt.core.notices import Notice
from demopt.service.schema.demography import SexBlock
from demopt.service.schema.migration import ReturnMigration
from demopt.service.schema.requests import PopulationRequest, stays_at
from demopt.service.schema.schedules import to_path, to_schedule

__all__ = ["generations_of", "lay_out", "require_a_gap", "statistics_of"]


def statistics_of(request: PopulationRequest) -> Statistics:
    """Hand the block to the core, with the request's return migration."""
    statistics = request.demography.to_core()
    if any(each.has_numbers for each in getattr(request, "streams", None) or ()):
        # The streams take the extra immigrants.
        statistics = replace(statistics, adjust=replace(statistics.adjust, extra_immigrants=None))
    if isinstance(request.return_migration, ReturnMigration):
        return replace(statistics, returns=request.return_migration.to_core())
    # A block that has its return migration is calibrated already.
    return replace(statistics, returns=statistics.returns or request.return_migration)


def _profiles(request: PopulationRequest, sexes: Sequence[SexBlock]) -> tuple[Profiles, ...] | None:
    if not isinstance(request.weights, str):
        return request.weights.to_core(len(sexes)) if request.weights else None
    return _rates_of_work(request.weights, sexes)


def _employment(
    request: PopulationRequest, sexes: Sequence[SexBlock]
) -> tuple[Profiles, ...] | None:
    """Return the rates by which an economy counts labour, where no weights say who works."""
    counts_output = request.economy_block() is not None and request.weights is None
    if not counts_output or not any(each.employment for each in sexes):
        return None
    return _rates_of_work("employment", sexes)


def _rates_of_work(name: str, sexes: Sequence[SexBlock]) -> tuple[Profiles, ...]:
    profiles = []
    for sex, schedules in zip(SEXES, sexes, strict=False):
        if (rates := getattr(schedules, name)) is None:
            cure = "Give the schedule, or name a built-in 'country'."
            field = "demography", sex, name
            raise InputError(
                f"The {sex} {name} is missing.",
                *field,
                code="missing_field",
                cure=cure,
                params={"sex": sex},
            )
        profiles.append(Profiles(to_schedule(rates, "uniform"), None, ("demography", sex), name))
    return tuple(profiles)


def lay_out(
    request: PopulationRequest, grid: Grid, working_ages: tuple[TimeSeries, TimeSeries]
) -> tuple[Demography, tuple[lineage.Generation, ...], Notes]:
    """Return the schedules and each generation's rates on ``grid``, and what they assume."""
    with within("demography"):
        demography = assemble(statistics_of(request), grid)
    generations, notes = generations_of(request, demography, working_ages)
    return demography, generations, demography.notes + notes


def generations_of(
    request: PopulationRequest,
    demography: Demography,
    working_ages: tuple[TimeSeries, TimeSeries],
    labour: Sequence[SexBlock] = (),
) -> tuple[tuple[lineage.Generation, ...], Notes]:
    """Return each generation's rates. ``labour`` holds the rates of work, if not the block."""
    own, graduation = [], request.demography.graduation
    for index, rates in enumerate(request.generations):
        with within("generations", index):
            sexes = rates.female.to_core(graduation), rates.male.to_core(graduation)
            profiles = rates.weights.to_core(demography.sexes) if rates.weights else None
        own.append(lineage.OwnSchedules(sexes, profiles))
    generations, notes = lineage.build_generations(
        demography,
        working_ages=working_ages,
        profiles=_profiles(request, labour or request.demography.modelled_sexes()),
        retirement_shift=None if (shift := request.retirement_shift) is None else to_path(shift),
        gap_closed=None if (gap := request.participation_gap_closed) is None else to_path(gap),
        fertility_factors=request.fertility_factors,
        own=own,
        employment=_employment(request, labour or request.demography.modelled_sexes()),
    )
    if request.weights and not all(map(stays_at, working_ages, (20.0, 65.0))):
        notes += (Notice.of("working_ages_beside_weights", "working_ages"),)
    return generations, notes


def require_a_gap(weights: Iterable[Weights], *field: str) -> None:
    """Raise `InputError` unless women give less than men at some age."""
    if not any(each.has_a_gap for each in weights):
        raise InputError(
            "participation_gap_closed needs support by sex, with women's below men's at some age.",
            *field,
            code="support_by_sex_needed",
            cure='Set "weights": "participation" or "employment", or give support for each sex.',
        )
