"""Lay out a request over calendar years for the core, and say what that assumed."""

from collections.abc import Mapping
from dataclasses import dataclass

from demopt.core.arrays import Array
from demopt.core.demography.assembly import Demography
from demopt.core.demography.emigration import ReturnMigration
from demopt.core.demography.notes import Notes, sentences
from demopt.core.demography.schedules import Path, Timeline
from demopt.core.demography.starting_population import grid_for
from demopt.core.demography.statistics import SEXES
from demopt.core.errors import within
from demopt.core.projection.indicators import Flows
from demopt.core.projection.population import Population, build_population
from demopt.service.kinds.assumptions import NOT_A_FORECAST, about_population
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.schedules import to_schedule

__all__ = ["TrajectoryModel", "trajectory_model"]


@dataclass(frozen=True)
class TrajectoryModel:
    """A request's population, and what had to be assumed in building it."""

    request: HorizonRequest
    population: Population
    notes: Notes

    @property
    def demography(self) -> Demography:
        """The schedules by year, sex and age."""
        return self.population.demography

    @property
    def years(self) -> Array:
        """Every 1 January."""
        return self.demography.grid.years

    def warnings(self, flows: Flows | None = None, notes: Notes = ()) -> list[str]:
        """Return the caveats on the schedules and on a run with these flows and further notes."""
        request = self.request
        lines = sentences(self.notes + notes)
        if request.demography.year not in (None, request.first_year):
            lines.append(
                f"The population is dated {request.demography.year}, but is taken as that of "
                f"start_year, {request.first_year}."
            )
        if flows is not None and (short := flows.emigration_shortfall).sum() > 1e-6:
            lines.append(
                "Net emigration exceeds the people present at some ages, first in "
                f"{self.years[(short > 0).argmax()]:.0f}. It was capped there: the "
                f"shortfall is {short.sum():,.6g} emigrants in all."
            )
        if self.demography.foreign_born is None:
            lines.append(
                f"foreign_born counts only arrivals since {request.first_year}. To count earlier "
                "ones too, give demography.<sex>.foreign_born."
            )
        return lines

    def assumptions(self) -> list[str]:
        """Return what a result of this request takes as given."""
        request = self.request
        start, end = map(_describe, request.working_paths())
        return [
            NOT_A_FORECAST,
            "Populations are those of 1 January. A schedule without years stays the same "
            f"throughout, and everyone aged {self.demography.grid.ages - 1} and over is one group.",
            "Half of a year's migrants move at its start and half at its end."
            if request.migration_timing == "even"
            else "A year's migrants all move at its end.",
            *about_population(request, self.demography.returns, f"from age {start} up to {end}"),
        ]


def trajectory_model(
    request: HorizonRequest, streams: Mapping[str, ReturnMigration | None] | None = None
) -> TrajectoryModel:
    """Lay out a request whose data are inline."""
    block = request.demography
    populations = {
        sex: None if given.population is None else to_schedule(given.population, block.graduation)
        for sex, given in zip(SEXES, block.modelled_sexes(), strict=False)
    }
    with within("demography"):
        grid, on_ages = grid_for(populations, request.first_year, request.last_year)
    demography, generations, notes = request.lay_out(grid, request.working_paths())
    population = build_population(
        demography,
        generations,
        timing=request.migration_timing,
        streams=streams,
    )
    return TrajectoryModel(request, population, on_ages + notes)


def _describe(age: Path) -> str:
    if not isinstance(age, Timeline):
        return f"{age:g}"
    if len(set(age.values)) == 1:
        return f"{age.values[0]:g}"
    return f"{age.values[0]:g} in {age.years[0]:g} ({age.values[-1]:g} by {age.years[-1]:g})"
