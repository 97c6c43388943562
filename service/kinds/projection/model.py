"""Lay out a request over calendar years for the core, and say what that assumed."""

from dataclasses import dataclass, replace
from functools import cached_property

from demopt.core.arrays import Array
from demopt.core.demography.dependency import Weights
from demopt.core.demography.generations import Generation
from demopt.core.demography.inputs.assembly import Demography
from demopt.core.demography.inputs.notes import Notes, merged
from demopt.core.demography.inputs.starting_population import grid_for
from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.demography.migration.emigration import ReturnMigration
from demopt.core.demography.migration.streams import Stream, lay_out_streams, with_extra
from demopt.core.demography.schedules import Timeline, TimeSeries, series_values
from demopt.core.errors import within
from demopt.core.model.trajectory import Migrants
from demopt.core.notices import Notice
from demopt.core.plan.quantities import Quantities
from demopt.core.projection.alignment import Alignment, with_first_correction
from demopt.core.projection.continuing import ModelRun, continued
from demopt.core.projection.indicators import Flows
from demopt.core.projection.population import Population, build_population
from demopt.core.projection.programmes import resolved_streams
from demopt.service.kinds.assumptions import NOT_A_FORECAST, about_population
from demopt.service.kinds.population import generations_of, lay_out, require_a_gap
from demopt.service.kinds.projection.finances import finances_of
from demopt.service.kinds.projection.narrative.budget import about_budget
from demopt.service.kinds.projection.official import (
    aligned_population,
    alignment_of,
    require_official_figures,
)
from demopt.service.kinds.projection.regional_model import (
    about_regions,
    labour_of,
    lay_out_with_regions,
    regions_and_moves,
)
from demopt.service.schema.budget import to_amounts
from demopt.service.schema.horizon import DatedRequest, HorizonRequest
from demopt.service.schema.integration import to_factors
from demopt.service.schema.schedules import to_path, to_schedule

__all__ = ["TrajectoryModel", "trajectory_model"]


