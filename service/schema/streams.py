"""Streams of immigrants, and limits on them."""

from typing import Annotated, Self, TypeAlias

from pydantic import Discriminator, Field, Tag, model_validator

from demopt.core.demography import schedules as core
from demopt.core.demography.migration import emigration, permits
from demopt.core.demography.migration.streams import StreamSchedules
from demopt.core.errors import InputError
from demopt.service.schema.base import Input, NonNegative
from demopt.service.schema.budget import (
    MOST_ACCOUNTS,
    AccountName,
    Amounts,
)
from demopt.service.schema.integration import Integration, to_factors
from demopt.service.schema.migration import ReturnMigration
from demopt.service.schema.requests import Weights
from demopt.service.schema.schedules import (
    Graduation,
    Level,
    OverTime,
    Schedule,
    highest,
    to_path,
    to_schedule,
)
from demopt.service.schema.shorthands import OF_STREAMS, refuse_percentages

__all__ = [
    "PoolOfDataset",
    "Stream",
    "StreamGroup",
    "StreamGroupsField",
    "StreamLimits",
    "StreamsField",
    "StreamsOfDataset",
]

_MOST_STREAMS = 100
_LONGEST_PERMIT = 39


_Name = Annotated[str, Field(min_length=1, max_length=200)]


class StreamLimits(Input):
    """Limits for a plan, not enforced in a projection. Each is a number or {"years", "values"}."""

    name: _Name
    """The name by which other fields and the results refer to it."""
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
    """Women, by age."""
    male: Schedule | None = None
    """Men, by age."""


class Permit(Input):
    """A right to stay that ends a fixed time after arrival in the country."""

    years: float
    """From 1 to 39. A renewal is a stream with a longer permit."""
    then: dict[_Name, NonNegative] = Field(default={}, max_length=_MOST_STREAMS)
    """The shares of those whose permit ends who change to each other stream. The rest leave."""


class PoolsOfDataset(Input):
    """The pools of one dataset, each for the stream of its name."""

    dataset: Annotated[str, Field(max_length=100)]
    """The id of a dataset that was uploaded with `measure=pool`."""


class PoolOfDataset(PoolsOfDataset):
    """One of a dataset's pools of candidates."""

    column: _Name | None = None
    """The dataset's name for the pool. Default: the stream's, or the only one that it has."""


class StreamsOfDataset(Input):
    """All streams of one table of programmes."""

    dataset: Annotated[str, Field(max_length=100)]
    """The id of a dataset that was uploaded with `measure=programmes`."""
    pool: PoolsOfDataset | None = None


def _form_of_pool(value: object) -> str:
    named = isinstance(value, PoolOfDataset) or (isinstance(value, dict) and "dataset" in value)
    return "<dataset>" if named else "<schedule>"


