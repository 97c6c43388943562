"""The stable populations that the natives' rates lead to without any migration."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.generations import Generation
from demopt.core.demography.lotka import intrinsic_growth_rate, log_stable_years
from demopt.core.demography.reproduction import birth_shares
from demopt.core.stationary.kernels import person_year_weights
from demopt.core.stationary.structure import AgeStructure, age_structure

__all__ = ["ClosedPopulation", "closed_population", "stable_structure"]

# Keeps exp(−thinning) finite. Such a year of age has its people in its last hours either way.
_STEEPEST_RISE = 600.0


@dataclass(frozen=True)
class ClosedPopulation:
    """Lotka's growth rate, per year, and its age structure. Both are None without births."""

    growth_rate: float | None
    structure: AgeStructure

    @property
    def halving_time(self) -> float | None:
        """The years in which the population halves; None unless it shrinks."""
        if self.growth_rate is None or self.growth_rate >= 0:
            return None
        return float(np.log(0.5) / self.growth_rate)


def closed_population(natives: Generation, sex_ratio: Array) -> ClosedPopulation:
    """Return where the first year's fertility and mortality lead, with nobody coming or going."""
    daughters = natives.fertility[0] / (1 + sex_ratio[0])
    rate = intrinsic_growth_rate(natives.mortality[0, 0], daughters)
    if rate is None:
        return ClosedPopulation(None, AgeStructure())
    return ClosedPopulation(rate, stable_structure(natives, sex_ratio, rate))


def stable_structure(natives: Generation, sex_ratio: Array, growth_rate: float) -> AgeStructure:
    """Describe the stable population that grows at a given rate.

        N(a) ∝ e^(−r·a)·l(a),  for each sex in its share of births.

    Parameters
    ----------
    natives
        The first year's death rates, which give l, and the weights.
    sex_ratio
        (years,): boys born per girl. The first counts.
    growth_rate
        r, per year. With 0, it is the population at replacement fertility.

    Returns
    -------
    AgeStructure
        The mean age in years, two ratios, and each age's share.
    """
    mortality = natives.mortality[0]
    log_years = log_stable_years(mortality, growth_rate)
    shares = birth_shares(sex_ratio[0], len(mortality))
    population = shares[:, None] * np.exp(log_years - log_years.max())
    thinning = np.maximum(mortality + growth_rate, -_STEEPEST_RISE)
    totals = (person_year_weights(natives, thinning, 0.0) * population).sum(axis=(1, 2))
    return age_structure(population.sum(axis=0), totals)
