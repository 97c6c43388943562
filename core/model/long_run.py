"""A projection that goes on for ever, with its last rates and its last migrants."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from demopt.core.arrays import Array
from demopt.core.model.accounts import Account
from demopt.core.model.infinite_horizon import InfiniteHorizon
from demopt.core.model.linear_model import LinearModel
from demopt.core.model.merging import merge
from demopt.core.model.step import step
from demopt.core.model.trajectory import Migrants, Trajectory, project

__all__ = ["LongRun"]

# Departures stop where a cohort is empty, so the step is not linear. It is carried out for so many
# years, by which the population has settled, before the linear sum takes over.
_YEARS_WITH_DEPARTURES = 1000


class LongRun:
    """Nothing is projected until it is asked for, and then only once.

    Only those ``compartments`` stay apart that the accounts in ``told_apart`` tell apart.
    """

    def __init__(
        self, compartments: LinearModel, told_apart: Sequence[Account], migrants: Migrants
    ) -> None:
        self.compartments = compartments
        self.migrants = migrants
        self._told_apart = told_apart
        self._person_years: dict[float, Array] = {}

    @cached_property
    def horizon(self) -> InfiniteHorizon:
        """The merged model, with its last rates held."""
        return InfiniteHorizon(merge(self.compartments, self._told_apart))

    @cached_property
    def trajectory(self) -> Trajectory:
        """The model's own years."""
        return project(self.horizon.model, self.migrants)

    def with_migrants(self, migrants: Migrants) -> "LongRun":
        """Return the run of the same model with other migrants."""
        other = LongRun(self.compartments, self._told_apart, migrants)
        other.horizon = self.horizon
        return other

    def later(self, account: Account, factor: float) -> float:
        """Return Σ qᵏ·account(T + k) over the years after the last, T, without its fixed part.

        Raises `DivergenceError` if the sum has no limit.
        """
        model = self.horizon.model
        return sum(
            float((model.weights(weights)[-1] * self._later_people(factor * trend)).sum())
            for weights, trend in account.later
        )

    def _later_people(self, factor: float) -> Array:
        if factor not in self._person_years:
            self._person_years[factor] = self._summed(factor)
        return self._person_years[factor]

    def _summed(self, factor: float) -> Array:
        model, population = self.horizon.model, self.trajectory.populations[-1]
        rates, moving = model.rates(model.steps - 1), self.migrants.movements(model)[-1]
        added = step(0 * population, rates, *moving).population
        if self.migrants.departures is None:
            return self.horizon.person_years(population, added, factor)
        # This raises before a population that grows too fast can overflow.
        self.horizon.person_years(population, added, factor)
        summed, weighed = np.zeros_like(population), 1.0
        for _ in range(_YEARS_WITH_DEPARTURES):
            before, population = population, step(population, rates, *moving).population
            weighed *= factor
            summed += weighed * population
        if factor >= 1:
            return np.asarray(summed)
        added = population - model.step(model.steps - 1, before, 0 * before).population
        return np.asarray(summed + weighed * self.horizon.person_years(population, added, factor))
