"""The request for the value of an arrival by age."""

from typing import Literal

from demopt.service.schema.requests import WithFamilies
from demopt.service.schema.streams import StreamsRequest
from demopt.service.schema.uncertainty import Uncertainty

__all__ = ["ImmigrantValueRequest"]

_SAMPLED_YEARS = 100


class ImmigrantValueRequest(WithFamilies, StreamsRequest):
    """Follow one person who arrives during `start_year`, and all descendants, for ever."""

    kind: Literal["immigrant_value"] = "immigrant_value"
    by: Literal["budget", "dependency"] = "budget"
    """What is scored: the balance, or today's ratio × support − need."""
    descendants: bool = True
    """Whether the score counts descendants."""
    uncertainty: Uncertainty | None = None
    """Adds the score's 80% interval over sampled futures of fertility and life expectancy."""

    @property
    def last_year(self) -> int:
        """The model needs one year, or a lifetime of them to sample."""
        return self.first_year + (_SAMPLED_YEARS if self.uncertainty else 1)

    def looks_ahead_for_ever(self) -> bool:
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
