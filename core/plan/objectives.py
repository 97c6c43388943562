"""An objective is a limit whose value is to be found: the tightest that any plan can meet."""

import numpy as np

from demopt.core.plan.decisions import Decisions
from demopt.core.plan.limits import Limit, Sense, on_accounts
from demopt.core.plan.terms import Admitted, Count
from demopt.core.projection.population import Accounts

__all__ = ["average_dependency", "immigration", "peak_dependency"]

_NAME = "objective"


def immigration(decisions: Decisions, steps: int) -> Limit:
    """Σ X(t), in which the last planned year stands for the tail too."""
    years = np.ones((1, decisions.planned_years))
    years[0, -1] += steps - decisions.planned_years
    return Limit(_NAME, np.zeros(1, np.intp), Admitted(years), None, Sense.AT_MOST, np.zeros(1))


def peak_dependency(accounts: Accounts, steps: int, first: int = 1) -> Limit:
    """max need(t) / support(t), from the ``first`` year."""
    unknown = np.zeros(steps + 1)
    return on_accounts(_NAME, accounts.need, accounts.support, Sense.AT_MOST, unknown, first)


def average_dependency(
    accounts: Accounts, steps: int, first: int = 1, discount_rate: float = 0.0
) -> Limit:
    """Σ d(t)·need(t) / Σ d(t)·support(t) from the ``first`` year, with d(t) = (1 + rate)^−t."""
    discount = np.zeros((1, steps + 1))
    discount[0, first:] = (1 + discount_rate) ** -np.arange(steps + 1.0 - first)
    discount /= discount.sum()
    need = Count(accounts.need, discount)
    support = Count(accounts.support, discount)
    return Limit(_NAME, np.array([first]), need, support, Sense.AT_MOST, np.zeros(1))
