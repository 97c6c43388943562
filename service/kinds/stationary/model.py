"""Lay out one year's rates for the core, and sum up the population that they lead to."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.admission import current_inflow
from demopt.core.demography.generations import Generation
from demopt.core.demography.inputs.assembly import Demography
from demopt.core.demography.inputs.grid import Grid
from demopt.core.demography.inputs.notes import ConstantExtrapolation, Note, Notes
from demopt.core.notices import Notice
from demopt.core.stationary.kernels import Aggregate, Kernels, stationary_kernels
from demopt.core.stationary.state import NativeLife, StationaryState
from demopt.service.kinds.assumptions import NOT_A_FORECAST, about_population
from demopt.service.kinds.population import lay_out, require_a_gap
from demopt.service.kinds.stationary.request import StationaryRequest
from demopt.service.schema.integration import to_factors

__all__ = ["StationaryModel", "stationary_model", "summary_fields"]


@dataclass(frozen=True)
class StationaryModel:
    """A request's rates, their kernels, and today's inflow by sex and age."""

    request: StationaryRequest
    demography: Demography
    generations: tuple[Generation, ...]
    kernels: Kernels
    inflow: Array
    notes: Notes

    def notices(self, life: NativeLife, notes: Notes = ()) -> Iterator[Note]:
        """Yield the notes on the schedules, with any further ``notes``."""
        # One year's rates hold for ever here, so the end of an input is no news.
        yield from (n for n in self.notes + notes if not isinstance(n, ConstantExtrapolation))
        if (rate := life.net_reproduction_rate) >= 1:
            yield Notice.of(
                "stationary_through_emigration", "demography", net_reproduction_rate=rate
            )

    def assumptions(self) -> list[str]:
        """Return what a result of this request takes as given."""
        start, end = self.request.working_ages
        return [
            NOT_A_FORECAST,
            "Rates and the inflow stay the same for ever. The population shown is the one they "
            f"lead to after centuries, with life ending at {self.request.max_age}.",
            *about_population(
                self.request, self.demography.returns, f"from age {start:g} up to {end:g}"
            ),
        ]


def stationary_model(request: StationaryRequest) -> StationaryModel:
    """Lay out the year's rates, or refuse those without a stationary population."""
    year = float(request.data_needs().first_year)
    grid = Grid(np.array([year]), request.max_age, open_ended=False)
    start, end = request.working_ages
    demography, generations, notes = lay_out(request, grid, (start, end))
    if request.participation_gap_closed is not None:
        require_a_gap([each.weights for each in generations], "participation_gap_closed")
    kernels = stationary_kernels(
        generations,
        float(demography.sex_ratio[0]),
        demography.returns,
        to_factors(request.integration),
    )
    inflow, on_inflow = current_inflow(demography)
    return StationaryModel(request, demography, generations, kernels, inflow, notes + on_inflow)


def summary_fields(state: StationaryState, life: NativeLife) -> dict[str, Any]:
    """Return the values of `StationarySummary`."""
    female, *male = life.life_expectancy_by_sex
    return {
        "dependency_ratio": state.ratio(Aggregate.NEED, Aggregate.SUPPORT),
        "young_dependency_ratio": state.ratio(Aggregate.YOUNG, Aggregate.SUPPORT),
        "old_dependency_ratio": state.ratio(Aggregate.OLD, Aggregate.SUPPORT),
        "population": state.totals[Aggregate.PERSONS],
        "immigrants": state.inflow.sum(),
        "mean_age": state.ratio(Aggregate.AGE, Aggregate.PERSONS),
        "foreign_born_share": state.foreign_born_share,
        "net_reproduction_rate": life.net_reproduction_rate,
        "life_expectancy": life.life_expectancy,
        "female_life_expectancy": female,
        "male_life_expectancy": male[0] if male else None,
    }
