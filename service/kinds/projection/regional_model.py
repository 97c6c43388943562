"""Lay out a request's regions for the core, and say what that assumed."""

from collections.abc import Sequence
from dataclasses import replace

from demopt.core.demography.generations import Generation
from demopt.core.demography.inputs.assembly import Demography
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.demography.migration.internal_migration import InternalMigration, lay_out_moves
from demopt.core.demography.migration.streams import Stream
from demopt.core.demography.regions import Region, lay_out_regions, regional_grid
from demopt.core.demography.schedules import Timeline
from demopt.core.errors import InputError
from demopt.core.notices import Notice
from demopt.core.projection.by_region import model_region, require_shares
from demopt.core.projection.population import Population
from demopt.core.projection.state_space import ModelRegion
from demopt.service.kinds.population import generations_of, statistics_of
from demopt.service.schema.demography import SexBlock
from demopt.service.schema.horizon import DatedRequest

__all__ = ["about_regions", "labour_of", "lay_out_with_regions", "regions_and_moves"]


def lay_out_with_regions(
    request: DatedRequest, first_year: int, last_year: int
) -> tuple[Demography, tuple[Region, ...], Notes]:
    """Return the nation and its regions on one grid."""
    block = request.demography
    given = [
        r.to_core(block.graduation, len(block.modelled_sexes())) for r in request.listed_regions()
    ]
    end = request.working_paths()[1]
    oldest_worker = max(end.values) if isinstance(end, Timeline) else end
    grid, notes = regional_grid(given, first_year, last_year, oldest_worker)
    nation, regions = lay_out_regions(statistics_of(request), given, grid)
    return nation, regions, notes + nation.notes


def _measure_of_work(request: DatedRequest) -> str | None:
    """Name the rates that count workers or, in an economy without weights, output."""
    if isinstance(request.weights, str):
        return request.weights
    given = request.demography.female.given() | request.data_needs().regional
    return "employment" if "employment" in given & set(request.data_needs().labour) else None


def labour_of(request: DatedRequest, index: int | None = None) -> list[SexBlock]:
    """Return the blocks with a region's rates of work or, with no ``index``, with the nation's.

    Where only regions have these rates, the first one's stand in for the nation's.
    """
    if (name := _measure_of_work(request)) is None:
        return []
    region, found = request.listed_regions()[index or 0], []
    for sex, national in zip(SEXES, request.demography.modelled_sexes(), strict=False):
        choices = (getattr(region, sex), national)[:: -1 if index is None else 1]
        if (block := next((each for each in choices if getattr(each, name)), None)) is None:
            cause = f"{region.name!r} has no {sex} {name}, and neither has demography."
            raise InputError(
                cause,
                "regions",
                index or 0,
                sex,
                name,
                code="missing_field",
                cure="Give it in either.",
                params={"region": region.name, "sex": sex},
            )
        found.append(block)
    return found


def regions_and_moves(
    request: DatedRequest,
    nation: Demography,
    regions: Sequence[Region],
    national: Sequence[Generation],
    streams: Sequence[Stream],
) -> tuple[tuple[ModelRegion, ...], InternalMigration, Notes]:
    """Give each region its generations and streams, and lay out the moves between them."""
    require_shares(regions, streams)
    model_regions, people = [], {}
    for index, (given, region) in enumerate(zip(request.listed_regions(), regions, strict=True)):
        labour = labour_of(request, index)
        generations, _ = generations_of(request, region.demography, request.working_paths(), labour)
        if not (labour and _measure_of_work(request) in given.schedules()):
            # Shared weights are computed once.
            pairs = zip(generations, national, strict=True)
            generations = tuple(replace(own, weights=whole.weights) for own, whole in pairs)
        model_regions.append(model_region(region, generations, streams, nation))
        assert region.demography.population is not None
        people[region.name] = region.demography.population
    moves, notes = lay_out_moves(request.given_moves(nation.sexes), people, nation.grid)
    if not moves and len(regions) > 1:
        notes += (Notice.of("no_internal_migration", "internal_migration"),)
    return tuple(model_regions), moves, notes


def about_regions(population: Population) -> list[str]:
    """Say what a result with regions takes as given."""
    if not population.has_regions:
        return []
    return [
        "The nation is the sum of its regions. People move between regions at the start of a year, "
        "as fixed shares of those who live there, and then have their new region's rates. Nobody "
        "moves in the year of arrival, and no one's moving responds to jobs or housing."
    ]
