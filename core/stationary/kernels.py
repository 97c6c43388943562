"""What one immigrant a year sustains for ever, by age at arrival.

With fixed rates, N′ = −μN + M and N(0) = ∫fN, the population is linear in the inflow M.
For a weight w, let E_w(a) be the weighted years ahead of someone aged a, and v = E_f. Then
one immigrant a year at age a sustains K_w(a) = E_w(a) + v(a)·E_w(0)/(1 − R). All integrals
are in closed form. Source: Simon, Belyakov and Feichtinger (2012).
"""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.dependency import Weights
from demopt.core.demography.generations import Generation
from demopt.core.demography.life_table import cumulative_hazard, decay_integral
from demopt.core.demography.migration.emigration import ReturnMigration
from demopt.core.demography.reproduction import birth_shares
from demopt.core.errors import InputError

__all__ = ["Aggregate", "Kernels", "person_year_weights", "stationary_kernels"]


class Aggregate(IntEnum):
    """What is summed over a population: the first axis of the kernels."""

    PERSONS = 0
    SUPPORT = 1
    NEED = 2
    YOUNG = 3
    OLD = 4
    AGE = 5
    BIRTHS = 6
    DEATHS = 7
    EMIGRANTS = 8


@dataclass(frozen=True, kw_only=True)
class Kernels:
    """The response of a stationary population to its inflow.

    Attributes
    ----------
    direct
        (quantities, sexes, ages): the immigrant's own contribution, by age at arrival.
    births
        (sexes, ages): the children of both sexes that an immigrant bears in the country.
    per_birth
        (quantities,): the contribution of one such child with all its descendants.
    per_native_birth
        (quantities,): the same for a child with the natives' rates.
    residence
        (sexes, ages, ages): years lived in the country, by age at arrival and age.
    descendants
        (2, sexes, ages): the second and all later generations, per child of an immigrant.
    """

    direct: Array
    births: Array
    per_birth: Array
    per_native_birth: Array
    residence: Array
    descendants: Array

    @property
    def indirect(self) -> Array:
        """The descendants' contribution, shaped as ``direct``."""
        return self.per_birth[:, None, None] * self.births

    @property
    def total(self) -> Array:
        """K, shaped as ``direct``."""
        return self.direct + self.indirect

    def population(self, inflow: Array) -> Array:
        """Return the foreign-born, the second and the later generations: (3, sexes, ages)."""
        foreign_born = inflow[:, None, :] @ self.residence
        children = (self.births * inflow).sum()
        return np.concatenate([foreign_born.swapaxes(0, 1), children * self.descendants])


def stationary_kernels(
    generations: tuple[Generation, ...],
    sex_ratio: float,
    returns: ReturnMigration,
    integration: tuple[float, ...] | None = None,
) -> Kernels:
    """Find what one immigrant a year sustains for ever, by sex and age at arrival.

        K(a) = E(a) + v(a)·E(0) / (1 − R),

    where E(a) is the weighted years ahead of an arrival aged a, v(a) the children still to come,
    E(0) the weighted years of one birth, and R the natives' net reproduction rate, after
    emigration. Generations with rates of their own replace the first terms of that geometric sum.
    Arrivals are spread evenly over their year of age, and life ends with the last.

    Parameters
    ----------
    generations
        At least three, from the foreign-born to the natives. Only the first year's rates count.
    sex_ratio
        Boys born per girl.
    returns
        The temporary share of arrivals, and their mean stay in years.
    integration
        Factors on support, by completed years since arrival.

    Returns
    -------
    Kernels
        K of shape (quantities, sexes, ages), per immigrant a year, and its parts.

    Raises
    ------
    InputError
        If R is 1 or more, so that no population is stationary.
    """
    residence, direct = _arrivals(generations[0], 0.0)
    if returns.share > 0:
        brief_residence, brief = _arrivals(generations[0], 1 / returns.mean_stay_years)
        residence += returns.share * (brief_residence - residence)
        direct += returns.share * (brief - direct)

    if integration is not None:
        direct += _while_integrating(generations[0].weights, residence, integration)

    shares = birth_shares(np.asarray(sex_ratio), direct.shape[1])
    native_years, native_life = _newborn(generations[-1], shares)
    reproduction = native_life[Aggregate.BIRTHS]
    if reproduction > 1 - 1e-9:
        after = ", even after emigration" if generations[-1].emigration.any() else ""
        raise InputError(
            "With so many births and any immigration, this population grows for ever, so "
            "there is no long run in which it settles. Every 100 newborn girls go on to "
            f"have {100 * reproduction:.0f} daughters{after} (a net reproduction rate of "
            f"{reproduction:.3f}), and it settles only below 100.",
            "demography",
            "female",
            "fertility",
            code="no_long_run",
            cure="Look at the coming decades instead, or assume fewer births. In a request, use "
            "the kind 'projection' or 'momentum', or lower adjust.total_fertility or "
            "adjust.net_reproduction_rate.",
            params={"net_reproduction_rate": float(reproduction)},
        )
    # From the natives back to the second generation: a child, then its children's line.
    per_native_birth = native_life / (1 - reproduction)
    per_birth, line = per_native_birth, native_years / (1 - reproduction)
    for generation in generations[-2:0:-1]:
        same = generation is generations[-1]
        years, life = (native_years, native_life) if same else _newborn(generation, shares)
        later = life[Aggregate.BIRTHS] * line
        per_birth, line = life + life[Aggregate.BIRTHS] * per_birth, years + later
    return Kernels(
        direct=direct,
        births=direct[Aggregate.BIRTHS],
        per_birth=per_birth,
        per_native_birth=per_native_birth,
        residence=residence,
        descendants=np.stack([years, later]),
    )