@dataclass(frozen=True)
class TrajectoryModel:
    """A request's population, and what had to be assumed in building it.

    ``from_base_year`` still has the years before those of a run that continues another, and
    ``origin`` begins with the people of the first run in such a chain.
    """

    request: DatedRequest
    population: Population
    notes: Notes
    from_base_year: Population
    origin: Population
    quantities: Quantities
    notes_on_finances: Notes = ()
    calibrated_on: "TrajectoryModel | None" = None
    alignment: Alignment | None = None

    @cached_property
    def no_reform(self) -> "TrajectoryModel":
        """The same request without a shift of retirement or any ``adjust``."""
        if not self.request.has_reforms():
            return self
        last_year = int(self.years[-1])
        return self.calibrated_on or trajectory_model(self.request.without_reforms(), last_year)

    @cached_property
    def settled(self) -> "TrajectoryModel":
        """The same request up to a year after which nothing changes, for sums with no end."""
        farthest = self.request.farthest_year()
        return trajectory_model(self.request, farthest) if farthest > self.years[-1] else self

    @property
    def demography(self) -> Demography:
        """The schedules by year, sex and age."""
        return self.population.demography

    @property
    def years(self) -> Array:
        """Every 1 January."""
        return self.demography.grid.years

    def model_run(self, migrants: Migrants) -> ModelRun:
        """Return the population with these migrants, for a later run to continue."""
        return ModelRun(self.population, migrants, self.origin)

    def warnings(self, flows: Flows | None = None, notes: Notes = ()) -> list[Notice]:
        """Return the caveats on the schedules and on a run with these flows and further notes."""
        request = self.request
        lines = merged(self.notes + notes)
        if request.demography.year not in (None, request.base_year):
            lines.append(
                Notice.of(
                    "population_of_another_year",
                    "demography",
                    "year",
                    year=request.demography.year,
                    start_year=request.base_year,
                )
            )
        if flows is not None and (short := flows.emigration_shortfall).sum() > 1e-6:
            year = int(self.years[(short > 0).argmax()])
            lines.append(
                Notice.of(
                    "net_emigration_capped", "demography", year=year, shortfall=float(short.sum())
                )
            )
        return lines

    def assumptions(self) -> list[str]:
        """Return what a result of this request takes as given."""
        request = self.request
        returns = ReturnMigration() if self.population.streams else self.demography.returns
        start, end = map(_describe, request.working_paths())
        return [
            NOT_A_FORECAST,
            "Populations are those of 1 January. A schedule without years stays the same "
            f"throughout, and everyone aged {self.demography.grid.ages - 1} and over is one group.",
            "Half of a year's migrants move at its start and half at its end."
            if request.migration_timing == "even"
            else "A year's migrants all move at its end.",
            *self._about_net_flows(),
            *about_population(request, returns, f"from age {start} up to {end}"),
            *self._about_the_start(),
            *self._about_the_alignment(),
            *self._about_streams(),
            *about_regions(self.population),
            *about_budget(self.population),
        ]

    def _about_net_flows(self) -> list[str]:
        if not (self.demography.net_migration < 0).any():
            return []
        return [
            "Net migration counts as immigrants at the ages where it is positive, and as "
            "emigrants at the others. So there can be many more immigrants than net migrants."
        ]

    def _about_the_start(self) -> list[str]:
        if not getattr(self.request, "continue_from", None):
            return []
        return [
            f"The people of {self.request.first_year} are those that an earlier run had reached, "
            "with their streams, years since arrival and generations. They are not a new count."
        ]

    def _about_the_alignment(self) -> list[str]:
        if self.alignment is None:
            return []
        return [
            "The run with no reform reproduces the official projection in each of its years and "
            "age groups. What the flows leave unexplained is a fixed number of natives, added or "
            "removed on each 1 January up to its last year, whatever the policy."
        ]

    def _about_streams(self) -> list[str]:
        request, streams = self.request, self.population.streams
        if not streams:
            return []
        lines = [
            "Streams take the place of the block's immigrants. Members change streams at the start "
            "of a year, and children born in the country belong to none."
        ]
        if any(stream.given.permit for stream in streams):
            lines.append(
                "A permit runs from arrival in the country. Those whose permit ends in a year "
                "change streams or leave at its start."
            )
        default = _streams_returns(request, self.demography)
        whose = "the request's" if request.return_migration else "the demography block's"
        if all(stream.return_migration or stream.permit for stream in request.listed_streams()):
            lines.append("Each stream has its own return migration or permit.")
        elif default.share:
            lines.append(
                f"Streams without their own return migration have {whose}: {default.share:.0%} "
                f"are temporary, and stay {default.mean_stay_years:g} years on average."
            )
        else:
            unused = (
                " The demography block's does not apply." if self.demography.returns.share else ""
            )
            lines.append(f"Streams without their own return migration have none.{unused}")
        return lines


def trajectory_model(request: DatedRequest, last_year: int | None = None) -> TrajectoryModel:
    """Lay out a request whose data are inline, up to its own last year or another."""
    no_reform = None
    if request.has_reforms() and request.is_calibrated_without_reforms():
        no_reform = trajectory_model(request.without_reforms(), last_year)
    last_year, alignment = last_year or request.last_year, None
    if not request.demography.official_years():
        require_official_figures(request)
        population, notes = _lay_out_population(request, last_year)
    else:
        alignment = None if no_reform is None else no_reform.alignment
        alignment = alignment or alignment_of(request, last_year, _lay_out_population)
        population, notes = aligned_population(request, last_year, alignment, _lay_out_population)
    if no_reform is not None:
        finances, on_finances = no_reform.population.finances, no_reform.notes_on_finances
    else:
        finances, on_finances = finances_of(request, population)
    whole = origin = population = replace(population, finances=finances)
    if isinstance(request, HorizonRequest) and (earlier := request.continue_from) is not None:
        row = earlier.year - request.base_year
        population, on_state = continued(population, row, earlier.to_core())
        notes += on_state
        if alignment is not None and alignment.recount is not None:
            population = with_first_correction(population, alignment.recount)
        origin = population
        if earlier.first_year is not None:
            first = min(max(earlier.first_year - request.base_year, 0), row)
            origin, _ = continued(whole, first, earlier.first_to_core())
    demography = population.demography
    own = [
        (
            each.name,
            to_amounts(each.per_person, demography.sexes, "quantities", index, "per_person"),
        )
        for index, each in enumerate(getattr(request, "quantities", ()))
    ]
    quantities = Quantities(population, own)
    notes += on_finances + quantities.notes
    return TrajectoryModel(
        request, population, notes, whole, origin, quantities, on_finances, no_reform, alignment
    )


