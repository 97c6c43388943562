"""Store smooth tables by year and age in few bytes.

Values are rounded on a scale that is logarithmic above a floor and linear below it, so zero
and negative values survive. What is kept are the differences between neighbouring years and
ages: small whole numbers, which compress well. Years are the first axis and ages the last.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from demopt.core.arrays import Array

__all__ = ["PACKINGS", "Packing"]


@dataclass(frozen=True)
class Packing:
    """A rounding to about ``step``/2 times a value, or times ``floor`` if that is larger.

    With ``by_cohort``, each value is compared with the age below it in the year before.
    """

    floor: float
    step: float
    by_cohort: bool = False

    def pack(self, values: Array) -> NDArray[np.uint8]:
        """Return the differences as four planes of bytes, of which the higher are nearly empty."""
        levels = np.rint(np.arcsinh(values / self.floor) / self.step).astype(np.int32)
        if self.by_cohort:
            levels[1:, ..., 1:] -= levels[:-1, ..., :-1].copy()
        else:
            levels[..., 1:] = np.diff(levels, axis=-1)
        levels[1:] = np.diff(levels, axis=0)
        # The sign goes to the lowest bit, so that small negative numbers are small too.
        folded = (levels << 1) ^ (levels >> 31)
        return np.stack([(folded >> shift).astype(np.uint8) for shift in (0, 8, 16, 24)])

    def unpack(self, planes: NDArray[np.uint8]) -> Array:
        """Return the values that `pack` was given, as rounded."""
        folded = np.tensordot(256 ** np.arange(4), planes, axes=1)
        levels = np.cumsum((folded >> 1) ^ -(folded & 1), axis=0)
        if self.by_cohort:
            for year in range(1, len(levels)):
                levels[year, ..., 1:] += levels[year - 1, ..., :-1]
        else:
            levels = np.cumsum(levels, axis=-1)
        return np.asarray(self.floor * np.sinh(levels * self.step))


# The data file is read with these: a change needs a rebuild.
PACKINGS = {
    "population": Packing(floor=30.0, step=2e-3, by_cohort=True),
    "mortality": Packing(floor=1e-4, step=5e-3),
    "fertility": Packing(floor=0.02, step=2e-3),
    # In thousandths of the year's population, so that one floor suits every country.
    "net_migration": Packing(floor=0.05, step=2e-2),
}
