"""Schedules by age and paths over time, as requests write them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Any, Generic, Literal, Self, TypeAlias, TypeVar

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from demopt.core.demography import schedules as core
from demopt.core.demography.migration.rogers_castro import PRESETS, RogersCastro
from demopt.core.errors import InputError
from demopt.service.schema.base import LARGEST_SUM, Age, Input, NonNegative, Number, WholeAge

__all__ = [
    "MOST_YEARS",
    "NUMBER_OR_TIMELINE",
    "SCHEDULE_FORMS",
    "AgePath",
    "Graduation",
    "Level",
    "MoneyLevel",
    "OverTime",
    "Schedule",
    "ScheduleForms",
    "ScheduleOverTime",
    "SignedLevel",
    "SignedSchedule",
    "highest",
    "schedule_form",
    "to_path",
    "to_schedule",
]

MOST_YEARS = 1001
SCHEDULE_FORMS = (
    'a list by single age from 0, {"ages", "values"} for age groups, {"years", "values"} for '
    'change over time, or {"rogers_castro", "total"}'
)

Graduation: TypeAlias = Literal["smooth", "uniform"]
ValueT = TypeVar("ValueT")

_Slope = Annotated[float, Field(ge=0, le=10)]
# A national sum in the currencies with the smallest units passes any count of persons.
_Money = Annotated[float, Field(ge=-LARGEST_SUM, le=LARGEST_SUM)]
_STANDARD = RogersCastro()


def _check_axis(name: str, axis: Sequence[float], values: Sequence[object]) -> None:
    for index, (before, after) in enumerate(pairwise(axis), start=1):
        if after <= before:
            cure = f"List the {name} in rising order, each once."
            raise InputError(
                f"{after:g} follows {before:g}.",
                name,
                index,
                code="invalid_value",
                cure=cure,
                params={"value": after, "before": before},
            )
    if len(axis) != len(values):
        raise InputError(
            f"There are {len(axis)} {name} but {len(values)} values.",
            "values",
            code="conflicting_fields",
            cure="Give one value for each.",
            params={"expected": len(axis), "found": len(values)},
        )


class _Groups(Input, Generic[ValueT]):
    ages: list[WholeAge] = Field(min_length=1, max_length=core.OLDEST_AGE + 1)
    """The lower bound of each group."""
    values: list[ValueT] = Field(max_length=core.OLDEST_AGE + 1)
    """One value for each age group, in the order of `ages`."""
    end: WholeAge | None = None
    """The age that closes the last group. Without it, that group is open."""
    graduation: Graduation | None = None
    """How groups become single ages. Default: smooth, but uniform for weights."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        _check_axis("ages", self.ages, self.values)
        if self.end is not None and self.end <= self.ages[-1]:
            raise InputError(
                f"The last group starts at {self.ages[-1]}; end it above that.",
                "end",
                code="out_of_range",
                params={"value": self.end, "above": self.ages[-1]},
            )
        return self


class OverTime(Input, Generic[ValueT]):
    """Values at some years: linear between them, and held outside them."""

    years: list[Annotated[float, Field(ge=0, le=9999)]] = Field(min_length=1, max_length=MOST_YEARS)
    """Calendar years, in rising order."""
    values: list[ValueT] = Field(max_length=MOST_YEARS)
    """One value for each of `years`."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        _check_axis("years", self.years, self.values)
        return self


class CurveParameters(Input):
    """a1·exp(−alpha1·x) + Σ aₖ·exp(−alphaₖ(x − muₖ) − exp(−lambdaₖ(x − muₖ))) + c, k = 2, 3."""

    a1: NonNegative = _STANDARD.a1
    """The height of the childhood component at age 0."""
    alpha1: _Slope = _STANDARD.alpha1
    """How fast the childhood component falls with age."""
    a2: NonNegative = _STANDARD.a2
    """The scale of the peak at young working ages."""
    alpha2: _Slope = _STANDARD.alpha2
    """How fast the working-age peak falls with age."""
    mu2: Age = _STANDARD.mu2
    """The age that positions the working-age peak."""
    lambda2: _Slope = _STANDARD.lambda2
    """How fast the working-age peak rises with age."""
    a3: NonNegative = _STANDARD.a3
    """The scale of the peak at retirement."""
    alpha3: _Slope = _STANDARD.alpha3
    """How fast the retirement peak falls with age."""
    mu3: Age = _STANDARD.mu3
    """The age that positions the retirement peak."""
    lambda3: _Slope = _STANDARD.lambda3
    """How fast the retirement peak rises with age."""
    c: NonNegative = _STANDARD.c
    """A constant that is added at every age."""


class _Curve(Input, Generic[ValueT]):
    rogers_castro: Annotated[
        Annotated[Literal["family", "labour"], Tag("<name>")]
        | Annotated[CurveParameters, Tag("<parameters>")],
        Discriminator(lambda v: "<parameters>" if isinstance(v, dict | Input) else "<name>"),
    ]
    """A Rogers–Castro curve of migration by age: `family`, `labour` or your own parameters."""
    total: ValueT
    """Persons a year."""


def schedule_form(value: Any) -> str | None:
    """Tell the form from the keys, so that errors speak of the form that was meant.

    Tags are written in angle brackets, by which error pointers know to skip them.
    """
    if isinstance(value, list):
        return "<list>"
    keys = type(value).__pydantic_fields__ if isinstance(value, Input) else value
    if not isinstance(keys, dict):
        return None
    for key in ("multiple", "years", "rogers_castro", "ages"):
        if key in keys:
            return f"<{key}>"
    return None


def _forms(description: str) -> Discriminator:
    message = f"Give {description}."
    return Discriminator(schedule_form, custom_error_type="form", custom_error_message=message)


_ByAge = Annotated[list[ValueT], Field(min_length=1, max_length=core.OLDEST_AGE + 1), Tag("<list>")]
_IN_ONE_YEAR = _forms('a list by single age, {"ages", "values"} or {"rogers_castro", "total"}')


# Each subclass gives one use of a generic model its name in the OpenAPI schema.
class AgeGroups(_Groups[NonNegative]):
    """A schedule by age group: counts are each group's total, rates its mean."""


