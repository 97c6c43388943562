"""Where a schedule came from."""

from typing import Annotated, Literal

from pydantic import Field

from demopt.service.schema.base import Input, Text

__all__ = ["ScheduleOrigin"]


class ScheduleOrigin(Input):
    """A row of a result's table `sources`."""

    source: Literal["country", "dataset", "profile", "request"]
    """A built-in country, an uploaded dataset, a built-in profile or the request itself."""
    reference: Annotated[str, Field(max_length=100)] | None = None
    """The country's code or the dataset's id."""
    detail: Text = ""
    """The publisher, and what was done to the figures."""
