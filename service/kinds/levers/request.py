"""The request for what each lever must do, alone or in a mix."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, model_validator

from demopt.core.demography.dependency import LATEST_SHIFT
from demopt.core.errors import InputError, suggestion
from demopt.core.plan.analysis.mix import Lever, LeverName
from demopt.service.schema.base import WHOLE, Input, Positive, Year
from demopt.service.schema.budget import BudgetField
from demopt.service.schema.cross_checks import check_budget, check_regions, check_streams
from demopt.service.schema.economy import EconomyField
from demopt.service.schema.horizon import HorizonRequest
from demopt.service.schema.integration import EarningsField
from demopt.service.schema.limits import MOST_LIMITS, Limit, listed_limits
from demopt.service.schema.regions import InternalMigrationField, RegionsField
from demopt.service.schema.requests import DataNeeds, FamiliesField
from demopt.service.schema.schedules import Level, highest
from demopt.service.schema.shorthands import OF_REGIONS
from demopt.service.schema.streams import StreamGroupsField, StreamsField

__all__ = ["YEARS_LATER", "LeverMix", "LeverRange", "LeversRequest"]

YEARS_LATER = 30
"""For so long after ``end_year``, a mix is checked against its target."""

_LEVERS: tuple[LeverName, ...] = get_args(LeverName)


class LeverRange(Input):
    """How far a lever may be pulled, and how fast."""

    max: Positive
    """The most that you would accept, on top of what the request already has."""
    by: Year | None = None
    """The year in which it is in full, after a straight rise from the first. Default: at once."""


class LeverMix(Input):
    """The levers that move together."""

    immigrants: LeverRange | None = None
    """Extra persons a year, with the sexes, ages, streams and regions of that year's arrivals."""
    retirement_shift: LeverRange | None = None
    """Years of later retirement."""
    participation_gap_closed: LeverRange | None = None
    """The fraction of the gap between men's and women's support that is closed."""

    @model_validator(mode="before")
    @classmethod
    def _known_levers(cls, data: Any) -> Any:
        for name in (str(each)[:100] for each in data) if isinstance(data, dict) else ():
            if name not in _LEVERS:
                raise InputError(
                    f"There is no lever {name!r}.{suggestion(name, _LEVERS)}",
                    name,
                    code="unknown_field",
                    cure=f"The levers are: {', '.join(_LEVERS)}.",
                    params={"name": name},
                )
        return data

    @model_validator(mode="after")
    def _has_a_lever(self) -> Self:
        if not self.given():
            cure = f"Name at least one of {', '.join(_LEVERS)}."
            raise InputError("This mix has no lever.", code="missing_field", cure=cure)
        return self

    def given(self) -> dict[LeverName, LeverRange]:
        """Return the levers that are named."""
        return {name: own for name in _LEVERS if (own := getattr(self, name)) is not None}

    def to_core(self, first_year: int) -> dict[LeverName, Lever]:
        """Hand the levers to the core."""
        given = self.given().items()
        return {name: Lever(own.max, (own.by or first_year) - first_year) for name, own in given}


class LeversRequest(HorizonRequest):
    """Find the change by which each lever alone, or a mix of them, meets a target."""

    kind: Literal["levers"] = "levers"
    streams: StreamsField = None
    stream_groups: StreamGroupsField = Field(default=[])
    budget: BudgetField = None
    economy: EconomyField = None
    earnings: EarningsField = None
    regions: RegionsField = None
    internal_migration: InternalMigrationField = Field(default=[])
    families: FamiliesField = False
    max_dependency_ratio: Level | None = None
    """A target on every 1 January after the start: a number, or {"years", "values"}."""
    limits: list[Limit] = Field(default=[], max_length=MOST_LIMITS)
    """Further targets, or the only ones: floors and ceilings on any quantity or ratio."""
    peak_from_year: Year | None = None
    """The cap holds from this year only. No lever but the pension age acts at once."""
    max_share_multiple: float = Field(default=5.0, ge=1, le=1000)
    """At optimal ages, no age has more than this many times its share of today's immigrants."""
    mix: LeverMix | None = None
    """Moves these levers together, each by the same share of its `max`."""
    steps: Annotated[int, Field(ge=2, le=21), WHOLE] = 3
    """With `mix`: the levels of each other lever in the table `tradeoff`, from 0 to its `max`."""

    @model_validator(mode="after")
    def _blocks_fit_together(self) -> Self:
        check_budget(self)
        check_streams(self, self.stream_groups)
        check_regions(self)
        listed_limits(self.limits)
        return self

    @model_validator(mode="after")
    def _has_a_target(self) -> Self:
        if self.max_dependency_ratio is not None:
            return self
        regions = self.regions if isinstance(self.regions, list) else [self.regions]
        regional = any(
            getattr(each, name, None) is not None for each in regions for name in OF_REGIONS
        )
        if not self.limits and not regional:
            raise InputError(
                "The levers have no target.",
                "max_dependency_ratio",
                code="missing_field",
                cure="Give max_dependency_ratio, limits or both.",
            )
        if self.peak_from_year is not None:
            raise InputError(
                "This is the first year of max_dependency_ratio, which is not given.",
                "peak_from_year",
                code="conflicting_fields",
                cure="Give each limit its from_year.",
            )
        return self

    @model_validator(mode="after")
    def _within_the_run(self) -> Self:
        years: dict[tuple[str, ...], int | None] = {("peak_from_year",): self.peak_from_year}
        years |= {("mix", name, "by"): own.by for name, own in self._levers().items()}
        for field, year in years.items():
            if year is not None and not self.first_year <= year <= self.end_year:
                whose = f"For the lever {field[1]}, " if field[0] == "mix" else ""
                raise InputError(
                    f"{whose}{year} is outside the run.",
                    *field,
                    code="out_of_range",
                    cure=f"Give a year from {self.first_year} to {self.end_year}.",
                    params={"minimum": self.first_year, "maximum": self.end_year},
                )
        return self

    @model_validator(mode="after")
    def _mix_is_possible(self) -> Self:
        for name, own in self._levers().items():
            most = {"retirement_shift": LATEST_SHIFT, "participation_gap_closed": 1.0}.get(name)
            if most is not None and own.max > (room := most - highest(getattr(self, name))) + 1e-12:
                raise InputError(
                    f"The lever {name} cannot add {own.max:g}: it ends at {most:g} in all.",
                    *("mix", name, "max"),
                    code="out_of_range",
                    cure=f"Give at most {room:g}" + (", as a fraction." if most == 1 else "."),
                    params={"value": own.max, "maximum": room},
                )
        unused = ("families", "max_share_multiple") if self.mix else ("steps",)
        for field in unused:
            if getattr(self, field) != type(self).model_fields[field].default:
                raise InputError(
                    "This is for the lever that chooses the immigrants' ages, which a mix has not."
                    if self.mix
                    else "This divides the levers of a mix, and there is none.",
                    field,
                    code="conflicting_fields",
                    cure="Leave it out, or leave mix out." if self.mix else "Give a mix.",
                )
        return self

    def varies_the_programmes(self) -> bool:
        """Its levers add arrivals and births."""
        return True

    def _levers(self) -> dict[LeverName, LeverRange]:
        return self.mix.given() if self.mix else {}

    def data_needs(self) -> DataNeeds:
        """Follow the UN's net migration, unless immigrants differ from natives or are mixed in."""
        needs = super().data_needs()
        if self.mix is None:
            return replace(needs, net_migration=self.immigrants_are_like_natives())
        return replace(needs, last_year=max(needs.last_year, self.end_year + YEARS_LATER))
