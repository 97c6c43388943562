"""Where a run takes over from an earlier one."""

from typing import Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from demopt.core.demography.inputs.statistics import SEXES
from demopt.core.demography.schedules import OLDEST_AGE
from demopt.core.errors import InputError
from demopt.core.model.compartments import Compartment
from demopt.core.projection.continuing import NATIVES, State
from demopt.service.schema.base import WHOLE, Input, NonNegative, Text, Year
from demopt.service.schema.schedules import MOST_YEARS

__all__ = [
    "FROM_AN_EARLIER_RELEASE",
    "Admitted",
    "Arrived",
    "CarriedAdmissions",
    "CarriedGroup",
    "ContinueFrom",
    "PlanInForce",
    "PlannedAdmissions",
]

FROM_AN_EARLIER_RELEASE = "plan_of_an_earlier_release"
"""The notice on an earlier request that also concerns a run that continues it."""

_MOST_GROUPS = 5000
# A long run may have grown past any real count.
_Persons = Annotated[float, Field(ge=0, le=1e100)]
_ByAge = Annotated[list[_Persons], Field(min_length=1, max_length=OLDEST_AGE + 1)]
_Small = Annotated[int, Field(ge=0, le=100), WHOLE]


class CarriedGroup(Input):
    """Some of the people who are there on 1 January, by single age."""

    generation: _Small | None = None
    """0 for the foreign-born, 1 for their children, and so on. Null for the natives."""
    stream: Text | None = None
    """The stream that they belong to, if any."""
    temporary: bool = False
    """Whether that stream is a temporary one."""
    years_since_arrival: _Small | None = None
    """Completed years since they arrived, where the run keeps track of that."""
    region: Text | None = None
    """The region's name; null in a run without regions."""
    female: _ByAge
    """Women at each age from 0."""
    male: _ByAge | None = None
    """Men at each age from 0; null where the model holds women alone."""

    @model_validator(mode="after")
    def _same_ages(self) -> Self:
        if self.male is not None and len(self.male) != len(self.female):
            raise InputError(
                "Give as many ages for men as for women.", "male", code="conflicting_fields"
            )
        return self

    @classmethod
    def all_of(cls, state: State) -> list[Self]:
        """Write a state as a request does."""
        groups = []
        for each, persons in state.items():
            labels = each._asdict() | ({"generation": None} if each.generation == NATIVES else {})
            groups.append(
                cls.model_validate(labels | dict(zip(SEXES, persons.tolist(), strict=False)))
            )
        return groups


_State = Annotated[list[CarriedGroup], Field(min_length=1, max_length=_MOST_GROUPS)]


class Admitted(Input):
    """Those who really came. A year that is not listed went as planned."""

    years: list[Year] = Field(min_length=1, max_length=MOST_YEARS)
    """The calendar years for which the actual arrivals are known."""
    values: list[NonNegative] = Field(max_length=MOST_YEARS)
    """Persons in each of these years."""

    @model_validator(mode="after")
    def _one_value_a_year(self) -> Self:
        if not len(self.values) == len(self.years) == len(set(self.years)):
            cause = "Give each year once, and one value for each."
            raise InputError(cause, "values", code="conflicting_fields")
        return self


def _admitted_form(value: Any) -> str:
    by_stream = isinstance(value, dict) and not any(isinstance(v, list) for v in value.values())
    return "<by stream>" if by_stream else "<total>"


_Admitted: TypeAlias = Annotated[
    Annotated[Admitted, Tag("<total>")]
    | Annotated[dict[Text, Admitted], Field(min_length=1, max_length=100), Tag("<by stream>")],
    Discriminator(_admitted_form),
]


class Arrived(Input):
    """Those who came by one stream in one year, and are already in a `state`."""

    year: Year
    """The calendar year of arrival."""
    stream: Text | None = None
    """The stream's name; null for the immigrants of no stream."""
    immigrants: _Persons
    """Persons who arrived."""


