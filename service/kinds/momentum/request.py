"""The requests about momentum and its control."""

from typing import Annotated, Literal

from pydantic import Field

from demopt.core.demography.schedules import OLDEST_AGE
from demopt.core.momentum.women import LEAST_REPRODUCTION
from demopt.service.schema.base import LARGEST, WHOLE, NonNegative, Positive
from demopt.service.schema.demography import DemographyBlock
from demopt.service.schema.horizon import LONGEST_HORIZON, USUAL_WORKING_AGES, WorkingAges
from demopt.service.schema.requests import DataNeeds, Request

__all__ = ["ClosedRequest", "MomentumControlRequest", "MomentumRequest"]


class ClosedRequest(Request):
    """A request about women alone, with no migration and fixed mortality."""

    demography: DemographyBlock | None = None
    """Optional, as is each of the women's `mortality`, `fertility` and `population`."""
    net_reproduction_rate: float | None = Field(default=None, ge=LEAST_REPRODUCTION, le=20)
    """Daughters per newborn girl; rescales the fertility. Default: the data's, else 2.5."""
    childbearing_age: float = Field(default=30.0, ge=1, le=OLDEST_AGE)
    """Without `fertility`, all daughters are born at this age."""
    max_age: Annotated[int, Field(ge=2, le=OLDEST_AGE), WHOLE] | None = None
    """The age at which life ends. Default: 100, or 110 with `mortality`."""
    initial_population: Positive = 100.0
    """Women. Without `population`, the start is a stable population of this size."""
    steps_per_year: Annotated[int, Field(ge=1, le=24), WHOLE] = 1
    """Of age and of time."""
    working_ages: WorkingAges = Field(default=USUAL_WORKING_AGES)
    """[from, to). Either bound may be {"years", "values"}, with years counted from 0."""
    years: Annotated[int, Field(ge=1, le=LONGEST_HORIZON), WHOLE] = 200
    """The length of the tables."""

    def data_needs(self) -> DataNeeds:
        """Take a built-in country's women, in one year."""
        year = super().data_needs().first_year
        return DataNeeds(year, year, closed_women=True)


class MomentumRequest(ClosedRequest):
    """Find the eventual size of a population whose fertility goes to replacement."""

    kind: Literal["momentum"] = "momentum"
    transition_years: float = Field(default=0.0, ge=0, le=LONGEST_HORIZON)
    """The net reproduction rate moves to 1 in a straight line over this time."""


class MomentumControlRequest(ClosedRequest):
    """Steer the net reproduction rate to 1 at the least cost in effort, momentum and size."""

    kind: Literal["momentum_control"] = "momentum_control"
    years: Annotated[int, Field(ge=2, le=LONGEST_HORIZON), WHOLE] = 200
    """T: when the net reproduction rate must be 1."""
    effort_weight: float = Field(default=10.0, ge=1e-9, le=LARGEST)
    """C, on the squared yearly growth of the net reproduction rate."""
    momentum_weight: NonNegative = 1e5
    """G, on the squared distance of the last momentum from 1."""
    size_weight: NonNegative = 0.0
    """W, on each year's squared distance from the target, in per cent of the start. Try 1e-6."""
    target_population: Positive | None = None
    """Women. Default: those at the start."""
