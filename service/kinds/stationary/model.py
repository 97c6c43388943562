"""Lay out one year's rates for the core, and sum up the population that they lead to."""

from dataclasses import dataclass
from typing import Any

from demopt.core.arrays import Array
from demopt.core.demography.assembly import Demography
from demopt.core.demography.generations import Generation
from demopt.core.stationary.kernels import Kernels, Quantity
from demopt.core.stationary.state import NativeLife, StationaryState

__all__ = ["StationaryModel", "summary_fields"]


@dataclass(frozen=True)
class StationaryModel:
    """A request's rates, their kernels, and today's inflow by sex and age."""

    demography: Demography
    generations: tuple[Generation, ...]
    kernels: Kernels
    inflow: Array

    def warnings(self, life: NativeLife) -> list[str]:
        """Return the caveats on the schedules."""
        lines = list(self.demography.grid.notes)
        if life.net_reproduction_rate >= 1:
            lines.append(
                f"The net reproduction rate is {life.net_reproduction_rate:.3f}: this population "
                "is stationary only because people emigrate, and its size hangs on their rates."
            )
        return lines


def summary_fields(state: StationaryState, life: NativeLife) -> dict[str, Any]:
    """Return the values of `StationarySummary`."""
    female, *male = life.life_expectancy_by_sex
    return {
        "dependency_ratio": state.ratio(Quantity.NEED, Quantity.SUPPORT),
        "young_dependency_ratio": state.ratio(Quantity.YOUNG, Quantity.SUPPORT),
        "old_dependency_ratio": state.ratio(Quantity.OLD, Quantity.SUPPORT),
        "population": state.totals[Quantity.PERSONS],
        "immigrants": state.inflow.sum(),
        "mean_age": state.ratio(Quantity.AGE, Quantity.PERSONS),
        "foreign_born_share": state.foreign_born_share,
        "net_reproduction_rate": life.net_reproduction_rate,
        "life_expectancy": life.life_expectancy,
        "female_life_expectancy": female,
        "male_life_expectancy": male[0] if male else None,
    }
