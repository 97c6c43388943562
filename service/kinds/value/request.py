"""The request for the value of an arrival by age."""

from typing import Literal, Self

from pydantic import Field, model_validator

from demopt.core.errors import InputError, within
from demopt.service.kinds.value.current_grid import CurrentGrid
from demopt.service.schema.budget import BudgetField
from demopt.service.schema.cross_checks import check_budget, check_streams
from demopt.service.schema.economy import EconomyField
from demopt.service.schema.horizon import DatedRequest
from demopt.service.schema.integration import EarningsField
from demopt.service.schema.requests import (
    FamiliesField,
)
from demopt.service.schema.streams import StreamGroupsField, StreamsField, StreamsOfDataset
from demopt.service.schema.uncertainty import Uncertainty

__all__ = ["ImmigrantValueRequest"]

_SAMPLED_YEARS = 100
_MOST_IN_A_GRID = 12


class ImmigrantValueRequest(DatedRequest):
    """Follow one person who arrives during `start_year`, and all descendants, for ever."""

    kind: Literal["immigrant_value"] = "immigrant_value"
    streams: StreamsField = None
    stream_groups: StreamGroupsField = Field(default=[])
    budget: BudgetField = None
    economy: EconomyField = None
    earnings: EarningsField = None
    families: FamiliesField = False
    by: Literal["budget", "dependency"] = "budget"
    """What is scored: the balance, or today's ratio × support − need."""
    descendants: bool = True
    """Whether the score counts descendants."""
    uncertainty: Uncertainty | None = None
    """Adds the score's 80% interval over sampled futures of fertility and life expectancy."""
    places: float | None = Field(default=None, ge=1, le=1e10)
    """Admissions a year, or with `families` adults. Asks for a points grid that fills them from
    the streams, which must each have a `pool`."""
    current_grid: CurrentGrid | None = None
    """With `places`: today's points for age and stream, to set beside the new grid."""

    @model_validator(mode="after")
    def _blocks_fit_together(self) -> Self:
        check_budget(self)
        check_streams(self, self.stream_groups)
        return self

    @model_validator(mode="after")
    def _places_have_candidates(self) -> Self:
        if self.places is None:
            if self.current_grid is not None:
                cause, cure = "A grid selects for a number of places.", "Give the places a year."
                raise InputError(cause, "places", code="missing_field", cure=cure)
            return self
        if isinstance(self.streams, StreamsOfDataset):
            return self
        if not self.streams:
            cure = "Give a stream with a pool for each level of education or class of candidate."
            raise InputError(
                "The places have no candidates.", "streams", code="missing_field", cure=cure
            )
        if len(self.streams) > _MOST_IN_A_GRID:
            raise InputError(
                f"A grid has at most {_MOST_IN_A_GRID} streams.",
                "streams",
                code="too_large",
                cure="Join some of them.",
                params={"size": len(self.streams), "limit": _MOST_IN_A_GRID},
            )
        if lacking := [index for index, each in enumerate(self.streams) if each.pool is None]:
            names = [self.streams[index].name for index in lacking]
            raise InputError(
                f"There is no pool of candidates for {' or '.join(map(repr, names))}.",
                *("streams", lacking[0], "pool"),
                code="missing_field",
                cure="With places, give every stream its candidates a year by age.",
                params={"stream": names[0], "streams": names},
            )
        if self.current_grid is not None:
            with within("current_grid"):
                self.current_grid.check_names([each.name for each in self.streams])
        return self

    def uses_pools(self) -> bool:
        """The places are filled from them."""
        return self.places is not None

    @property
    def last_year(self) -> int:
        """The model needs one year, or a lifetime of them to sample."""
        return self.first_year + (_SAMPLED_YEARS if self.uncertainty else 1)

    def values_arrivals(self) -> bool:
        """A sum that was cut at a horizon would leave out pensions."""
        return True

    def chooses_immigrants(self) -> bool:
        """Streams need no numbers, which serve only for the means."""
        return True

    def needs_accounts_for(self) -> str | None:
        """Points by the budget need one."""
        if self.by == "budget":
            return 'Unless you set "by": "dependency", the value'
        return super().needs_accounts_for()
