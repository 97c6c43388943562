"""Output and debt, at constant prices.

With t counted from the first year, capital that keeps pace with labour, and a primary balance,

    L(t) = Σ work × productivity by age × earnings × population,
    GDP(t) = productivity · (1 + p)^t · L(t),
    debt(t + 1) = (1 + r)·debt(t) − balance(t),

where p is the growth of productivity and r the real rate of interest.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from demopt.core.arrays import Array, quotient
from demopt.core.demography.dependency import Weights
from demopt.core.model.accounts import Account
from demopt.core.model.compartments import Compartment
from demopt.core.model.trajectory import Trajectory

__all__ = ["Economy", "EconomyAssumptions"]


@dataclass(frozen=True, kw_only=True, eq=False)
class EconomyAssumptions:
    """GDP and debt in the first year, the two yearly rates, and productivity by year and age."""

    gdp: float
    debt: float
    interest_rate: float
    productivity_growth: float
    productivity_by_age: Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Economy:
    """The output of people with these ``weights``.

    Attributes
    ----------
    productivity, debt
        In this economy's own first year: GDP for each unit of L, and the debt on 1 January.
    debt_ratio
        That debt over that year's GDP before any reform.
    """

    assumptions: EconomyAssumptions
    productivity: float
    debt: float
    debt_ratio: float
    weights: Mapping[Compartment, Weights]
    steps: int

    @cached_property
    def growth(self) -> Array:
        """(1 + p)^t on each 1 January."""
        return np.asarray((1 + self.assumptions.productivity_growth) ** np.arange(self.steps + 1.0))

    @cached_property
    def output(self) -> Account:
        """GDP before the growth of productivity."""
        by_age = self.assumptions.productivity_by_age[-self.steps - 1 :, None]
        tables = {
            own: self.productivity * own.earnings * by_age * own.work
            for own in set(self.weights.values())
        }
        return Account("gdp", {each: tables[own] for each, own in self.weights.items()})

    def gdp(self, trajectory: Trajectory) -> Array:
        """Return GDP in each year."""
        return np.asarray(self.growth * trajectory.total(self.output))

    @cached_property
    def compounding(self) -> Array:
        """(years, years): (1 + r)^(t − 1 − s) for s < t, by which the year s counts in debt(t)."""
        years = np.arange(self.steps + 1.0)
        lags = years[:, None] - 1 - years
        return np.asarray((lags >= 0) * (1 + self.assumptions.interest_rate) ** lags.clip(min=0))

    @cached_property
    def inherited_debt(self) -> Array:
        """(1 + r)^t·debt(0): the debt on each 1 January if every balance were zero."""
        years = np.arange(self.steps + 1.0)
        return np.asarray(self.debt * (1 + self.assumptions.interest_rate) ** years)

    def debts(self, balances: Array) -> Array:
        """Return the debt on each 1 January, from balances whose last axis is the years."""
        return np.asarray(self.inherited_debt - balances @ self.compounding.T)

    def fiscal_gaps(self, balances: Array, gdp: Array) -> Array:
        """Return for each year T the constant share of GDP that brings debt back to its start.

            gap(T) = (debt(T) − b·GDP(T)) / Σ (1 + r)^(T − 1 − t)·GDP(t),    t = 0 … T − 1,

        where b is debt over GDP in the first year, before any reform. The first year has NaN.
        """
        return quotient(self.debts(balances) - self.debt_ratio * gdp, gdp @ self.compounding.T)
