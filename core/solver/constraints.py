"""Ceilings and floors on ratios of linear functions of an outcome."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from demopt.core.arrays import Array, quotient

__all__ = ["Constraint", "Sense"]


class Sense(IntEnum):
    """The side of its value on which a ratio must stay. As a factor, it turns both into ≤."""

    AT_MOST = 1
    AT_LEAST = -1

    def worst(self, ratios: Array) -> float:
        """Return the tightest single value that all the ratios meet; NaN if none is defined."""
        return self * float(np.fmax.reduce(self * ratios))


@dataclass(frozen=True, eq=False)
class Constraint:
    """In each row, (numerator·outcome) / (denominator·outcome) is at most, or at least, a value.

    Denominators are not negative. That of a plain count picks the outcome's 1.
    """

    numerator: Array
    denominator: Array
    sense: Sense
    values: Array

    def excess(self) -> Array:
        """Return the rows whose product with an outcome is positive where it breaks them."""
        return self.sense * (self.numerator - self.values[:, None] * self.denominator)

    def worst(self, outcome: Array) -> float:
        """Return the tightest single value that the outcome meets in all rows."""
        return self.sense.worst(quotient(self.numerator @ outcome, self.denominator @ outcome))

    def at(self, value: float) -> "Constraint":
        """Return the constraint with one value for all rows."""
        return replace(self, values=np.full(self.values.size, value))