class ContinueFrom(Input):
    """The people whom an earlier run has in some year take the starting population's place."""

    year: Year
    """The 1 January on which this run begins."""
    scenario: Annotated[str, Field(max_length=100)] | None = None
    """The id of a stored projection, replacement or plan."""
    request: dict[str, Any] | None = None
    """In place of `scenario`: the earlier request, which is solved again."""
    state: _State | None = None
    """In place of either: the people themselves."""
    admitted: _Admitted | None = None
    """What really came in the earlier plan's years before `year`: {"years", "values"}, or that for
    each stream's name. Its admissions are scaled to this before its people are carried forward."""
    arrived: list[Arrived] | None = Field(default=None, max_length=100 * MOST_YEARS)
    """With `state`: what `admitted` came to, for a plan's table and streams' limits on change."""
    inflow: NonNegative | None = None
    """The arrivals of the year before, for a plan's limit on change. Default: an earlier plan's."""
    keep_plan: bool = True
    """Whether a plan keeps an earlier plan's periods, baseline and defaults, or starts afresh."""
    baseline_state: _State | None = None
    """The people who would be there with no reform. Default: an earlier plan's baseline."""
    first_year: Year | None = None
    """With `first_state`: the year that a level of `"start"` means. Default: the earlier run's."""
    first_state: _State | None = None
    """The people of that year."""
    debt: Annotated[float, Field(ge=-1e100, le=1e100)] | None = None
    """With an `economy`: the debt on that 1 January. Default: the earlier run's."""
    productivity: Annotated[float, Field(gt=0, le=1e100)] | None = None
    """With an `economy`: that year's GDP per unit of effective labour. Default: the earlier run's,
    unless this request changes `gdp` or how labour is counted."""
    scales: dict[Text, Annotated[float, Field(ge=-1e100, le=1e100)]] = Field(
        default={}, max_length=100
    )
    """With an `economy`: that year's factor on each account's amounts. Default: the earlier run's,
    for the accounts that this request leaves as they were."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(each is not None for each in (self.scenario, self.request, self.state)) != 1:
            raise InputError(
                "Give one of 'scenario', 'request' and 'state'.", code="conflicting_fields"
            )
        if self.admitted is not None and self.state is not None:
            raise InputError(
                "What was admitted corrects an earlier plan, and a state has none.",
                "admitted",
                code="earlier_plan_needed",
                cure="Name the plan by 'scenario' or 'request', or leave this out.",
            )
        if self.arrived is not None and self.state is None:
            cause = "This describes a state, and there is none."
            raise InputError(cause, "arrived", code="conflicting_fields", cure="Give 'admitted'.")
        if (self.first_year is None) != (self.first_state is None):
            raise InputError(
                "Give first_year and first_state together, or neither.",
                "first_year",
                code="missing_field",
            )
        return self

    def to_core(self) -> State | None:
        """Hand the people to the core, if they are known yet."""
        return None if self.state is None else _to_state(self.state, "state")

    def baseline_to_core(self) -> State | None:
        """Hand the baseline's people to the core, if it has its own."""
        groups = self.baseline_state
        return None if groups is None else _to_state(groups, "baseline_state")

    def first_to_core(self) -> State | None:
        """Hand the people of the earliest run's first year to the core, if they are known."""
        return None if self.first_state is None else _to_state(self.first_state, "first_state")


def _to_state(groups: list[CarriedGroup], field: str) -> State:
    state = {}
    for index, group in enumerate(groups):
        generation = NATIVES if group.generation is None else group.generation
        labels = group.stream, group.temporary, group.years_since_arrival, group.region
        if (compartment := Compartment(generation, *labels)) in state:
            cause = "An earlier group has the same labels."
            raise InputError(
                cause, "continue_from", field, index, code="duplicate_name", cure="Add the two up."
            )
        state[compartment] = np.array([group.female, group.male][: 1 + bool(group.male)])
    return state


class CarriedAdmissions(Input):
    """Those whom a plan admitted to one region by one stream, in the year before this run."""

    region: Text | None = None
    """The region's name; null in a run without regions."""
    stream: Text | None = None
    """The stream's name; null for the immigrants of no stream."""
    immigrants: _ByAge
    """Persons: one number for a stream, or one for each age if the plan chose ages."""


class PlannedAdmissions(Input):
    """Those whom a plan meant to admit to one region by one stream."""

    region: Text | None = None
    """The region's name; null in a run without regions."""
    stream: Text | None = None
    """The stream's name; null for the immigrants of no stream."""
    immigrants: list[_ByAge] = Field(min_length=1, max_length=MOST_YEARS)
    """For each of its last years before `end_year`: one number, or one for each age."""


class PlanInForce(Input):
    """The earlier plan whose periods, baseline and defaults this one keeps."""

    first_year: Year
    """The year in which its first period began."""
    end_year: Year
    """The 1 January up to which it decided."""
    period_years: Annotated[int, Field(ge=1, le=1000), WHOLE] = 1
    """The length of its periods. With another length, this plan's periods start anew."""
    admissions: list[CarriedAdmissions] = Field(default=[], max_length=_MOST_GROUPS)
    """They go on to the end of the running period, if the limits can then still be met."""
    schedule: list[PlannedAdmissions] = Field(default=[], max_length=_MOST_GROUPS)
    """All its admissions, for `committed_until` and to compare this plan with."""

    @model_validator(mode="after")
    def _one_calendar(self) -> Self:
        uneven = any(len(set(map(len, each.immigrants))) > 1 for each in self.schedule)
        if uneven or len({len(each.immigrants) for each in self.schedule}) > 1:
            cause = "Give every stream and region the same years, and every year the same ages."
            raise InputError(cause, "schedule", code="conflicting_fields")
        return self

    @property
    def scheduled_years(self) -> range:
        """The years that the schedule covers."""
        years = len(self.schedule[0].immigrants) if self.schedule else 0
        return range(self.end_year - years, self.end_year)
