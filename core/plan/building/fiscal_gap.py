"""The long-run fiscal gap as an objective: one ratio of two sums over the admissions.

Each sum is its present value without immigrants, plus each arrival's own and the descendants'. The
last year's admissions go on for ever, so they stand for all later ones too.
"""

import numpy as np

from demopt.core.arrays import Array
from demopt.core.errors import InputError
from demopt.core.model.accounts import Account
from demopt.core.model.trajectory import Migrants
from demopt.core.plan.limits import OBJECTIVE, Limit, Sense
from demopt.core.plan.terms import AccountTerm
from demopt.core.projection.fiscal_gap import Outlook
from demopt.core.projection.population import Population
from demopt.core.projection.valuation import Valuation

__all__ = ["gap_objective", "require_a_limit"]


def _without_immigrants(population: Population) -> Outlook:
    assert population.finances is not None, "a gap needs a budget"
    return Outlook(population.finances, population.run(Migrants()))


def require_a_limit(population: Population) -> None:
    """Raise `InputError` unless the gap's sums have a limit, whatever is admitted."""
    outlook = _without_immigrants(population)
    given = outlook.economy.assumptions
    growth = max(outlook.finances.discounting.growth_rate, given.productivity_growth)
    factor = (1 + growth) / (1 + given.interest_rate)
    if factor < 1 - 1e-9 and outlook.run.people.horizon.converges(factor):
        return
    rate = outlook.lowest_rate()
    raise InputError(
        f"The long-run fiscal gap has no limit: an interest rate of {given.interest_rate:.2%} does "
        f"not outweigh growth of {growth:.2%} a year per person, and any growth of the population.",
        *("economy", "interest_rate"),
        code="no_answer",
        cure=f"Give a rate of {rate:g} or more, or lower growth.",
        params={"interest_rate": given.interest_rate, "growth_rate": growth, "minimum": rate},
    )


def gap_objective(population: Population, steps: int) -> Limit:
    """Return the gap of a plan of so many steps, on a ``population`` whose rates have settled."""
    budget, economy = population.budget, population.economy
    assert budget is not None
    assert economy is not None
    interest = 1 + economy.assumptions.interest_rate
    valuation = Valuation(population, budget.discounting)

    def term(
        account: Account, growth: float, sign: float, without_immigrants: float
    ) -> AccountTerm:
        factor = (1 + growth) / interest
        by_year = valuation.by_year_of_arrival(account, factor)
        values: Array = by_year[: steps + 1]
        values[steps - 1] = by_year[steps - 1 :].sum(axis=0)
        values[steps - 1] += valuation.of_later_arrivals(account, factor)
        values[steps] = 0.0
        on_arrivals = valuation.on_arrivals(account.name, sign * values / interest)
        return AccountTerm(on_arrivals, np.ones((1, steps + 1)), without_immigrants)

    shortfall, gdp = _without_immigrants(population).present_values(interest - 1)
    return Limit(
        OBJECTIVE,
        np.zeros(1, np.intp),
        term(budget.balance, budget.discounting.growth_rate, -1.0, shortfall),
        term(economy.output, economy.assumptions.productivity_growth, 1.0, gdp),
        Sense.AT_MOST,
        np.zeros(1),
    )
