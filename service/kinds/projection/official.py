"""Align a request's population to its official projection."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.inputs.adjustment import factor_for_extra
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.demography.official import lay_out_official, total_between_years
from demopt.core.demography.schedules import AgeSchedule, Timeline, series_values
from demopt.core.errors import InputError, within
from demopt.core.projection.alignment import (
    Aligner,
    Alignment,
    on_negative_natives,
    with_corrections,
)
from demopt.core.projection.continuing import continued
from demopt.core.projection.population import Population
from demopt.service.kinds.projection.finances import usual_migrants
from demopt.service.schema.demography import Adjust, DemographyBlock
from demopt.service.schema.horizon import DatedRequest, HorizonRequest
from demopt.service.schema.schedules import to_path, to_schedule

__all__ = [
    "aligned_population",
    "alignment_of",
    "is_counted_anew",
    "refuse_another_past",
    "require_official_figures",
]

LayOut: TypeAlias = Callable[[DatedRequest, int], tuple[Population, Notes]]

# A level in ``adjust`` replaces all of the office's fields that stand beside it here.
_REPLACED = {
    ("total_fertility", "net_reproduction_rate"): "extra_total_fertility",
    ("life_expectancy",): "extra_life_expectancy",
    ("immigrants", "net_migration"): "extra_immigrants",
}


def require_official_figures(request: DatedRequest) -> None:
    """Refuse an office's assumptions without its projection."""
    if request.demography.official_assumptions != Adjust():
        raise InputError(
            "These are the assumptions of an official projection, and there is none.",
            *("demography", "official_assumptions"),
            code="missing_field",
            cure="Give official_population or official_projection, or move these to adjust.",
        )


def is_counted_anew(request: DatedRequest) -> bool:
    """Tell whether a continued run begins in its official first year, which is a count."""
    continues = isinstance(request, HorizonRequest) and request.continue_from is not None
    return continues and request.demography.official_years()[:1] == [request.first_year]


def refuse_another_past(earlier: HorizonRequest, later: HorizonRequest) -> None:
    """Refuse a projection whose years before a continued run would be left out unseen."""
    years, year = later.demography.official_years(), later.first_year
    if not years or not years[0] < year < years[-1]:
        return
    around = max(y for y in years if y <= year), min(y for y in years if y >= year)

    def figures(block: DemographyBlock) -> list[Any]:
        given = (sex.official_population for sex in block.modelled_sexes())
        by_year = (dict(zip(e.years, e.values, strict=True)) if e else {} for e in given)
        return [own.get(each) for own in by_year for each in around]

    if figures(earlier.demography) != figures(later.demography):
        raise InputError(
            f"This official projection begins in {years[0]:g}, and the earlier run did not follow "
            f"it. So the people who are carried on to {year} would never reach its figures.",
            *("demography", "female", "official_population"),
            code="conflicting_fields",
            cure=f"Begin the projection with its figures for {year}, which are then a new count. "
            "Or give the earlier run the same projection.",
            params={"first_year": years[0], "year": year},
        )


def alignment_of(request: DatedRequest, last_year: int, lay_out: LayOut) -> Alignment:
    """Align a request that has no reform, up to ``last_year`` at least."""
    schedules = _official_schedules(request)
    try:
        population, _ = lay_out(_with_the_offices_levels(request), request.aligned_until(last_year))
    except InputError as error:
        # With no reform, every level is the office's.
        if error.field[:2] == ("demography", "adjust"):
            error.field = "demography", "official_assumptions", *error.field[2:]
        raise
    population, grid = replace(population, is_aligned=True), population.demography.grid
    with within("demography"):
        official = lay_out_official(schedules, grid)
    assumed = request.demography.official_assumptions
    steps = population.compartments.steps
    if isinstance(request, HorizonRequest) and request.chooses_immigrants():
        steps = request.end_year - request.base_year
    is_given = population.has_given_streams or assumed.immigrants is not None
    net = assumed.net_migration
    aligner = Aligner(
        population=population,
        migrants=usual_migrants(request, population),
        official=official,
        scaled_steps=0 if is_given else steps,
        net_migration=None if net is None else series_values(to_path(net), grid.years),
        restart=_restart(request, population),
        start_total=total_between_years(schedules, grid),
    )
    if net is not None and not aligner.migrants.immigrants(population.compartments.steps).all():
        raise InputError(
            "In some year nobody arrives, so no arrivals can be scaled to this net migration.",
            *("demography", "official_assumptions", "net_migration"),
            code="missing_field",
            cure='Give immigrants by age, or with a built-in country set "migration": "gross".',
        )
    factors = aligner.aligned().factors
    # The corrections are found again, along exactly the arrivals that every later run will have.
    scaled = population.with_more_arrivals(factors)
    again = replace(
        aligner, migrants=usual_migrants(request, scaled), scaled_steps=0, net_migration=None
    )
    return replace(again.aligned(), factors=factors)


