"""Where a run takes over from an earlier one."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from demopt.core.demography.schedules import OLDEST_AGE
from demopt.core.demography.statistics import SEXES
from demopt.core.errors import InputError
from demopt.core.model.compartments import Compartment
from demopt.core.projection.continuing import NATIVES, State
from demopt.service.schema.base import WHOLE, Input, NonNegative, Text, Year

__all__ = ["CarriedGroup", "ContinueFrom"]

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
    temporary: bool = False
    years_since_arrival: _Small | None = None
    region: Text | None = None
    female: _ByAge
    male: _ByAge | None = None

    @model_validator(mode="after")
    def _same_ages(self) -> Self:
        if self.male is not None and len(self.male) != len(self.female):
            raise InputError("Give as many ages for men as for women.", "male")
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


class ContinueFrom(Input):
    """The people whom an earlier run has in some year take the starting population's place."""

    year: Year
    """The 1 January on which this run begins."""
    scenario: Annotated[str, Field(max_length=100)] | None = None
    """The id of a stored projection, replacement or plan."""
    request: dict[str, Any] | None = None
    """In place of `scenario`: the earlier request, which is solved again."""
    state: Annotated[list[CarriedGroup], Field(min_length=1, max_length=_MOST_GROUPS)] | None = None
    """In place of either: the people themselves."""
    inflow: NonNegative | None = None
    """The arrivals of the year before, for a plan's limit on change. Default: an earlier plan's."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(each is not None for each in (self.scenario, self.request, self.state)) != 1:
            raise InputError("Give one of 'scenario', 'request' and 'state'.")
        return self

    def to_core(self) -> State | None:
        """Hand the people to the core, if they are known yet."""
        if self.state is None:
            return None
        state = {}
        for index, group in enumerate(self.state):
            generation = NATIVES if group.generation is None else group.generation
            labels = group.stream, group.temporary, group.years_since_arrival, group.region
            if (compartment := Compartment(generation, *labels)) in state:
                cause = "An earlier group has the same labels."
                raise InputError(f"{cause} Add the two up.", "continue_from", "state", index)
            state[compartment] = np.array([group.female, group.male][: 1 + bool(group.male)])
        return state
