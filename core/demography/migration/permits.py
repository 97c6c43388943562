"""Permits that end a fixed time after arrival in the country."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

__all__ = ["Permit"]


@dataclass(frozen=True)
class Permit:
    """The right to stay for so many ``years``.

    ``then`` holds the shares of those whose permit expires who change to other streams. The rest
    leave.

    Examples
    --------
    >>> permit = Permit(2.75)
    >>> [permit.held(years) for years in range(4)], [permit.expiring(years) for years in range(4)]
    ([1.0, 1.0, 0.75, 0.0], [0.0, 0.25, 1.0, 1.0])
    """

    years: float
    then: Mapping[str, float] = field(default_factory=dict)

    @property
    def durations(self) -> int:
        """The completed years that must be told apart: the last is past the term."""
        return math.ceil(self.years) + 1

    def held(self, completed: int) -> float:
        """Return h(d), the share of a year's arrivals who hold it after d completed years.

        They came throughout their year, so their permits end throughout a year too.
        """
        return min(1.0, max(0.0, self.years - completed))

    def expiring(self, completed: int) -> float:
        """Return e(d) = 1 − h(d + 1)/h(d), the share of holders for whom it ends in the year."""
        held = self.held(completed)
        return 1 - self.held(completed + 1) / held if held else 1.0
