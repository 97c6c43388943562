"""Streams of immigrants, and limits on them."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, model_validator

from demopt.core.demography import schedules as core
from demopt.core.demography.migration import emigration
from demopt.core.demography.migration.streams import StreamSchedules
from demopt.core.errors import InputError, suggestion, within
from demopt.service.schema.base import Fraction, Input
from demopt.service.schema.budget import (
    ACCOUNT_EXAMPLE,
    MOST_ACCOUNTS,
    AccountName,
    Amounts,
    Budget,
)
from demopt.service.schema.horizon import DatedRequest, HorizonRequest
from demopt.service.schema.integration import Integration, to_factors
from demopt.service.schema.limits import OF_STREAMS, refuse_percentages
from demopt.service.schema.migration import ReturnMigration
from demopt.service.schema.requests import DataNeeds, Weights
from demopt.service.schema.schedules import (
    Graduation,
    Level,
    Schedule,
    to_path,
    to_schedule,
)

__all__ = ["ProjectedRequest", "Stream", "StreamGroup", "StreamLimits", "StreamsRequest"]

_MOST_STREAMS = 100
_MOST_DURATIONS = 300
_MOST_DURATION_YEARS = 50_000

_Name = Annotated[str, Field(min_length=1, max_length=200)]


class StreamLimits(Input):
    """Limits for a plan, which a projection ignores. Each is a number or {"years", "values"}."""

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
            fertility_factor=self.fertility_factor,
            profiles=self.weights.to_core(sexes) if self.weights else None,
            returns=self.return_migration.to_core() if self.return_migration else returns,
            moves_to=self.moves_to,
            residents=both(self.residents) if self.residents else None,
        )


class StreamGroup(StreamLimits):
    """Limits on several streams together."""

    streams: list[_Name] = Field(min_length=1, max_length=_MOST_STREAMS)


class StreamsRequest(DatedRequest):
    """A request whose immigrants may come in streams, and which may have a budget."""

    streams: Annotated[list[Stream], Field(min_length=1, max_length=_MOST_STREAMS)] | None = None
    """They take the place of the block's immigrants. A plan chooses among them."""
    stream_groups: list[StreamGroup] = Field(default=[], max_length=_MOST_STREAMS)
    budget: Budget | None = None
    """Public revenue and spending by age."""

    @model_validator(mode="after")
    def _has_the_budget_it_needs(self) -> Self:
        if (user := self.needs_accounts_for()) and not (self.budget and self.budget.has_accounts):
            raise InputError(f"{user} needs accounts. Give {ACCOUNT_EXAMPLE}.", "budget")
        return self

    def needs_accounts_for(self) -> str | None:
        """Name what in this request has no meaning without a budget's accounts."""
        if any(stream.amounts for stream in self.streams or ()):
            return "A stream with its own amounts"
        return "A budget" if self.budget and not self.looks_ahead_for_ever() else None

    @model_validator(mode="after")
    def _known_names(self) -> Self:
        names = [stream.name for stream in self.streams or ()]
        for field, given in (
            ("streams", names),
            ("stream_groups", [g.name for g in self.stream_groups]),
        ):
            for index, name in enumerate(given):
                if name in given[:index]:
                    cause = f"Two {field.replace('_', ' ')} are named {name!r}."
                    raise InputError(f"{cause} Give each a name of its own.", field, index, "name")
        for index, stream in enumerate(self.streams or ()):
            with within("streams", index, "moves_to"):
                _check_moves(stream, names)
        for index, group in enumerate(self.stream_groups):
            for position, name in enumerate(group.streams):
                with within("stream_groups", index, "streams", position):
                    _require_stream(name, names, f"The group {group.name!r} holds")
        return self

    @model_validator(mode="after")
    def _all_or_none_have_immigrants(self) -> Self:
        streams = self.streams or []
        needed = not self.chooses_immigrants() or any(
            each.immigrants is not None for each in streams
        )
        for index, stream in enumerate(streams):
            if stream.immigrants is None and (needed or stream.choose_ages):
                cure = "Give the persons a year of every stream."
                raise InputError(
                    f"The stream {stream.name!r} has no immigrants. {cure}",
                    "streams",
                    index,
                    "immigrants",
                )
        return self

    @model_validator(mode="after")
    def _not_too_many_compartments(self) -> Self:
        count = self.kinds_of_arrival()
        years = self.farthest_year() - self.base_year
        if count > _MOST_DURATIONS or count * years > _MOST_DURATION_YEARS:
            raise InputError(
                f"Streams times years of integration come to {count:,}, over {years:,} years. The "
                f"limits are {_MOST_DURATIONS} and, times the years, {_MOST_DURATION_YEARS:,}. "
                "Join streams, shorten the longest integration, or end earlier.",
                "streams" if self.streams else "integration",
            )
        return self

    def data_needs(self) -> DataNeeds:
        """Say which of a country's flows the streams replace."""
        return replace(
            super().data_needs(),
            own_arrivals=any(stream.immigrants is not None for stream in self.streams or ()),
            own_returns=self.streams_have_own_flows(),
        )

    def kinds_of_arrival(self) -> int:
        """Return the streams times the years of the longest integration."""
        curves = [self.integration, *(stream.integration for stream in self.streams or ())]
        return len(self.streams or (1,)) * max(len(to_factors(curve) or (1,)) for curve in curves)

    def chooses_immigrants(self) -> bool:
        """Tell whether the numbers admitted are the answer, and so need not be given."""
        return False

    def streams_have_own_flows(self) -> bool:
        """Tell whether any stream says who comes or stays, so that a country's figures do not."""
        return any(
            s.immigrants is not None or s.residents or s.return_migration
            for s in self.streams or ()
        )


class ProjectedRequest(StreamsRequest, HorizonRequest):
    """A request that takes the migrants as they are given."""

    def data_needs(self) -> DataNeeds:
        """Follow the UN's net migration, unless immigrants differ from natives."""
        alike = not (self.return_migration or self.generations or self.fertility_factors)
        alike = alike and not (self.streams or self.integration)
        return replace(super().data_needs(), net_migration=alike)


def _check_moves(stream: Stream, names: list[str]) -> None:
    for target in stream.moves_to:
        with within(target):
            others = [name for name in names if name != stream.name]
            _require_stream(target, others, f"The members of {stream.name!r} move to")
    if (total := sum(stream.moves_to.values())) > 1 + 1e-12:
        cure = "Give shares of its members that sum to at most 1."
        raise InputError(f"The shares that leave {stream.name!r} sum to {total:g}. {cure}")


def _require_stream(name: str, names: list[str], subject: str) -> None:
    if name not in names:
        choices = (
            suggestion(name, names)
            or f" The streams that can be named are: {', '.join(names) or 'none'}."
        )
        raise InputError(f"{subject} {name!r}, which is no other stream.{choices[:500]}")
