"""The renewal equation: each step's births are ρ times the sum of φ·(earlier births)."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from demopt.core.arrays import Array, quotient
from demopt.core.demography.dependency import share_older_than
from demopt.core.errors import InputError
from demopt.core.momentum.cohorts import Cohorts

__all__ = ["WIDEST_RANGE", "Renewal", "RenewalTrajectory", "linear_transition"]

WIDEST_RANGE = 1e60


@dataclass(frozen=True, kw_only=True)
class RenewalTrajectory:
    """A population at the start of each year, and its events in each year.

    Attributes
    ----------
    cells
        (years, cells): women.
    """

    cells: Array
    population: Array
    momentum: Array
    births: Array
    deaths: Array

    def dependency_ratio(self, first: Array, last: Array) -> Array:
        """Return each year's ratio, for working ages that are given in cells."""
        count = self.cells.shape[1]
        working = share_older_than(first, count) - share_older_than(last, count)
        workers = np.vecdot(self.cells, working)
        return quotient(self.population - workers, workers)


class Renewal:
    """The equation over ``steps`` steps, as (diag(1/ρ) − Φ)·x = the history's daughters.

    The matrix is banded and triangular, and only its diagonal depends on the path of fertility.
    """

    def __init__(self, cohorts: Cohorts, steps: int) -> None:
        self.cohorts, self.steps = cohorts, steps
        self._lags = lags = np.trim_zeros(cohorts.lags, "b")[:steps]
        self._band = np.empty((lags.size, steps), order="F")
        self._band[:] = -lags[:, None]
        self._daughters = self.from_history(cohorts.lags[1:])[:steps]

    def from_history(self, weights: Array) -> Array:
        """Return for each node the part of Σⱼ weightsⱼ·xₙ₋₁₋ⱼ from those born before the start."""
        sums = np.correlate(weights, self.cohorts.history, "full")[weights.size - 1 :]
        return np.concatenate([sums, np.zeros(self.steps + 1)])[: self.steps + 1]

    def births(self, rates: Array) -> Array:
        """Solve the renewal equation, and keep its matrix for later calls of `solve`.

            xₙ = ρₙ·Σⱼ φⱼ·xₙ₋ⱼ,

        where φ is the cohorts' ``lags``, and births before the start are their ``history``.

        Parameters
        ----------
        rates
            (steps,): ρ, each step's net reproduction rate.

        Returns
        -------
        Array
            (steps,): x, the girls born in each step, as shares of the first population.
        """
        self._band[0] = 1 / rates
        return self.solve(self._daughters)

    def rates_for(self, births: Array) -> Array:
        """Return the ρ that give these births."""
        own = np.convolve(births, self._lags)[: self.steps]
        return np.asarray(births / (self._daughters + own))

    def solve(self, right: Array, *, transposed: bool = False) -> Array:
        """Solve with the matrix of the last rates set."""
        width = len(self._band) - 1
        solution: Array = scipy.linalg.blas.dtbsv(width, self._band, right, 1, 0, 1, transposed)
        return solution

    def trajectory(self, log_rates: Array) -> RenewalTrajectory:
        """Follow the population, given ln R at every node."""
        cohorts, per_year = self.cohorts, self.cohorts.steps
        with np.errstate(all="ignore"):
            births = cohorts.size * self.births(np.exp((log_rates[1:] + log_rates[:-1]) / 2))
        if not births.max() < WIDEST_RANGE:
            raise InputError(
                "The population grows past counting.",
                "years",
                code="out_of_range",
                cure="Lower the net reproduction rate, or take fewer years.",
            )
        timeline = np.r_[births[::-1], cohorts.size * cohorts.history]
        born = sliding_window_view(timeline, cohorts.survival.size)[::-per_year]
        cells, yearly = born * cohorts.survival, births.reshape(-1, per_year).sum(axis=1)
        population = cells.sum(axis=1)
        return RenewalTrajectory(
            cells=cells,
            population=population,
            momentum=quotient(born @ cohorts.reproductive_value, population),
            births=yearly,
            deaths=np.maximum(yearly - np.diff(population), 0.0),
        )


def linear_transition(cohorts: Cohorts, transition_years: float, years: int) -> Array:
    """Return ln R at each node, as R moves in a straight line to 1 and stays there."""
    elapsed = np.arange(years * cohorts.steps + 1) / cohorts.steps
    left = np.maximum(1 - elapsed / transition_years, 0.0) if transition_years else 0 * elapsed
    return np.log1p((cohorts.women.reproduction - 1) * left)
