"""The requests about populations in the long run."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from demopt.core.demography.admission import AgeRules
from demopt.core.demography.schedules import OLDEST_AGE
from demopt.core.errors import InputError
from demopt.core.stationary.crude import CrudeModel, CrudePopulation, Group
from demopt.service.schema.base import WHOLE, Age, Input, NonNegative, Positive
from demopt.service.schema.requests import (
    AdmissionAgesField,
    Bound,
    FamiliesField,
    FemaleShareField,
    LowerBoundField,
    Multiple,
    PopulationRequest,
    Request,
    to_age_rules,
)

__all__ = [
    "CrudeGroup",
    "CrudeProjectionRequest",
    "EquilibriumRequest",
    "StationaryOptimumRequest",
    "StationaryRequest",
]

_MOST_YEARS = 1000
_HIGHEST_RATE = 1.0


class StationaryRequest(PopulationRequest):
    """A request about the population that constant rates and immigration lead to."""

    total_immigrants: Positive | None = None
    """Persons a year. Default: the total of today's immigrants."""
    population_size: Positive | None = None
    """Persons. Fixes the stationary population instead of the inflow."""
    working_ages: list[Age] = Field(default=[20.0, 65.0], min_length=2, max_length=2)
    """[from, to): from one birthday to the other. Bounds may be fractional."""
    max_age: Annotated[int, Field(ge=2, le=OLDEST_AGE), WHOLE] = 110
    """The age at which life ends."""

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if self.total_immigrants is not None and self.population_size is not None:
            raise InputError(
                "Give total_immigrants or population_size, not both: each determines the other.",
                "population_size",
                code="conflicting_fields",
            )
        return self


class StationaryOptimumRequest(StationaryRequest):
    """Find the age profile of immigrants that minimises the long-run dependency ratio."""

    kind: Literal["stationary_optimum"] = "stationary_optimum"
    families: FamiliesField = False
    lower_bound: LowerBoundField = None
    admission_ages: AdmissionAgesField = None
    female_share: FemaleShareField = None
    upper_bound: Bound | None = Multiple(multiple=2)
    """The most immigrants at each age. With null, everyone arrives at the single best age."""

    def age_rules(self, upper_bound: Bound | None, band_years: int = 1) -> AgeRules:
        """Hand the limits on who is admitted to the core."""
        return to_age_rules(self, upper_bound, band_years)


class EquilibriumRequest(StationaryRequest):
    """Find the population that today's rates and today's profile of immigrants lead to."""

    kind: Literal["equilibrium"] = "equilibrium"


class CrudeGroup(Input):
    """A part of the population, with rates that do not depend on age."""

    population: NonNegative
    """Persons in year 0."""
    birth_rate: NonNegative
    """Births per person-year, at most 1."""
    death_rate: NonNegative
    """Deaths per person-year, at most 1. Add any rate of emigration to it."""

    @field_validator("birth_rate", "death_rate")
    @classmethod
    def _per_person(cls, rate: float) -> float:
        if rate > _HIGHEST_RATE:
            raise InputError(
                f"{rate:g} per person-year is not plausible.",
                code="implausible_value",
                cure="If it is per 1,000 or per cent, divide it; if it counts persons, divide "
                "it by the population.",
                params={"value": rate},
            )
        return rate

    def to_core(self) -> Group:
        """Hand the figures to the core."""
        return Group(self.population, self.birth_rate, self.death_rate)


class CrudeProjectionRequest(Request):
    """Project natives and immigrants with crude birth and death rates."""

    kind: Literal["crude_projection"] = "crude_projection"
    model: CrudeModel
    """Whether immigrants' children count as foreign-born, as natives, or as `descendants`."""
    years: Annotated[int, Field(ge=1, le=_MOST_YEARS), WHOLE]
    """The horizon, in years."""
    immigrants: NonNegative
    """Persons a year."""
    natives: CrudeGroup
    foreign_born: CrudeGroup
    descendants: CrudeGroup | None = None
    """The children of immigrants. Only the model `descendants` has them, and needs them."""

    @model_validator(mode="after")
    def _descendants_match_the_model(self) -> Self:
        if self.model == "descendants" and self.descendants is None:
            raise InputError(
                "The model 'descendants' needs this group.",
                "descendants",
                code="missing_field",
                cure="Give its population, birth_rate and death_rate, or choose the model "
                "'assimilation'.",
            )
        if self.model != "descendants" and self.descendants is not None:
            raise InputError(
                f"The model '{self.model}' has no such group.",
                "descendants",
                code="conflicting_fields",
                cure="Leave it out, or choose the model 'descendants'.",
                params={"model": self.model},
            )
        return self

    def to_core(self) -> CrudePopulation:
        """Hand the figures to the core."""
        return CrudePopulation(
            model=self.model,
            immigrants=self.immigrants,
            foreign_born=self.foreign_born.to_core(),
            descendants=self.descendants.to_core() if self.descendants else Group(),
            natives=self.natives.to_core(),
        )
