"""A points grid as a request gives it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from demopt.core.errors import InputError, suggestion
from demopt.service.schema.base import Input

__all__ = ["CurrentGrid"]

_MOST_ROWS = 300
_Age = Annotated[int, Field(ge=0, le=200)]


class CurrentGrid(Input):
    """Columns as in the table `grid`. Each row is a band of ages or a stream, and a candidate has
    the sum of the two. An age in no band has no points for age."""

    stream: list[Annotated[str, Field(max_length=200)] | None] = Field(max_length=_MOST_ROWS)
    """Null in a band's row. Every stream needs a row."""
    from_age: list[_Age | None] = Field(max_length=_MOST_ROWS)
    """Null in a stream's row."""
    to_age: list[_Age | None] = Field(max_length=_MOST_ROWS)
    """The band's last age; null for all older ages, and in a stream's row."""
    points: list[Annotated[float, Field(ge=-1e6, le=1e6)]] = Field(max_length=_MOST_ROWS)
    """On any scale."""

    @model_validator(mode="after")
    def _rows_are_bands_or_streams(self) -> Self:
        if len({len(column) for _, column in self}) > 1:
            cure = "Give each a value in every row, or null."
            raise InputError("The columns differ in length.", code="invalid_value", cure=cure)
        taken: set[int] = set()
        rows = zip(self.stream, self.from_age, self.to_age, strict=True)
        for row, (name, first, last) in enumerate(rows):
            if (name is None) == (first is None) or (name is not None and last is not None):
                cause = "A row is for either a band of ages or a stream."
                raise _bad_row(cause, "stream", row, "Give it a from_age or a stream, not both.")
            if name is not None and name in self.stream[:row]:
                raise _bad_row(f"The stream {name!r} has two rows.", "stream", row, "Keep one.")
            if first is not None:
                ages = set(range(first, (200 if last is None else last) + 1))
                if not ages or ages & taken:
                    cause = f"The band from age {first} is empty, or overlaps another."
                    raise _bad_row(cause, "to_age", row, "End each band at its own last age.")
                taken |= ages
        return self

    def check_names(self, streams: list[str]) -> None:
        """Refuse a row of no stream, and a stream with no row."""
        for row, name in enumerate(self.stream):
            if name is not None and name not in streams:
                cause = f"There is no stream {name!r}.{suggestion(name, streams)}"
                raise _bad_row(cause, "stream", row, f"The streams are: {', '.join(streams)}.")
        for name in streams:
            if name not in self.stream:
                raise InputError(
                    f"The stream {name!r} has no points.",
                    "stream",
                    code="missing_field",
                    cure="Give it a row, with 0 if it earns none.",
                    params={"stream": name},
                )

    def of_streams(self, streams: list[str]) -> list[float]:
        """Return each stream's points."""
        return [self.points[self.stream.index(name)] for name in streams]

    def of_ages(self, ages: int) -> list[float]:
        """Return the points of each age from 0."""
        found = [0.0] * ages
        for first, last, points in zip(self.from_age, self.to_age, self.points, strict=True):
            if first is not None:
                for age in range(ages)[first : None if last is None else last + 1]:
                    found[age] = points
        return found


def _bad_row(cause: str, column: str, row: int, cure: str) -> InputError:
    return InputError(cause, column, row, code="invalid_value", cure=cure)
