"""The Rogers-Castro model schedule of migration by age."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array
from demopt.core.errors import InputError

__all__ = ["PRESETS", "RogersCastro"]

_OLDEST_AGE = 100


@dataclass(frozen=True, kw_only=True)
class RogersCastro:
    """A childhood curve, a labour peak, an optional retirement peak and a constant.

    m(x) = a1·exp(−alpha1·x) + Σₖ aₖ·exp(−alphaₖ(x − muₖ) − exp(−lambdaₖ(x − muₖ))) + c,
    for k = 2, 3. The defaults are the basic standard of Rogers and Castro (1981).
    """

    a1: float = 0.02
    alpha1: float = 0.1
    a2: float = 0.06
    alpha2: float = 0.1
    mu2: float = 20.0
    lambda2: float = 0.4
    a3: float = 0.0
    alpha3: float = 0.5
    mu3: float = 65.0
    lambda3: float = 0.2
    c: float = 0.003

    def shares(self) -> Array:
        """Return the curve at the middle of each age from 0 to 100, scaled to sum to 1."""
        age = np.arange(_OLDEST_AGE + 1) + 0.5
        curve = (
            self.a1 * np.exp(-self.alpha1 * age)
            + self.a2 * _peak(age - self.mu2, self.alpha2, self.lambda2)
            + self.a3 * _peak(age - self.mu3, self.alpha3, self.lambda3)
            + self.c
        )
        if not curve.sum() > 0:
            raise InputError(
                "The curve is zero at every age.",
                code="invalid_value",
                cure="Make a1, a2, a3 or c positive.",
            )
        return np.asarray(curve / curve.sum())


def _peak(offset: Array, descent: float, ascent: float) -> Array:
    exponent = -descent * offset - np.exp(np.minimum(-ascent * offset, 300.0))
    return np.exp(np.minimum(exponent, 300.0))


# Both keep the standard's slopes. Their constant is a tenth of the standard's, because these
# curves spread counts, and few people are left to move at the oldest ages.
PRESETS = {
    "family": RogersCastro(a1=0.03, a2=0.06, mu2=22.0, c=0.0003),
    "labour": RogersCastro(a1=0.005, a2=0.08, mu2=20.0, c=0.0003),
}
