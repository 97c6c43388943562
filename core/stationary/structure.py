"""Indicators of a stable or stationary population's ages, which its size does not affect."""

from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array
from demopt.core.stationary.kernels import Aggregate, Kernels

__all__ = [
    "AgeStructure",
    "age_structure",
    "dependency_ratio",
    "mean_age",
    "totals_by_arrival_age",
    "totals_by_birthplace",
]

# The ageing index keeps these ages whatever the working ages are.
_YOUNG_BELOW = 20
_OLD_FROM = 65
# A part of the population smaller than this counts as nobody.
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class AgeStructure:
    """The mean age, the old per young person, and need over support; None where undefined.

    ``shares`` divide the population among the ages.
    """

    mean_age: float | None = None
    ageing_index: float | None = None
    dependency_ratio: float | None = None
    shares: Array | None = None


def age_structure(population: Array, totals: Array) -> AgeStructure:
    """Describe a population from its persons by age and its total of each `Aggregate`."""
    old, young = population[_OLD_FROM:].sum(), population[:_YOUNG_BELOW].sum()
    shares = population / population.sum() if population.any() else None
    return AgeStructure(
        mean_age(totals), _ratio(old, young, totals), dependency_ratio(totals), shares
    )


def mean_age(totals: Array) -> float | None:
    """Return the mean exact age; None if there is nobody."""
    return _ratio(totals[Aggregate.AGE], totals[Aggregate.PERSONS], totals)


def dependency_ratio(totals: Array) -> float | None:
    """Return need over support; None if nobody gives support."""
    return _ratio(totals[Aggregate.NEED], totals[Aggregate.SUPPORT], totals)


def totals_by_birthplace(kernels: Kernels, inflow: Array) -> tuple[Array, Array]:
    """Return each `Aggregate`'s total over the foreign-born, and over the native-born."""
    return (kernels.direct * inflow).sum(axis=(1, 2)), (kernels.indirect * inflow).sum(axis=(1, 2))


def totals_by_arrival_age(kernels: Kernels, inflow: Array) -> Array:
    """Return the totals if each sex's whole inflow arrived at one age: (ages, quantities)."""
    return np.asarray(inflow.sum(axis=1) @ kernels.total).T


def _ratio(part: float, whole: float, totals: Array) -> float | None:
    return float(part / whole) if whole > _NEGLIGIBLE * totals[Aggregate.PERSONS] else None
