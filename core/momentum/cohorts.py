"""A closed population of women, on one grid for age and time."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.life_table import cumulative_hazard, decay_integral
from demopt.core.demography.lotka import intrinsic_growth_rate, log_stable_years
from demopt.core.errors import InputError

__all__ = ["Cohorts", "Women"]

# Survival to any age counts as at least e^−300, so that its women can be divided by it.
_HIGHEST_HAZARD = 300.0


@dataclass(frozen=True, kw_only=True)
class Women:
    """Schedules by single age. Life ends with the last.

    Attributes
    ----------
    maternity
        The shape of fertility, or the one exact age at which all daughters are born.
    population
        The women by age, or the size of a stable population.
    """

    hazard: Array
    maternity: Array | float
    population: Array | float
    reproduction: float


@dataclass(frozen=True)
class Cohorts:
    """Women in age cells of 1 / ``steps`` years. Each cell was born in one step of time."""

    women: Women
    steps: int

    def __post_init__(self) -> None:
        maternity = self.women.maternity
        if isinstance(maternity, np.ndarray) and maternity[0] > 0:
            raise InputError(
                "Girls under 1 bear children here.",
                *("demography", "female", "fertility"),
                code="implausible_value",
                cure="If the list starts at a later age, put a zero for each age before it, "
                'or give {"ages", "values"}.',
            )

    @cached_property
    def _hazard(self) -> Array:
        return np.repeat(self.women.hazard / self.steps, self.steps)

    @cached_property
    def survival(self) -> Array:
        """L: the mean of l over each cell."""
        before = np.minimum(cumulative_hazard(self._hazard), _HIGHEST_HAZARD)
        return np.asarray(np.exp(-before) * decay_integral(self._hazard))

    @cached_property
    def lags(self) -> Array:
        """φ: the share of a cohort's daughters born so many steps after it."""
        maternity = self.women.maternity
        if not isinstance(maternity, np.ndarray):
            nodes = np.arange(self.survival.size + 1)
            return np.asarray(np.maximum(1 - np.abs(nodes - maternity * self.steps), 0.0))
        mass = self.survival * np.repeat(maternity, self.steps)
        return np.convolve(mass / mass.sum(), [0.5, 0.5])

    @cached_property
    def life_expectancy(self) -> float:
        """e₀, in years."""
        return float(self.survival.sum() / self.steps)

    @cached_property
    def childbearing_age(self) -> float:
        """μ, the mean of φ, in years."""
        return float(self.lags @ np.arange(self.lags.size) / self.steps)

    @cached_property
    def reproductive_value(self) -> Array:
        """The eventual population at replacement, per birth in the cohort of each cell.

        It is the share of the cohort's daughters that is still unborn, times e₀/μ.
        """
        unborn = self.lags[:0:-1].cumsum()[::-1]
        return np.asarray(unborn * self.life_expectancy / self.childbearing_age)

    @cached_property
    def growth_rate(self) -> float:
        """r, the real root of Lotka's equation, per year."""
        women = self.women
        if not isinstance(women.maternity, np.ndarray):
            return float(np.log(women.reproduction) / women.maternity)
        per_girl = self.by_age(self.survival) @ women.maternity / self.steps
        rate = intrinsic_growth_rate(women.hazard, women.maternity * women.reproduction / per_girl)
        assert rate is not None, "reproduction is positive"
        return rate

    @cached_property
    def _log_stable(self) -> Array:
        return log_stable_years(self._hazard, self.growth_rate / self.steps) - math.log(self.steps)

    @cached_property
    def stable_birth_rate(self) -> float:
        """b, the births per woman-year of the stable population."""
        return float(np.exp(-np.logaddexp.reduce(self._log_stable)))

    @cached_property
    def stable_shares(self) -> Array:
        """Each cell's share of the stable population."""
        return np.asarray(np.exp(self._log_stable - np.logaddexp.reduce(self._log_stable)))

    @property
    def stationary_shares(self) -> Array:
        """Each cell's share of the stationary population."""
        return self.survival / float(self.survival.sum())

    @cached_property
    def size(self) -> float:
        """N(0)."""
        return float(np.sum(self.women.population))

    @cached_property
    def history(self) -> Array:
        """The births behind each cell, youngest first, as shares of N(0)."""
        given, shares = self.women.population, self.stable_shares
        if isinstance(given, np.ndarray):
            shares = np.repeat(given / (self.size * self.steps), self.steps)
        return np.asarray(shares / self.survival)

    def keyfitz_momentum(self) -> float:
        """Return the momentum of the stable population, by Keyfitz's formula (1971).

            M = b·e₀·(R₀ − 1) / (r·μ·R₀),

        with b the birth rate and r the growth rate, per year, and e₀ the life expectancy and μ the
        mean age of childbearing, in years.

        Returns
        -------
        float
            The eventual population over today's, if fertility moves to replacement at once.
        """
        reproduction = self.women.reproduction
        if abs(reproduction - 1) < 1e-9:
            return 1.0
        years = self.stable_birth_rate * self.life_expectancy / self.childbearing_age
        return years * (1 - 1 / reproduction) / self.growth_rate

    def by_age(self, cells: Array) -> Array:
        """Sum the cells, the last axis, into years of age."""
        return np.asarray(cells.reshape(*cells.shape[:-1], -1, self.steps).sum(axis=-1))
