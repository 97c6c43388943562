"""The requests for a difference and for a sensitivity."""

from typing import Annotated, Any, Literal

from pydantic import Field

from demopt.service.schema.base import Input
from demopt.service.schema.requests import Request

__all__ = ["DifferenceRequest", "SensitivityRequest", "Steps"]

_Share = Annotated[float, Field(gt=0, le=1)]


class DifferenceRequest(Request):
    """Split the change from one request's result to another's among its causes."""

    kind: Literal["difference"] = "difference"
    from_: dict[str, Any] = Field(alias="from")
    """The old request, or {"scenario": id} for a stored one."""
    to: dict[str, Any]
    """The new one, of the same kind."""

    def nested(self) -> dict[tuple[str, ...], dict[str, Any]]:
        """Return the old request and the new."""
        return {("from",): self.from_, ("to",): self.to}


class Steps(Input):
    """How far each assumption moves down and up. Null leaves it out."""

    fertility: Annotated[float, Field(gt=0, le=5)] | None = 0.2
    """Children per woman, in every year."""
    life_expectancy: Annotated[float, Field(gt=0, le=20)] | None = 2.0
    """Years at birth, in every year."""
    immigration: _Share | None = 0.2
    """A fraction of the given arrivals or net migration, where the request does not choose them."""
    return_migration: _Share | None = 0.1
    """Added to the share of arrivals who are temporary. If that is calibrated, a fraction of the
    emigrants."""
    integration: _Share | None = 0.1
    """A fraction of arrivals' support, in all years since arrival."""
    pension_age: Annotated[float, Field(gt=0, le=10)] | None = 1.0
    """Years, added to `retirement_shift`."""
    discount_rate: Annotated[float, Field(gt=0, le=0.1)] | None = 0.01
    """Added to the rate, where anything is discounted."""
    quota: _Share | None = 0.1
    """A fraction of every ceiling on the number of arrivals."""
    interest_rate: Annotated[float, Field(gt=0, le=0.1)] | None = 0.005
    """Added to the economy's rate, where there is a budget."""
    productivity: Annotated[float, Field(gt=0, le=0.1)] | None = 0.005
    """Added to the economy's `productivity_growth`. The budget's amounts follow, unless the request
    gives both rates."""
    earnings: _Share | None = 0.1
    """A fraction of arrivals' pay, where the request has an `economy` or gives `earnings`."""


class SensitivityRequest(Request):
    """Move each assumption of a request down and up, and solve it again."""

    kind: Literal["sensitivity"] = "sensitivity"
    request: dict[str, Any]
    """A request, or {"scenario": id} for a stored one."""
    steps: Steps = Steps()

    def nested(self) -> dict[tuple[str, ...], dict[str, Any]]:
        """Return the request that is examined."""
        return {("request",): self.request}
