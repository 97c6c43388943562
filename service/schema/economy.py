"""The ``economy`` block: output and debt."""

from typing import Annotated, Self, TypeAlias

from pydantic import Field, model_validator

from demopt.core.errors import InputError
from demopt.service.schema.base import LARGEST_SUM, Input, Text, refuse_percentage
from demopt.service.schema.origins import ScheduleOrigin
from demopt.service.schema.schedules import Schedule

__all__ = ["INDEX", "Economy", "EconomyField", "check_debt"]

INDEX = 100.0
"""The GDP of an economy that gives none."""

# No state owes this many years of GDP, and one that owes less than this share gave a ratio.
_LARGEST_DEBT, _SMALLEST_DEBT = 10.0, 1e-5


def check_debt(debt: float | None, gdp: float, field: str) -> None:
    """Refuse a debt that must be in another unit than GDP."""
    if debt and not _SMALLEST_DEBT <= abs(debt) / gdp <= _LARGEST_DEBT:
        raise InputError(
            f"A debt of {debt:,.6g} is out of all proportion to a GDP of {gdp:,.6g}.",
            field,
            code="gdp_out_of_proportion",
            cure="Give gdp and debt in the same unit of money. With the default gdp of 100, "
            "a debt of 135% of GDP is 135.",
            params={"debt": debt, "gdp": gdp},
        )


class Economy(Input):
    """Output in proportion to effective labour, and public debt. Money is at constant prices."""

    gdp: Annotated[float, Field(ge=1e-6, le=LARGEST_SUM)] = INDEX
    """Money in `start_year`, before any reform. The default gives every result as an index."""
    debt: Annotated[float, Field(ge=-LARGEST_SUM, le=LARGEST_SUM)] | None = None
    """On the first 1 January, in the unit of `gdp`. Default: none."""
    interest_rate: float = 0.02
    """Real, as a fraction a year, from −0.1 to 0.2."""
    productivity_growth: float | None = None
    """The fraction by which output per worker grows each year, from −0.1 to 0.2. Default: the
    budget's `growth_rate` if that is given, and else 0.01."""
    productivity_by_age: Schedule | None = None
    """A worker's hours and pay at each age, in any unit. The last value continues. Default: a
    built-in country's curve, or else the same at all ages."""
    origin: ScheduleOrigin | None = None
    """Where `productivity_by_age` came from, for the table `sources`."""
    sources: list[Text] = Field(default=[], max_length=100)
    """Credit for the figures; repeated in the result's provenance."""

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        refuse_percentage("interest_rate", self.interest_rate, -0.1, 0.2)
        refuse_percentage("productivity_growth", self.productivity_growth, -0.1, 0.2)
        check_debt(self.debt, self.gdp, "debt" if "gdp" in self.model_fields_set else "gdp")
        return self


EconomyField: TypeAlias = Annotated[
    Economy | None, Field(description="Adds GDP and, with a `budget`, debt and the fiscal gap.")
]
