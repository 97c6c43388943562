"""The tables, finding and charts of a budget, which projections, plans and levers share."""

from typing import Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.model.trajectory import Trajectory
from demopt.core.projection.budget import Budget
from demopt.core.projection.population import Population
from demopt.service.kinds.projection.charts import fan
from demopt.service.kinds.projection.result import BudgetAccounts, BudgetByYear, Quantiles
from demopt.service.reporting.charts import COLOURS, GREY, Chart, Trace, line
from demopt.service.reporting.terms import Terms

__all__ = [
    "about_budget",
    "accounts_table",
    "balance_in_words",
    "budget_charts",
    "budget_finding",
    "budget_table",
    "budget_tables",
    "last_balance",
]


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


def accounts_table(budget: Budget) -> BudgetAccounts:
    """List the accounts."""
    given = [item.given for item in budget.items]
    return BudgetAccounts(
        account=[each.name for each in given],
        side=[each.side for each in given],
        follows_work=[each.follows_work for each in given],
        follows_retirement=[each.follows_retirement for each in given],
        scale=list(budget.scales),
    )


def _columns(budget: Budget, trajectory: Trajectory) -> dict[str, Array]:
    sides = {side: np.zeros(budget.steps + 1) for side in ("revenue", "spending")}
    accounts = {}
    for item, account in zip(budget.items, budget.accounts, strict=True):
        accounts[account.name] = item.sign * budget.total(trajectory, account) + 0.0
        sides[item.given.side] += accounts[account.name]
    return accounts | sides | {"balance": sides["revenue"] - sides["spending"]}


def budget_table(
    budget: Budget, rows: slice, trajectory: Trajectory, baseline: Trajectory | None = None
) -> BudgetByYear:
    """Return the accounts in some of the years."""
    columns = _columns(budget, trajectory)
    if baseline is not None:
        columns |= {f"baseline_{name}": v for name, v in _columns(budget, baseline).items()}
    years = trajectory.model.years.astype(int)
    return BudgetByYear.of(year=years[rows], **{name: v[rows] for name, v in columns.items()})


def budget_tables(
    population: Population, last: int, trajectory: Trajectory, baseline: Trajectory | None = None
) -> dict[str, Any]:
    """Return the tables ``budget``, up to the row ``last``, and ``accounts``, if there are any."""
    if (budget := population.budget) is None:
        return {}
    table = budget_table(budget, slice(last + 1), trajectory, baseline)
    return {"budget": table, "accounts": accounts_table(budget)}


def last_balance(population: Population, last: int, trajectory: Trajectory) -> float | None:
    """Return the balance in the year of row ``last``, if there is a budget."""
    return None if population.budget is None else float(population.budget.total(trajectory)[last])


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


def budget_charts(
    terms: Terms,
    table: BudgetByYear | None,
    accounts: BudgetAccounts | None,
    quantiles: Quantiles | None = None,
    tail: BudgetByYear | None = None,
    others: tuple[Trace, ...] = (),
) -> list[Chart]:
    """Draw the balance, against any baseline's, and each account's path."""
    if table is None or accounts is None:
        return []
    is_a_plan = "baseline_balance" in (table.model_extra or ())
    unit = terms.in_money("a year")
    main = line("The plan" if is_a_plan else "Balance", table.year, table.balance)
    traces = [*fan(quantiles, "budget_balance"), main]
    if is_a_plan:
        years, usual = table.year, table.column("baseline_balance")
        if tail is not None:
            traces.append(line("After it", tail.year, tail.balance, dash="dot"))
            years, usual = years + tail.year[1:], usual + tail.column("baseline_balance")[1:]
        traces.append(line("No reform", years, usual, GREY, width=2))
    caption = "Revenue less spending, if no tax or benefit is changed."
    paths = [
        line(
            name,
            table.year,
            table.column(name),
            COLOURS[index % len(COLOURS)],
            dash="solid" if side == "revenue" else "dash",
        )
        for index, (name, side) in enumerate(zip(accounts.account, accounts.side, strict=True))
    ]
    return [
        Chart("Budget balance", "Year", unit, [*traces, *others], caption, main, from_zero=True),
        Chart(
            "The accounts",
            "Year",
            unit,
            paths,
            "Revenue is drawn solid, and spending dashed.",
            from_zero=True,
            layout={"showlegend": True},
        ),
    ]
