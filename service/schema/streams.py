"""Streams of immigrants, and limits on them."""

from typing import Annotated, Self, TypeAlias

from pydantic import Field, model_validator

from demopt.core.demography import schedules as core
from demopt.core.demography.migration import emigration
from demopt.core.demography.migration.streams import StreamSchedules
from demopt.service.schema.base import Fraction, Input
from demopt.service.schema.budget import (
    MOST_ACCOUNTS,
    AccountName,
    Amounts,
)
from demopt.service.schema.integration import Integration, to_factors
from demopt.service.schema.limits import OF_STREAMS, refuse_percentages
from demopt.service.schema.migration import ReturnMigration
from demopt.service.schema.requests import Weights
from demopt.service.schema.schedules import (
    Graduation,
    Level,
    Schedule,
    to_path,
    to_schedule,
)

__all__ = ["Stream", "StreamGroup", "StreamGroupsField", "StreamLimits", "StreamsField"]

_MOST_STREAMS = 100


_Name = Annotated[str, Field(min_length=1, max_length=200)]


class StreamLimits(Input):
    """Limits for a plan, not enforced in a projection. Each is a number or {"years", "values"}."""

    name: _Name
    min: Level | None = None
    """The fewest arrivals a year."""
    max: Level | None = None
    """The most arrivals a year. Default: no limit."""
    max_annual_change: Level | None = None
    """Persons, from one year's arrivals to the next, and from the first `immigrants`."""
    min_share: Level | None = None
    """Fraction of each year's arrivals in all streams."""
    max_share: Level | None = None
    """Fraction of each year's arrivals in all streams."""
    max_residents: Level | None = None
    """Members on every 1 January after the start."""
    max_resident_share: Level | None = None
    """Those members, as a fraction of the population."""
    min_entries: Level | None = None
    """Persons in each planned year: arrivals, and those who move in from other streams."""
    max_entries: Level | None = None
    """Persons in each planned year: arrivals, and those who move in from other streams."""

    @model_validator(mode="after")
    def _shares_are_fractions(self) -> Self:
        refuse_percentages(self, OF_STREAMS, f" of {self.name!r}")
        return self


class Residents(Input):
    """A stream's members at the start, who are part of `population`. Zero past the last age."""

    female: Schedule | None = None
    male: Schedule | None = None


class Stream(StreamLimits):
    """A category of immigrants, such as workers with their families."""

    female: Schedule | None = None
    """Women by age on arrival, in proportion to the men. It gives only a shape."""
    male: Schedule | None = None
    """Men by age on arrival, in proportion to the women."""
    immigrants: Level | None = None
    """Persons a year: what a projection admits, and a plan's baseline. For all streams or none."""
    integration: Integration | None = None
    """Default: the request's."""
    earnings: Integration | None = None
    """Factors on a worker's pay by completed years since arrival. Default: the request's."""
    fertility_factor: float = Field(default=1.0, ge=0, le=20)
    """Its members' fertility over that of other immigrants."""
    weights: Weights | None = None
    """Its members' own support and need."""
    return_migration: ReturnMigration | None = None
    """Default: the request's."""
    moves_to: dict[_Name, Fraction] = Field(default={}, max_length=_MOST_STREAMS)
    """The share of its members who change to each other stream in a year."""
    residents: Residents | None = None
    amounts: dict[AccountName, Amounts] = Field(default={}, max_length=MOST_ACCOUNTS)
    """Its members' own amounts in some of the budget's accounts, by their names."""
    choose_ages: bool = False
    """Makes each age a decision of a plan, under the request's rules by age."""

    def to_core(
        self, graduation: Graduation, sexes: int, returns: emigration.ReturnMigration
    ) -> StreamSchedules:
        """Hand the stream to the core. ``returns`` is the default."""

        def both(given: "Stream | Residents") -> tuple[core.Schedule | None, core.Schedule | None]:
            female, male = (
                None if each is None else to_schedule(each, graduation)
                for each in (given.female, given.male)
            )
            return female, male

        return StreamSchedules(
            name=self.name,
            sexes=both(self),
            immigrants=None if self.immigrants is None else to_path(self.immigrants),
            integration=to_factors(self.integration),
            earnings=to_factors(self.earnings),
            fertility_factor=self.fertility_factor,
            profiles=self.weights.to_core(sexes) if self.weights else None,
            returns=self.return_migration.to_core() if self.return_migration else returns,
            moves_to=self.moves_to,
            residents=both(self.residents) if self.residents else None,
        )


class StreamGroup(StreamLimits):
    """Limits on several streams together."""

    streams: list[_Name] = Field(min_length=1, max_length=_MOST_STREAMS)


StreamsField: TypeAlias = Annotated[
    Annotated[list[Stream], Field(min_length=1, max_length=_MOST_STREAMS)] | None,
    Field(description="They take the place of the block's immigrants. A plan chooses among them."),
]
StreamGroupsField: TypeAlias = Annotated[list[StreamGroup], Field(max_length=_MOST_STREAMS)]
