"""The request for the value of an arrival by age."""

from typing import Literal, Self

from pydantic import Field, model_validator

from demopt.service.schema.budget import BudgetField
from demopt.service.schema.cross_checks import check_budget, check_streams
from demopt.service.schema.economy import EconomyField
from demopt.service.schema.horizon import DatedRequest
from demopt.service.schema.integration import EarningsField
from demopt.service.schema.requests import (
    FamiliesField,
)
from demopt.service.schema.streams import StreamGroupsField, StreamsField
from demopt.service.schema.uncertainty import Uncertainty

__all__ = ["ImmigrantValueRequest"]

_SAMPLED_YEARS = 100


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

    @model_validator(mode="after")
    def _blocks_fit_together(self) -> Self:
        check_budget(self)
        check_streams(self, self.stream_groups)
        return self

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