_Pool: TypeAlias = Annotated[
    Annotated[Schedule, Tag("<schedule>")] | Annotated[PoolOfDataset, Tag("<dataset>")],
    Discriminator(_form_of_pool),
]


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
    """Default: none with a `permit`, and else the request's."""
    permit: Permit | None = None
    moves_to: dict[_Name, Level] = Field(default={}, max_length=_MOST_STREAMS)
    """The share of its members who change to each other stream in a year, of those whose permit
    does not end: a number or {"years", "values"}."""
    entries: Level | None = None
    """In place of `immigrants`: grants a year. Those that go to no member of another stream are
    arrivals from abroad."""
    from_inside: dict[_Name, Level] = Field(default={}, max_length=_MOST_STREAMS)
    """The share of `entries` that goes to members of each other stream."""
    target_resident_share: Level | None = None
    """In place of `immigrants`, from its first year: each year admits as many as bring the stream
    to this fraction of the population at that year's end, and never fewer than none."""
    pool: _Pool | None = None
    """The candidates a year by age, both sexes together. In a plan it replaces `upper_bound` for
    this stream, which must choose its ages. With `families` it counts adults. It is a
    schedule, or {"dataset": id, "column": name}."""
    residents: Residents | None = None
    residents_by_years: Annotated[list[NonNegative], Field(min_length=1, max_length=40)] | None = (
        None
    )
    """How `residents` divide by completed years since arrival, in any unit. Default: evenly over
    the years of a `permit`, and else all long ago."""
    amounts: dict[AccountName, Amounts] = Field(default={}, max_length=MOST_ACCOUNTS)
    """Its members' own amounts in some of the budget's accounts, by their names."""
    choose_ages: bool = False
    """Makes each age a decision of a plan, under the request's rules by age."""

    @property
    def has_numbers(self) -> bool:
        """Whether it says how many it admits, in any of the three ways."""
        return (self.immigrants, self.entries, self.target_resident_share) != (None, None, None)

    @property
    def depends_on_residents(self) -> bool:
        """Whether its arrivals can only be found by a projection."""
        return (self.entries, self.target_resident_share) != (None, None)

    def durations(self) -> int:
        """Return the completed years since arrival that it tells apart."""
        curves = to_factors(self.integration), to_factors(self.earnings), self.residents_by_years
        of_permit = permits.Permit(self.permit.years).durations if self.permit else 0
        return max(of_permit, *(len(each or ()) for each in curves))

    def _refusal(self, cause: str, *field: str, code: str, cure: str) -> InputError:
        cause = f"The stream {self.name!r} {cause}."
        return InputError(cause, *field, code=code, cure=cure, params={"stream": self.name})

    @model_validator(mode="after")
    def _says_how_many_in_one_way(self) -> Self:
        target = self.target_resident_share
        # A target with years leaves the earlier ones to the immigrants.
        clashing = [("entries", "immigrants"), ("entries", "target_resident_share")]
        clashing += (
            [] if isinstance(target, OverTime) else [("target_resident_share", "immigrants")]
        )
        for first, second in clashing:
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise self._refusal(
                    f"has both {first} and {second}",
                    first,
                    code="conflicting_fields",
                    cure="Each says how many it admits, so leave one of the two out.",
                )
        for field, needed in (("from_inside", "entries"), ("residents_by_years", "residents")):
            if getattr(self, field) and getattr(self, needed) is None:
                cure = f"Give its {needed}, or leave {field} out."
                raise self._refusal(
                    f"has no {needed} to divide", needed, code="missing_field", cure=cure
                )
        if highest(target) >= 1:
            raise self._refusal(
                "cannot be the whole population",
                "target_resident_share",
                code="share_above_one",
                cure="Give a fraction, such as 0.05 for 5%.",
            )
        return self

    @model_validator(mode="after")
    def _permit_fits_its_residents(self) -> Self:
        counts = self.residents_by_years
        if counts is not None and not any(counts):
            cure = "Give a positive figure for some year."
            raise self._refusal(
                "has no residents in any year",
                "residents_by_years",
                code="invalid_value",
                cure=cure,
            )
        if self.permit is None:
            return self
        if not 1 <= (years := self.permit.years) <= _LONGEST_PERMIT:
            raise self._refusal(
                f"has a permit of {years:g} years",
                *("permit", "years"),
                code="out_of_range",
                cure=f"Give from 1 to {_LONGEST_PERMIT} years. People are counted once a year, "
                "so give shorter stays as a mean number of residents with a permit of 1 year.",
            )
        if any(count for completed, count in enumerate(counts or ()) if completed >= years):
            raise self._refusal(
                f"has residents who came more than {years:g} years ago, when its permit ends",
                "residents_by_years",
                code="conflicting_fields",
                cure="Put them in the stream to which they have changed.",
            )
        return self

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

        def path(given: Level | None) -> core.TimeSeries | None:
            return None if given is None else to_path(given)

        assert not isinstance(self.pool, PoolOfDataset), "datasets are put inline first"
        default = emigration.ReturnMigration() if self.permit else returns
        return StreamSchedules(
            name=self.name,
            sexes=both(self),
            immigrants=path(self.immigrants),
            entries=path(self.entries),
            from_inside={name: to_path(share) for name, share in self.from_inside.items()},
            target_resident_share=path(self.target_resident_share),
            permit=None
            if self.permit is None
            else permits.Permit(self.permit.years, self.permit.then),
            pool=None if self.pool is None else to_schedule(self.pool, graduation),
            residents_by_years=tuple(self.residents_by_years or ()) or None,
            integration=to_factors(self.integration),
            earnings=to_factors(self.earnings),
            fertility_factor=self.fertility_factor,
            profiles=self.weights.to_core(sexes) if self.weights else None,
            returns=self.return_migration.to_core() if self.return_migration else default,
            moves_to={name: to_path(share) for name, share in self.moves_to.items()},
            residents=both(self.residents) if self.residents else None,
        )


class StreamGroup(StreamLimits):
    """Limits on several streams together."""

    streams: list[_Name] = Field(min_length=1, max_length=_MOST_STREAMS)
    """The names of the streams in the group."""


_Streams: TypeAlias = Annotated[
    Annotated[list[Stream], Field(min_length=1, max_length=_MOST_STREAMS), Tag("<list>")]
    | Annotated[StreamsOfDataset, Tag("<dataset>")],
    Discriminator(
        lambda v: (
            "<dataset>"
            if isinstance(v, StreamsOfDataset) or (isinstance(v, dict) and "dataset" in v)
            else "<list>"
        )
    ),
]
StreamsField: TypeAlias = Annotated[
    _Streams | None,
    Field(
        description='A list of streams, or {"dataset": id}. They take the place of the '
        "block's immigrants. A plan chooses among them."
    ),
]
StreamGroupsField: TypeAlias = Annotated[list[StreamGroup], Field(max_length=_MOST_STREAMS)]
