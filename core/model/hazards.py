"""The ways out of a population, and the survival that follows from them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from demopt.core.arrays import Array, same_values
from demopt.core.demography.survival import lost_to, survival_ratios

__all__ = ["Hazards"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Hazards:
    """Rates per person-year, of shape (years, sexes, ages).

    Attributes
    ----------
    return_rate
        The extra hazard of leaving that temporary immigrants have: 1 / their mean stay.
    survival_scale
        Where survival ratios were given: turns those of ``mortality`` into them.
    """

    mortality: Array
    emigration: Array
    return_rate: float = 0.0
    survival_scale: Array | None = None

    @classmethod
    def of_survival(cls, survival: Array) -> "Hazards":
        """Return hazards that have these survival ratios, with nobody leaving."""
        mortality = np.ones_like(survival)
        scale = survival / survival_ratios(mortality)
        return cls(mortality=mortality, emigration=0 * mortality, survival_scale=scale)

    @cached_property
    def survival(self) -> Array:
        """The share of a cohort still present a year later, by the age that it then reaches."""
        ratios = survival_ratios(self.mortality + self._leaving)
        if self.survival_scale is None:
            return ratios
        return np.minimum(ratios * self.survival_scale, 1.0)

    def survival_in(self, year: int, factors: Array) -> Array:
        """Return one year's `survival` for each of some factors on mortality."""
        leaving = self.emigration[year] + self.return_rate
        ratios = survival_ratios(factors[:, None, None] * self.mortality[year] + leaving)
        if self.survival_scale is None:
            return ratios
        return np.asarray(np.minimum(ratios * self.survival_scale[year], 1.0))

    @property
    def anyone_leaves(self) -> bool:
        """Whether there is any way out but death."""
        return self.return_rate > 0 or bool(self.emigration.any())

    def share_leaving(self) -> Array:
        """Return the share of a cohort that emigrates in the year, indexed as `survival` is."""
        share = lost_to(self._leaving, self.mortality + self._leaving)
        return share if self.survival_scale is None else np.minimum(share, 1 - self.survival)

    def alike(self, other: "Hazards") -> bool:
        """Tell whether all the rates are equal."""
        return (
            self._fingerprint == other._fingerprint
            and same_values(self.mortality, other.mortality)
            and same_values(self.emigration, other.emigration)
            and same_values(self.survival_scale, other.survival_scale)
        )

    def from_year(self, year: int) -> "Hazards":
        """Leave out the first ``year`` years."""
        scale = None if self.survival_scale is None else self.survival_scale[year:]
        return replace(
            self,
            mortality=self.mortality[year:],
            emigration=self.emigration[year:],
            survival_scale=scale,
        )

    @cached_property
    def _fingerprint(self) -> tuple[float, ...]:
        """Tells most hazards apart at a glance."""
        return self.return_rate, self.mortality[0].sum(), self.emigration[0].sum()

    @property
    def _leaving(self) -> Array:
        return self.emigration + self.return_rate if self.return_rate else self.emigration