def person_year_weights(
    generation: Generation, hazard: Array, extra_hazard: float, order: int = 1
) -> Array:
    """Return what a person-year adds to each quantity.

    Those who began a year of age here (``order`` 1) thin out during it, and those who arrive
    during it (``order`` 2) build up. That moves their mean age, and their share on each side of
    a fractional working age.
    """
    lived, weights = decay_integral(hazard, order), generation.weights
    cuts = np.array([weights.below, 1 - weights.above])
    if (cuts % 1).any():
        cuts = cuts**order * decay_integral(hazard * cuts, order) / lived
        weights = replace(weights, below=cuts[0], above=1 - cuts[1])
    table = np.zeros((len(Aggregate), *hazard.shape))
    table[Aggregate.PERSONS] = 1.0
    table[Aggregate.SUPPORT] = weights.support[0]
    table[Aggregate.NEED] = weights.need[0]
    table[Aggregate.YOUNG] = weights.young[0]
    table[Aggregate.OLD] = weights.old[0]
    table[Aggregate.AGE] = (
        np.arange(1, hazard.shape[1] + 1) - decay_integral(hazard, order + 1) / lived
    )
    table[Aggregate.BIRTHS, 0] = generation.fertility[0]
    table[Aggregate.DEATHS] = generation.mortality[0]
    table[Aggregate.EMIGRANTS] = generation.emigration[0] + extra_hazard
    return table


def _while_integrating(weights: Weights, residence: Array, factors: tuple[float, ...]) -> Array:
    """Return what the factors on support, by completed years since arrival, add to `direct`.

    Of those who are k years of age older than on arrival, half have completed k − 1 years.
    """
    ages = np.arange(residence.shape[-1])
    older = ages - ages[:, None]
    added = np.zeros((len(Aggregate), *residence.shape[:2]))
    for years, factor in enumerate(factors):
        share = sum((older - lag).clip(0, len(factors) - 1) == years for lag in (0, 1)) / 2
        own = replace(weights, factor=factor)
        for quantity in (Aggregate.SUPPORT, Aggregate.NEED, Aggregate.YOUNG, Aggregate.OLD):
            difference = getattr(own, quantity.name.lower()) - getattr(
                weights, quantity.name.lower()
            )
            added[quantity] += np.einsum("sab,sb->sa", share * residence, difference[0])
    return added


def _newborn(generation: Generation, shares: Array) -> tuple[Array, Array]:
    """Return one birth's years by sex and age, and its sum of each quantity."""
    hazard = generation.mortality[0] + generation.emigration[0]
    years = shares[:, None] * np.exp(-cumulative_hazard(hazard)) * decay_integral(hazard)
    return years, (person_year_weights(generation, hazard, 0.0) * years).sum(axis=(1, 2))


def _arrivals(generation: Generation, extra_hazard: float) -> tuple[Array, Array]:
    """Return an arrival's years by age, and its sum of each quantity, by age at arrival."""
    hazard = generation.mortality[0] + generation.emigration[0] + extra_hazard
    ages = np.arange(hazard.shape[1])
    whole, partial = decay_integral(hazard), decay_integral(hazard, 2)
    before = cumulative_hazard(hazard)
    # Differences of hazards, not ratios of survivors, which underflow to 0/0.
    between = before[:, None, :] - (before + hazard)[:, :, None]
    survival = np.exp(-np.clip(between, 0.0, 700.0)) * (ages[:, None] < ages)
    residence = whole[:, :, None] * survival * whole[:, None, :]
    later_years = residence @ person_year_weights(generation, hazard, extra_hazard).transpose(
        1, 2, 0
    )
    first_year = partial * person_year_weights(generation, hazard, extra_hazard, order=2)
    residence[:, ages, ages] = partial
    return residence, first_year + later_years.transpose(2, 0, 1)
