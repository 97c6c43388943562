"""All that one arrival of each age brings: years of work and of need, and present values.

Support is worth today's dependency ratio D in need: one more worker lets D more dependants be
carried at the same ratio. So the dependency value sums D·support − need, as the fiscal value sums
revenue − spending.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from demopt.core.arrays import Array
from demopt.core.errors import InputError
from demopt.core.model.accounts import Account
from demopt.core.projection.replacement import starting_ratio
from demopt.core.projection.valuation import Valuation, Values

__all__ = ["Appraisal"]


@dataclass(frozen=True)
class Appraisal:
    """A valuation, and whether the budget and descendants count in the score."""

    valuation: Valuation
    by_budget: bool
    descendants: bool

    @cached_property
    def ratio(self) -> float:
        """Today's dependency ratio."""
        if (ratio := starting_ratio(self.valuation.population)) is None:
            raise InputError(
                "The starting population has no workers, so it has no dependency ratio.",
                "demography",
                code="no_answer",
                cure="Check the population, the working ages and the weights.",
            )
        return ratio

    @cached_property
    def scored(self) -> Account:
        """The account whose present value is the score."""
        population = self.valuation.population
        if self.by_budget:
            assert self.valuation.budget is not None, "a fiscal value needs a budget"
            return self.valuation.budget.balance
        relief = {w: self.ratio * w.support - w.need for w in set(population.weights.values())}
        return Account("relief", {c: relief[own] for c, own in population.weights.items()})

    def figures(self) -> tuple[dict[str, Values], dict[str, Values]]:
        """Return each figure by its name in results, and each account's part of the own value."""
        population, factor = self.valuation.population, self.valuation.discounting.factor
        support, need = population.accounts.support, population.accounts.need
        money = self.valuation.budget.accounts if self.valuation.budget else ()
        discounted = [(account, factor) for account in (support, need, *money)]
        own = self.valuation.values([*discounted, (support, 1.0), (need, 1.0)], descendants=False)
        whole = self.valuation.values(discounted, descendants=True)

        def mixed(values: Values, weights: Array) -> Values:
            return Values(*(np.tensordot(weights, each[: weights.size], 1) for each in values))

        later = Values(*(all_ - mine[: len(all_)] for all_, mine in zip(whole, own, strict=True)))
        each_sum = np.eye(len(discounted) + 2)
        relief, balance = np.array([self.ratio, -1.0]), np.r_[0.0, 0.0, np.ones(len(money))]
        found = {
            "working_years": mixed(own, each_sum[-2]),
            "dependent_years": mixed(own, each_sum[-1]),
            "dependency_value": mixed(own, relief),
            "descendants_dependency_value": mixed(later, relief),
        }
        if (economy := population.economy) is not None:
            growth = economy.assumptions.productivity_growth
            of_output = replace(self.valuation.discounting, growth_rate=growth).factor
            output = self.valuation.values([(economy.output, of_output)], descendants=False)
            found["output_value"] = mixed(output, np.ones(1))
        if money:
            found["fiscal_value"] = mixed(own, balance)
            found["descendants_fiscal_value"] = mixed(later, balance)
        return found, {each.name: mixed(own, each_sum[2 + i]) for i, each in enumerate(money)}

    def scores(self, valuations: list[Valuation]) -> Values:
        """Return the score at the discount rate of each of these valuations."""
        # Each rate has a balancing revenue of its own.
        same = self.valuation.balancing_share is None
        sums = [
            ((self if same else replace(self, valuation=each)).scored, each.discounting.factor)
            for each in valuations
        ]
        return self.valuation.values(sums, descendants=self.descendants)
