"""The assumptions and the finding of a budget."""

from collections.abc import Iterator

import numpy as np

from demopt.core.projection.population import Population
from demopt.service.kinds.projection.result import BudgetByYear
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import Terms

__all__ = ["about_budget", "balance_in_words", "budget_finding"]


def about_budget(population: Population) -> list[str]:
    """Say what the figures of an economy and a budget take as given."""
    lines = list(_about_economy(population))
    if (budget := population.budget) is None:
        return lines
    lines += [
        "The budget is accounts under fixed profiles by age, which grow by "
        f"{100 * budget.discounting.growth_rate:.3g}% a year: no wage, price or policy responds, "
        "and public goods and interest count only if an account holds them. It measures a budget, "
        "not a person's worth."
    ]
    if population.demography.sexes == 1 and any(item.given.total for item in budget.items):
        lines.append("The model holds women only, so each account's total is taken as theirs.")
    return lines


def _about_economy(population: Population) -> Iterator[str]:
    if population.economy is None:
        return
    given = population.economy.assumptions
    yield (
        "GDP is in proportion to those at work, weighted by their productivity at each age and by "
        f"immigrants' earnings. Productivity grows by {100 * given.productivity_growth:.3g}% a "
        "year, capital keeps pace with labour, and all money is at constant prices."
    )
    if population.budget is not None:
        yield (
            f"The balance is the primary one. Debt bears real interest of "
            f"{100 * given.interest_rate:.3g}% a year however high it is, and its path is no "
            "forecast. The long-run gap holds the last inflow and the last rates for ever."
        )


def balance_in_words(terms: Terms, balance: float, revenue: float | None = None) -> str:
    """Call a balance a surplus or a deficit, and set it beside the revenue."""
    side = "deficit" if balance < 0 else "surplus"
    words = say(f"projection.budget.{side}", amount=terms.money(abs(balance)))
    if not revenue or revenue < 0:
        return words
    return say("projection.budget.on_revenue", balance=words, revenue=terms.money(revenue))


def budget_finding(terms: Terms, table: BudgetByYear | None) -> list[str]:
    """Say where the balance goes and, for a plan, what the reform does to it."""
    if table is None:
        return []
    first, last = (balance_in_words(terms, table.balance[i], table.revenue[i]) for i in (0, -1))
    start, end = table.year[0], table.year[-1]
    sentences = [say("projection.budget.trend", first=first, last=last, start=start, end=end)]
    if "baseline_balance" in (table.model_extra or ()):
        usual = table.column("baseline_balance")
        gains = np.subtract(table.balance, usual)
        if np.abs(gains).max() > 1e-7 * max(*table.revenue, *table.spending):
            balance = balance_in_words(terms, usual[-1])
            sentences.append(say("projection.budget.unreformed", end=end, balance=balance))
    return [" ".join(sentences)]
