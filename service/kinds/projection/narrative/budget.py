"""The assumptions and the finding of a budget."""

import numpy as np

from demopt.core.projection.population import Population
from demopt.service.kinds.projection.result import BudgetByYear
from demopt.service.reporting.terms import Terms

__all__ = ["about_budget", "balance_in_words", "budget_finding"]


def about_budget(population: Population) -> list[str]:
    """Say what a budget's figures take as given."""
    if (budget := population.budget) is None:
        return []
    lines = [
        "The budget is accounts under fixed profiles by age, which grow by "
        f"{100 * budget.discounting.growth_rate:.3g}% a year: no wage, price or policy responds, "
        "and public goods and interest count only if an account holds them. It measures a budget, "
        "not a person's worth."
    ]
    if population.demography.sexes == 1 and any(item.given.total for item in budget.items):
        lines.append("The model holds women only, so each account's total is taken as theirs.")
    return lines


def balance_in_words(terms: Terms, balance: float, revenue: float | None = None) -> str:
    """Call a balance a surplus or a deficit, and set it beside the revenue."""
    words = f"a {'deficit' if balance < 0 else 'surplus'} of {terms.money(abs(balance))}"
    return (
        f"{words} ({abs(balance) / revenue:.1%} of revenue)" if revenue and revenue > 0 else words
    )


def budget_finding(terms: Terms, table: BudgetByYear | None) -> list[str]:
    """Say where the balance goes and, for a plan, what the reform does to it."""
    if table is None:
        return []
    first, last = (balance_in_words(terms, table.balance[i], table.revenue[i]) for i in (0, -1))
    sentence = (
        f"With today's amounts by age, the accounts go from {first} in {table.year[0]} to {last} "
        f"in {table.year[-1]}."
    )
    if "baseline_balance" in (table.model_extra or ()):
        gains = np.subtract(table.balance, table.column("baseline_balance"))[1:]
        if np.abs(gains).max() > 1e-7 * max(*table.revenue, *table.spending):
            final, mean = (
                f"{terms.money(abs(gain))} {'worse' if gain < 0 else 'better'}"
                for gain in (gains[-1], gains.mean())
            )
            sentence += f" That is {final} than with no reform; the average year is {mean}."
    return [sentence + terms.whose_accounts]