def _lay_out_population(request: DatedRequest, last_year: int) -> tuple[Population, Notes]:
    """Return the population from the base year, without its finances."""
    years = request.base_year, last_year
    has_regions = request.regions_block() is not None
    if not has_regions:
        demography, generations, notes = _lay_out_nation(request, *years)
    else:
        demography, regions, notes = lay_out_with_regions(request, *years)
        generations, on_generations = generations_of(
            request, demography, request.working_paths(), labour_of(request)
        )
        notes += on_generations
    streams, on_streams = _lay_out_streams(request, demography, generations[0].weights)
    earnings = to_factors(request.given_earnings())
    if request.economy_block() is not None:
        # Arrivals stay apart from earlier immigrants, so that other earnings can be tried on them.
        earnings = earnings or (1.0,)

    def with_streams(streams: tuple[Stream, ...]) -> tuple[Population, Notes]:
        model_regions, moves, on_moves = (
            regions_and_moves(request, demography, regions, generations, streams)
            if has_regions
            else ((), (), ())
        )
        population = build_population(
            demography,
            generations,
            timing=request.migration_timing,
            streams=streams,
            integration=to_factors(request.integration),
            earnings=earnings,
            regions=model_regions,
            moves=moves,
        )
        return population, on_moves

    if any(each.given.depends_on_residents for each in streams):
        unresolved, _ = with_streams(streams)
        streams, on_programmes = resolved_streams(unresolved, _restart(request, unresolved))
        on_streams += on_programmes
    extra = request.demography.adjust.extra_immigrants
    if extra is not None and streams and streams[0].immigrants is not None:
        with within("demography"):
            streams = with_extra(streams, series_values(to_path(extra), demography.grid.years))
    population, on_moves = with_streams(streams)
    if request.participation_gap_closed is not None:
        require_a_gap(population.weights.values(), "participation_gap_closed")
    return population, notes + on_streams + on_moves


def _restart(request: DatedRequest, population: Population) -> tuple[int, Array] | None:
    """Return the row and the people from which a continued projection carries out its programmes.

    A continued plan keeps the shares of the plan in force, so that it does not move without news.
    """
    if not isinstance(request, HorizonRequest) or request.chooses_immigrants():
        return None
    if request.continue_from is None or (state := request.continue_from.to_core()) is None:
        return None
    row = request.first_year - request.base_year
    return row, continued(population, row, state)[0].compartments.start


def _lay_out_streams(
    request: DatedRequest, demography: Demography, weights: Weights
) -> tuple[tuple[Stream, ...], Notes]:
    if not request.listed_streams():
        return (), ()
    block, returns = request.demography, _streams_returns(request, demography)
    given = []
    for index, stream in enumerate(request.listed_streams()):
        with within("streams", index):
            given.append(stream.to_core(block.graduation, demography.sexes, returns))
    return lay_out_streams(given, demography, weights)


def _lay_out_nation(
    request: DatedRequest, first_year: int, last_year: int
) -> tuple[Demography, tuple[Generation, ...], Notes]:
    block = request.demography
    populations = {
        sex: None if given.population is None else to_schedule(given.population, block.graduation)
        for sex, given in zip(SEXES, block.modelled_sexes(), strict=False)
    }
    with within("demography"):
        grid, on_ages = grid_for(populations, first_year, last_year)
    demography, generations, notes = lay_out(request, grid, request.working_paths())
    return demography, generations, on_ages + notes


def _streams_returns(request: DatedRequest, demography: Demography) -> ReturnMigration:
    """Return the default: the request's, or the block's if no stream has flows of its own."""
    if request.return_migration or not request.streams_have_own_flows():
        return demography.returns
    return ReturnMigration()


def _describe(age: TimeSeries) -> str:
    if not isinstance(age, Timeline):
        return f"{age:g}"
    if len(set(age.values)) == 1:
        return f"{age.values[0]:g}"
    return f"{age.values[0]:g} in {age.years[0]:g} ({age.values[-1]:g} by {age.years[-1]:g})"