class SignedAgeGroups(_Groups[Number]):
    """Net migrants by age group."""


class Curve(_Curve[NonNegative]):
    """Migrants spread over the ages by a Rogers-Castro curve."""


class SignedCurve(_Curve[Number]):
    """Net migrants spread over the ages by a Rogers-Castro curve."""


_Counts: TypeAlias = (
    _ByAge[NonNegative]
    | Annotated[AgeGroups, Tag("<ages>")]
    | Annotated[Curve, Tag("<rogers_castro>")]
)
_Balances: TypeAlias = (
    _ByAge[Number]
    | Annotated[SignedAgeGroups, Tag("<ages>")]
    | Annotated[SignedCurve, Tag("<rogers_castro>")]
)


class ScheduleOverTime(OverTime[Annotated[_Counts, _IN_ONE_YEAR]]):
    """Schedules at some years: linear between them, and held outside them."""


class SignedScheduleOverTime(OverTime[Annotated[_Balances, _IN_ONE_YEAR]]):
    """Net migration at some years: linear between them, and held outside them."""


class LevelOverTime(OverTime[NonNegative]):
    """Numbers at some years: linear between them, and held outside them."""


class SignedLevelOverTime(OverTime[Number]):
    """Numbers of either sign at some years: linear between them, and held outside them."""


class MoneyOverTime(OverTime[_Money]):
    """Sums of money at some years: linear between them, and held outside them."""


class AgeOverTime(OverTime[Age]):
    """Ages at some years: linear between them, and held outside them."""


ScheduleForms: TypeAlias = _Counts | Annotated[ScheduleOverTime, Tag("<years>")]
Schedule: TypeAlias = Annotated[ScheduleForms, _forms(SCHEDULE_FORMS)]
SignedSchedule: TypeAlias = Annotated[
    _Balances | Annotated[SignedScheduleOverTime, Tag("<years>")], _forms(SCHEDULE_FORMS)
]
NUMBER_OR_TIMELINE = Discriminator(
    lambda value: "<years>" if isinstance(value, dict | OverTime) else "<number>"
)
Level: TypeAlias = Annotated[
    Annotated[NonNegative, Tag("<number>")] | Annotated[LevelOverTime, Tag("<years>")],
    NUMBER_OR_TIMELINE,
]
SignedLevel: TypeAlias = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[SignedLevelOverTime, Tag("<years>")],
    NUMBER_OR_TIMELINE,
]
MoneyLevel: TypeAlias = Annotated[
    Annotated[_Money, Tag("<number>")] | Annotated[MoneyOverTime, Tag("<years>")],
    NUMBER_OR_TIMELINE,
]
AgePath: TypeAlias = Annotated[
    Annotated[Age, Tag("<number>")] | Annotated[AgeOverTime, Tag("<years>")], NUMBER_OR_TIMELINE
]


def to_path(path: float | OverTime[float]) -> core.TimeSeries:
    """Hand a number or its timeline to the core."""
    if isinstance(path, OverTime):
        return core.Timeline(tuple(path.years), tuple(path.values))
    return path


def highest(path: float | OverTime[float] | None) -> float:
    """Return the highest value of a number or its timeline, and 0 for none."""
    return max(path.values) if isinstance(path, OverTime) else path or 0.0


def to_schedule(
    schedule: Schedule | SignedSchedule, graduation: Graduation = "smooth"
) -> core.Schedule:
    """Hand a schedule to the core. ``graduation`` applies to groups that name none."""
    if isinstance(schedule, OverTime):
        values = tuple(_in_one_year(item, graduation) for item in schedule.values)
        return core.Timeline(tuple(schedule.years), values)
    return _in_one_year(schedule, graduation)


def _in_one_year(schedule: _Counts | _Balances, graduation: Graduation) -> core.AgeSchedule:
    if isinstance(schedule, _Groups):
        smooth = (schedule.graduation or graduation) == "smooth"
        return core.AgeGroups(tuple(schedule.ages), np.array(schedule.values), schedule.end, smooth)
    if isinstance(schedule, _Curve):
        given = schedule.rogers_castro
        curve = PRESETS[given] if isinstance(given, str) else replace(_STANDARD, **dict(given))
        return core.MigrationCurve(curve, schedule.total)
    return np.array(schedule, dtype=np.float64)
