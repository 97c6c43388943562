"""Fill the tables of a budget."""

from typing import Any

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.budget import ItemSchedules
from demopt.core.model.trajectory import Trajectory
from demopt.core.projection.budget import Budget
from demopt.core.projection.population import Population
from demopt.service.kinds.projection.result import BudgetAccounts, BudgetByYear

__all__ = ["accounts_table", "budget_columns", "budget_table", "budget_tables", "last_balance"]


def accounts_table(budget: Budget) -> BudgetAccounts:
    """List the accounts."""
    given = [item.given for item in budget.items]
    return BudgetAccounts(
        account=[each.name for each in given],
        side=[each.side for each in given],
        follows_work=[each.follows_work for each in given],
        follows_retirement=[each.follows_retirement for each in given],
        scale=[item.scale for item in budget.items],
        **(_in_an_economy(budget) if budget.economy or any(map(_uses_more, given)) else {}),
    )


def _uses_more(given: ItemSchedules) -> bool:
    return given.follows_earnings or given.marginal_share != 1


def _in_an_economy(budget: Budget) -> dict[str, Any]:
    return {
        "follows_earnings": [item.given.follows_earnings for item in budget.items],
        "follows_gdp": [item.is_a_share_of_gdp for item in budget.items],
        "marginal_share": [item.given.marginal_share for item in budget.items],
    }


def budget_columns(budget: Budget, trajectory: Trajectory) -> dict[str, Array]:
    """Return each account, the two sides and the balance in every year."""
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
    columns = budget_columns(budget, trajectory)
    if baseline is not None:
        columns |= {f"baseline_{name}": v for name, v in budget_columns(budget, baseline).items()}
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
