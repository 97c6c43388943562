"""Manfredi and Valentini's models of immigration without age.

With F the foreign-born, C their children, H the natives, I the inflow, and b and μ crude birth
and death rates, the models differ in where an immigrant's child is counted:

- separate: F′ = I + (b_F − μ_F)·F and H′ = (b_H − μ_H)·H
- assimilation: F′ = I − μ_F·F and H′ = b_F·F + (b_H − μ_H)·H
- descendants: F′ = I − μ_F·F, C′ = b_F·F − μ_C·C and H′ = b_C·C + (b_H − μ_H)·H
"""

from dataclasses import dataclass
from math import inf, isfinite
from typing import Literal, TypeAlias

import numpy as np
import scipy

from demopt.core.arrays import Array
from demopt.core.errors import InputError

__all__ = ["CrudeModel", "CrudePopulation", "Group", "crude_limit", "crude_path"]

CrudeModel: TypeAlias = Literal["separate", "assimilation", "descendants"]

# Each state feeds only itself and later ones, so the system is lower triangular.
_INFLOW, _FOREIGN_BORN, _DESCENDANTS, _NATIVES = range(4)
_CHILDREN_OF_IMMIGRANTS = {
    "separate": _FOREIGN_BORN,
    "assimilation": _NATIVES,
    "descendants": _DESCENDANTS,
}
_LARGEST_POPULATION = 1e300


@dataclass(frozen=True)
class Group:
    """Persons at the start, with their births and deaths per person-year."""

    population: float = 0.0
    birth_rate: float = 0.0
    death_rate: float = 0.0


@dataclass(frozen=True, kw_only=True)
class CrudePopulation:
    """Three groups and a constant inflow of ``immigrants``, in persons a year."""

    model: CrudeModel
    immigrants: float
    foreign_born: Group
    descendants: Group
    natives: Group

    def start(self) -> Array:
        """Return x(0) for the state x = (I, F, C, H)."""
        groups = self.foreign_born, self.descendants, self.natives
        return np.array([self.immigrants, *(group.population for group in groups)], dtype=float)

    def rates(self) -> Array:
        """Return the matrix A of x′ = A·x."""
        rates = np.zeros((4, 4))
        rates[_FOREIGN_BORN, _INFLOW] = 1.0
        for state, group, children in (
            (_FOREIGN_BORN, self.foreign_born, _CHILDREN_OF_IMMIGRANTS[self.model]),
            (_DESCENDANTS, self.descendants, _NATIVES),
            (_NATIVES, self.natives, _NATIVES),
        ):
            rates[state, state] -= group.death_rate
            rates[children, state] += group.birth_rate
        return rates


def crude_path(population: CrudePopulation, years: int) -> Array:
    """Follow the three groups exactly, from year to year.

        x(t + 1) = exp(A)·x(t),    x = (I, F, C, H).

    Parameters
    ----------
    population
        x(0), in persons and persons a year, and the rates per person-year that make up A.
    years
        How many to follow.

    Returns
    -------
    Array
        (years + 1, 3): F, C and H, in persons.

    Raises
    ------
    InputError
        If the population grows past counting.

    Examples
    --------
    >>> arrivals_only = CrudePopulation(
    ...     model="separate", immigrants=10, foreign_born=Group(), descendants=Group(),
    ...     natives=Group(),
    ... )
    >>> crude_path(arrivals_only, 2)[:, 0]
    array([ 0., 10., 20.])
    """
    rates = population.rates()
    # Rounding must not seed an empty group, whose growth would then magnify the error.
    feeds = np.linalg.matrix_power(np.eye(4, dtype=bool) | (rates > 0), 3)
    step = np.where(feeds, np.maximum(scipy.linalg.expm(rates), 0.0), 0.0)
    path = np.empty((years + 1, 4))
    path[0] = population.start()
    for year in range(years):
        path[year + 1] = step @ path[year]
        if path[year + 1].max() > _LARGEST_POPULATION:
            raise InputError(
                f"The population passes {_LARGEST_POPULATION:g} in year {year + 1}.",
                "years",
                code="out_of_range",
                cure=f"Give at most {year} years, or check that the birth rates are per "
                "person-year.",
                params={"most_years": year},
            )
    return path[:, _FOREIGN_BORN:]


def crude_limit(population: CrudePopulation) -> Array | None:
    """Return the limits of F, C and H; None if the population grows without bound.

    The groups are settled in order, with no matrix inverse: a group whose births equal its
    deaths makes A singular, yet has a limit if only finitely many ever join it.
    """
    rates, start = population.rates().tolist(), population.start().tolist()
    limits: list[float] = []
    person_years: list[float] = []
    for state, row in enumerate(rates):
        sources = [(source, rate) for source, rate in enumerate(row[:state]) if rate > 0]
        entering = sum(rate * limits[source] for source, rate in sources)
        ever_entered = start[state] + sum(rate * person_years[source] for source, rate in sources)
        growth = row[state]
        if ever_entered == 0:
            limit, lived = 0.0, 0.0
        elif growth < 0:
            limit, lived = entering / -growth, ever_entered / -growth
        else:
            limit, lived = (ever_entered if growth == 0 else inf), inf
        limits.append(limit)
        person_years.append(lived)
    return np.array(limits[_FOREIGN_BORN:]) if isfinite(sum(limits)) else None
