"""The long-run fiscal gap: the constant share of GDP at which all balances repay the debt.

    gap = (debt − Σ balance(t)/(1 + r)^(t + 1)) / Σ GDP(t)/(1 + r)^(t + 1),    t = 0, 1, …

A sum that stopped would count an arrival's taxes and leave out the pension. So the last inflow and
the last rates go on for ever.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from demopt.core.arrays import Array
from demopt.core.model.accounts import Account
from demopt.core.model.infinite_horizon import DivergenceError
from demopt.core.projection.budget import Budget
from demopt.core.projection.economy import Economy
from demopt.core.projection.finances import Finances
from demopt.core.projection.run import Run

__all__ = ["HIGHEST_EARNINGS", "MORE_IMMIGRANTS", "Outlook"]

HIGHEST_EARNINGS = 5.0
MORE_IMMIGRANTS = 0.1
"""The share that is added to all arrivals, to see which way immigrants move the gap."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """The output, the balances and the debt of one run, in an economy."""

    finances: Finances
    run: Run

    @cached_property
    def budget(self) -> Budget | None:
        """The calibrated budget, on this run's weights."""
        return self.finances.budget(self.run.people.compartments, self.run.weights)

    @cached_property
    def economy(self) -> Economy:
        """The calibrated economy, on this run's weights."""
        economy = self.budget.economy if self.budget else None
        economy = economy or self.finances.economy(self.run.people.compartments, self.run.weights)
        assert economy is not None, "an outlook needs an economy"
        return economy

    @cached_property
    def gdp(self) -> Array:
        """GDP in each of the model's years."""
        return self.economy.gdp(self.run.trajectory)

    @cached_property
    def balances(self) -> Array:
        """The primary balance in each of the model's years."""
        assert self.budget is not None, "a balance needs a budget"
        return self.budget.total(self.run.trajectory)

    def present_values(self, rate: float) -> tuple[float, float]:
        """Return the gap's numerator and denominator at a rate of discount.

        Raises `DivergenceError` if either has no limit.
        """
        budget, economy = self.budget, self.economy
        assert budget is not None, "a gap needs a budget"
        discount = (1 + rate) ** -np.arange(1.0, economy.steps + 2)
        of_amounts = (1 + budget.discounting.growth_rate) / (1 + rate)
        of_output = (1 + economy.assumptions.productivity_growth) / (1 + rate)

        def later(account: Account, growth: Array, factor: float) -> float:
            return float(growth[-1]) * self.run.people.later(account, factor)

        later_balances = later(budget.balance, budget.growth, of_amounts)
        later_balances += self.finances.later_fixed_balance(of_amounts)
        later_gdp = later(economy.output, economy.growth, of_output)
        return (
            economy.debt - float(discount @ self.balances + discount[-1] * later_balances),
            float(discount @ self.gdp + discount[-1] * later_gdp),
        )

    def long_run_gap(self, rate: float | None = None) -> float | None:
        """Return the gap, by default at the rate of interest. None if the sums have no limit."""
        try:
            shortfall, gdp = self.present_values(
                self.economy.assumptions.interest_rate if rate is None else rate
            )
        except DivergenceError:
            return None
        return shortfall / gdp if gdp > 0 else None

    def lowest_rate(self) -> float:
        """Return a rate, rounded up to a tenth of a point, at which the sums have a limit."""
        growth = max(
            self.finances.discounting.growth_rate, self.economy.assumptions.productivity_growth
        )
        # A steady inflow keeps a population from shrinking for ever.
        population = max(self.run.people.horizon.growth_factor(), 1.0)
        return math.floor(1000 * (population * (1 + growth) - 1) + 1.1) / 1000

    def with_fixed(self, name: str) -> "Outlook":
        """Return the outlook in which one item stays as it is with no reform."""
        return replace(self, finances=self.finances.with_fixed(name))

    @cached_property
    def _with_more(self) -> Run:
        return self.run.with_migrants(self.run.people.migrants.with_more(MORE_IMMIGRANTS))

    def effect_of_immigrants(self, earnings: float | None = None) -> float | None:
        """Return the change in the gap with a tenth more arrivals in every year.

        ``earnings`` replaces those of all arrivals, in the calibration too.
        """
        finances, runs = self.finances, [self.run, self._with_more]
        if not self.run.people.migrants.immigrants(self.economy.steps).any():
            return None
        if earnings is not None:
            finances = finances.with_earnings(earnings)
            runs = [run.with_earnings(earnings) for run in runs]
        before, after = (Outlook(finances, run).long_run_gap() for run in runs)
        return None if before is None or after is None else after - before

    def break_even_earnings(self) -> float | None:
        """Return the level of earnings at which more immigrants leave the gap as it is.

        None if they move it the same way at every level up to `HIGHEST_EARNINGS`.
        """
        effects: dict[float, float] = {}

        def effect(level: float) -> float:
            if level not in effects:
                found = self.effect_of_immigrants(level)
                effects[level] = math.nan if found is None else found
            return effects[level]

        # Earnings of nothing at all could leave an account with nothing to calibrate.
        for low, high in ((0.01, 1.0), (1.0, HIGHEST_EARNINGS)):
            if effect(low) * effect(high) < 0:
                return float(scipy.optimize.brentq(effect, low, high, xtol=1e-7))
        return None
