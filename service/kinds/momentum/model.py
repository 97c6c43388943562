"""Lay out a closed population of women for the core, and say what that assumed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.dependency import age_cut
from demopt.core.demography.inputs.grid import Grid
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.schedules import Timeline, series_values
from demopt.core.errors import InputError
from demopt.core.momentum.cohorts import Cohorts
from demopt.core.momentum.renewal import RenewalTrajectory
from demopt.core.momentum.women import closed_women
from demopt.core.notices import Notice
from demopt.service.kinds.assumptions import NOT_A_FORECAST
from demopt.service.kinds.momentum.request import ClosedRequest
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.horizon import age_paths
from demopt.service.schema.results import known

__all__ = ["ClosedModel", "closed_model"]

_MIGRATION = {"immigrants", "emigrants", "emigration_rate", "net_migration"}
_PAPERS_MAX_AGE, _MAX_AGE_WITH_MORTALITY = 100, 110


@dataclass(frozen=True)
class ClosedModel:
    """A request's cohorts, its children per woman at replacement, and its working ages by year."""

    request: ClosedRequest
    cohorts: Cohorts
    replacement_fertility: float
    working_ages: tuple[Array, Array]
    notes: Notes

    def by_year(self, trajectory: RenewalTrajectory, log_rates: Array) -> dict[str, Any]:
        """Return the columns of `MomentumByYear`."""
        steps = self.cohorts.steps
        rates, (first, last) = np.exp(log_rates[::steps]), self.working_ages
        return {
            "year": np.arange(rates.size),
            "net_reproduction_rate": rates,
            "total_fertility": rates * self.replacement_fertility,
            "momentum": known(trajectory.momentum),
            "population": trajectory.population,
            "dependency_ratio": known(trajectory.dependency_ratio(first * steps, last * steps)),
            "births": [*trajectory.births.tolist(), None],
            "deaths": [*trajectory.deaths.tolist(), None],
        }

    def assumptions(self) -> list[str]:
        """Return what a result of this request takes as given."""
        women = self.cohorts.women
        return [
            NOT_A_FORECAST,
            "The model holds women only, and nobody migrates.",
            f"Mortality is fixed, and life ends at {women.hazard.size}."
            if women.hazard.any()
            else f"Every woman dies at {women.hazard.size}.",
            "Fertility changes by one factor at all ages."
            if isinstance(women.maternity, np.ndarray)
            else f"All daughters are born at age {women.maternity:g}.",
            *(
                ["The starting population is stable."]
                if isinstance(women.population, float)
                else []
            ),
        ]


def closed_model(request: ClosedRequest) -> ClosedModel:
    """Lay out a request whose data are inline."""
    block = request.demography or DemographyBlock()
    given = block.female.given()
    mortal = given & {"mortality", "survival_ratio"}
    ages = request.max_age or (_MAX_AGE_WITH_MORTALITY if mortal else _PAPERS_MAX_AGE)
    grid = Grid(np.array([float(request.data_needs().first_year)]), ages, open_ended=False)
    women, children, notes = closed_women(
        block.to_core(),
        grid,
        reproduction=request.net_reproduction_rate,
        childbearing_age=request.childbearing_age,
        size=request.initial_population,
    )
    moved = block.adjust.immigrants or block.adjust.extra_immigrants
    if given & _MIGRATION or (block.male and block.male.given()) or moved:
        notes += (Notice.of("men_and_migration_ignored", "demography"),)
    for code, field, schedule in (
        ("childbearing_age_ignored", "childbearing_age", "fertility"),
        ("initial_population_ignored", "initial_population", "population"),
    ):
        if field in request.model_fields_set and schedule in given:
            notes += (Notice.of(code, field),)
    paths, years = age_paths(request.working_ages), np.arange(request.years + 1.0)
    if any(isinstance(path, Timeline) and path.years[0] > request.years for path in paths):
        cure = f"Count the years from the start: 0 to {request.years}."
        raise InputError(
            "These years lie past the end.",
            "working_ages",
            code="out_of_range",
            cure=cure,
            params={"last_year": request.years},
        )
    if "working_ages" in request.model_fields_set:
        age_cut(paths, Grid(years, ages, open_ended=False), 1)
    bounds = series_values(paths[0], years), series_values(paths[1], years)
    return ClosedModel(request, Cohorts(women, request.steps_per_year), children, bounds, notes)
