"""How immigrants' support and pay grow with the years since they arrived."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Discriminator, Field, Tag

from demopt.core.demography.migration.streams import INTEGRATION_CURVES

__all__ = ["EarningsField", "Integration", "to_factors"]

_MOST_YEARS = 40

Integration: TypeAlias = Annotated[
    Annotated[
        list[Annotated[float, Field(ge=0, le=5)]],
        Field(min_length=1, max_length=_MOST_YEARS),
        Tag("<list>"),
    ]
    | Annotated[Literal["canada_earnings"], Tag("<name>")],
    Discriminator(lambda value: "<name>" if isinstance(value, str) else "<list>"),
]

EarningsField: TypeAlias = Annotated[
    Integration | None,
    Field(
        description="Factors on a worker's pay by completed years since arrival. The last holds "
        "for life. They multiply output and the accounts that follow work or earnings, but not "
        "the count of workers."
    ),
]


def to_factors(integration: Integration | None) -> tuple[float, ...] | None:
    """Hand a list of factors, or a built-in curve, to the core."""
    if isinstance(integration, str):
        return INTEGRATION_CURVES[integration]
    return None if integration is None else tuple(integration)