def aligned_population(
    request: DatedRequest, last_year: int, alignment: Alignment, lay_out: LayOut
) -> tuple[Population, Notes]:
    """Return the population with the office's levels, the reforms and the corrections."""
    population, notes = lay_out(_with_the_offices_levels(request), last_year)
    adjust, years = request.demography.adjust, population.compartments.years
    if adjust.immigrants is None and adjust.net_migration is None:
        population = population.with_more_arrivals(alignment.factors[: years.size])
    if adjust.extra_immigrants is not None:
        arrivals = population.given_migrants().immigrants(years.size - 1)
        extra = series_values(to_path(adjust.extra_immigrants), years)
        with within("demography"):
            factor = factor_for_extra(np.r_[arrivals, arrivals[-1]], extra)
        population = population.with_more_arrivals(factor)
    population = with_corrections(population, alignment)
    return population, notes + on_negative_natives(population, usual_migrants(request, population))


def _with_the_offices_levels(request: DatedRequest) -> DatedRequest:
    """Lay ``adjust`` over the office's levels. Its net migration and any extra come later."""
    block = request.demography
    levels: dict[str, Any] = dict(block.official_assumptions) | {"net_migration": None}
    for names, extra in _REPLACED.items():
        if any(getattr(block.adjust, name) is not None for name in names):
            levels |= {name: getattr(block.adjust, name) for name in names}
        levels[extra] = None if extra == "extra_immigrants" else getattr(block.adjust, extra)
    changed = block.model_copy(update={"adjust": Adjust.model_construct(**levels)})
    return request.model_copy(update={"demography": changed})


def _restart(request: DatedRequest, population: Population) -> tuple[int, Array] | None:
    if not is_counted_anew(request):
        return None
    assert isinstance(request, HorizonRequest)
    assert request.continue_from is not None
    row = request.first_year - request.base_year
    return row, continued(population, row, request.continue_from.to_core())[0].compartments.start


def _official_schedules(request: DatedRequest) -> dict[str, Timeline[AgeSchedule]]:
    block, years = request.demography, request.demography.official_years()
    schedules = {}
    for sex, own in zip(SEXES, block.modelled_sexes(), strict=False):
        field = "demography", sex, "official_population"
        if own.official_population is None or own.official_population.years != years:
            cure = "Give it for each sex, in the same years."
            cause = f"The {sex} official population is missing, or has other years."
            raise InputError(cause, *field, code="missing_field", cure=cure, params={"sex": sex})
        if any(year != int(year) for year in years):
            cure = "Give whole years. Move figures of mid-year to the next 1 January."
            raise InputError(
                "Populations are those of 1 January.",
                *field,
                "years",
                code="invalid_value",
                cure=cure,
            )
        if not years[0] <= request.first_year < years[-1]:
            raise InputError(
                f"The official projection covers {years[0]:g} to {years[-1]:g}, and this run "
                f"starts in {request.first_year}.",
                *(*field, "years"),
                code="official_projection_misses_the_start",
                cure=f"Set start_year from {years[0]:g} to {years[-1] - 1:g}, or give a projection "
                "that begins no later than the start and goes on after it.",
                params={
                    "first_year": years[0],
                    "last_year": years[-1],
                    "start_year": request.first_year,
                },
            )
        schedule = to_schedule(own.official_population)
        assert isinstance(schedule, Timeline)
        schedules[sex] = schedule
    _refuse_clashes(request)
    return schedules


def _refuse_clashes(request: DatedRequest) -> None:
    assumed, streams = request.demography.official_assumptions, request.listed_streams()
    for name, level in assumed:
        given_twice = name in ("immigrants", "net_migration") and any(
            s.has_numbers for s in streams
        )
        if level is not None and (given_twice or name.startswith("extra_")):
            raise InputError(
                "The streams already say how many arrive."
                if given_twice
                else "An office assumes levels.",
                *("demography", "official_assumptions", name),
                code="conflicting_fields",
                cure="Leave this out." if given_twice else f"Give {name.removeprefix('extra_')}.",
            )
    for index, stream in enumerate(streams):
        if stream.target_resident_share is not None:
            raise InputError(
                f"The stream {stream.name!r} aims at a share of the population, which "
                "official_population then changes.",
                *("streams", index, "target_resident_share"),
                code="conflicting_fields",
                cure="Give the stream the immigrants that an unaligned projection finds.",
                params={"stream": stream.name},
            )
