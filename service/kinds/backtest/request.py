"""The request for a backtest."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from demopt.core.errors import InputError
from demopt.service.schema.as_of import AS_OF_YEARS, AsOf
from demopt.service.schema.base import Input
from demopt.service.schema.requests import Request
from demopt.service.schema.schedules import MOST_YEARS

__all__ = ["BacktestRequest", "PastRun"]

_Persons = Annotated[float, Field(ge=0, le=1e12)]
_ByAge = Annotated[list[_Persons], Field(min_length=101, max_length=101)]


class PastRun(Input):
    """One starting year's projections and outcomes, with their data inline."""

    projected: dict[str, Any]
    """The projection as of that year."""
    hindsight: dict[str, Any]
    """The same years, with the births, deaths and migration that happened."""
    actual: list[_ByAge] = Field(max_length=MOST_YEARS)
    """Persons aged 0 to 100 on each 1 January of the projection."""


class BacktestRequest(Request):
    """Run a projection as of past years, and compare it with what happened."""

    kind: Literal["backtest"] = "backtest"
    as_of: list[AsOf] = Field(default=[2000, 2010], min_length=1, max_length=len(AS_OF_YEARS))
    """The starting years: tenth years from 1970 to 2010."""
    request: dict[str, Any] | None = None
    """A projection of a built-in country. It ends in 2024, or in its `end_year` if earlier."""
    runs: list[PastRun] | None = Field(default=None, max_length=len(AS_OF_YEARS))
    """Set in stored inputs, in place of `request`: one for each of `as_of`."""

    @model_validator(mode="after")
    def _has_one_thing_to_run(self) -> Self:
        for index, year in enumerate(self.as_of):
            if year in self.as_of[:index]:
                cause, cure = f"{year} is listed twice.", "Give each year once."
                raise InputError(cause, "as_of", index, code="invalid_value", cure=cure)
        if self.request is None and self.runs is None:
            cause, cure = "There is nothing to test.", "Give a projection of a built-in country."
            raise InputError(cause, "request", code="missing_field", cure=cure)
        if self.runs is not None and (self.request or len(self.runs) != len(self.as_of)):
            cause = "Stored runs take the place of request, with one for each year of as_of."
            cure = "Give request, and leave this out."
            raise InputError(cause, "runs", code="conflicting_fields", cure=cure)
        return self

    def nested(self) -> dict[tuple[str, ...], dict[str, Any]]:
        """Return the projections of the runs."""
        return {
            ("runs", str(index), name): getattr(run, name)
            for index, run in enumerate(self.runs or ())
            for name in ("projected", "hindsight")
        }
