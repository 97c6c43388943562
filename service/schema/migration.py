"""Arrivals who leave again."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Discriminator, Field, Tag

from demopt.core.demography.migration import emigration
from demopt.service.schema.base import Fraction, Input

__all__ = ["GivenOrCalibrated", "ReturnMigration"]


class ReturnMigration(Input):
    """Arrivals who leave again. Their children born in the country stay."""

    share: Fraction
    """The fraction of arrivals who are temporary."""
    mean_stay_years: float = Field(ge=0.01, le=1000)
    """They have an extra hazard of leaving of 1 / mean_stay_years."""

    def to_core(self) -> emigration.ReturnMigration:
        """Hand the figures to the core."""
        return emigration.ReturnMigration(self.share, self.mean_stay_years)


GivenOrCalibrated: TypeAlias = Annotated[
    Annotated[ReturnMigration, Tag("<given>")] | Annotated[Literal["calibrated"], Tag("<name>")],
    Discriminator(lambda value: "<name>" if isinstance(value, str) else "<given>"),
]
