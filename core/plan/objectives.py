"""An objective is a limit whose value is to be found: the tightest that any plan can meet."""

from collections.abc import Sequence

import numpy as np

from demopt.core.arrays import Array
from demopt.core.plan.limits import Limit, Sense, on_accounts
from demopt.core.plan.terms import Admitted, Count, Counts
from demopt.core.projection.population import Accounts
from demopt.core.projection.valuation import Valuation

__all__ = [
    "average_dependency",
    "fiscal_value",
    "immigration",
    "peak_dependency",
    "peak_regional_dependency",
]

_NAME = "objective"


def immigration(years_admitted: Array) -> Limit:
    """Σ n(t)·X(t), where n counts the years that a planned year stands for."""
    return Limit(
        _NAME,
        np.zeros(1, np.intp),
        Admitted(years_admitted[None]),
        None,
        Sense.AT_MOST,
        np.zeros(1),
    )


def peak_dependency(accounts: Accounts, steps: int, first: int = 1) -> Limit:
    """max need(t) / support(t), from the ``first`` year."""
    unknown = np.zeros(steps + 1)
    return on_accounts(_NAME, accounts.need, accounts.support, Sense.AT_MOST, unknown, first)


def peak_regional_dependency(regions: Sequence[Accounts], steps: int, first: int = 1) -> Limit:
    """max need(r, t) / support(r, t), over the regions and from the ``first`` year."""
    each_year = np.eye(steps + 1)[first:]
    need = Counts(tuple(Count(own.need, each_year) for own in regions))
    support = Counts(tuple(Count(own.support, each_year) for own in regions))
    years = np.tile(np.arange(first, steps + 1), len(regions))
    return Limit(_NAME, years, need, support, Sense.AT_MOST, np.zeros(years.size))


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


def fiscal_value(valuation: Valuation, steps: int) -> Limit:
    """Σ v(t)·M(t), where v is the present value of an arrival M, with all descendants."""
    value = Count(valuation.of_admissions(steps), np.ones((1, steps + 1)))
    return Limit(_NAME, np.zeros(1, np.intp), value, None, Sense.AT_LEAST, np.zeros(1))
