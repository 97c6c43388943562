"""Every limit has one form: in each row, numerator / denominator is at most, or at least, a value.

Below, X(t) is the number admitted during the year t. Arrays of ``values`` hold one for each of
the model's years.
"""

from dataclasses import dataclass, replace

import numpy as np

from demopt.core.arrays import Array, Indices, Mask, quotient
from demopt.core.model.accounts import Account
from demopt.core.model.linear_model import LinearModel
from demopt.core.plan.decisions import Decisions
from demopt.core.plan.terms import Admitted, Count, Counts, Replay, Term
from demopt.core.projection.budget import Budget
from demopt.core.solver.constraints import Sense

__all__ = [
    "BALANCE",
    "CAP",
    "CHANGE",
    "CURRENT",
    "NEVER_WORSE",
    "SLACK",
    "TOTAL",
    "Limit",
    "Sense",
    "on_accounts",
    "on_balance",
    "on_change",
    "on_inflow",
    "on_share",
    "on_total",
]

BALANCE = "min_budget_balance"
CAP = "max_dependency_ratio"
CHANGE = "max_annual_change"
CURRENT = "current_immigrants"
NEVER_WORSE = "never_worse_than_baseline"
SLACK = "slack"
TOTAL = "max_total_immigrants"


@dataclass(frozen=True, eq=False)
class Limit:
    """Rows that hold a term, or the ratio of two, to one side of their ``values``.

    Attributes
    ----------
    years
        The position among the model's years at which each row is dated.
    cumulative
        Whether a row holds for all years up to its date.
    """

    name: str
    years: Indices
    numerator: Term
    denominator: Term | None
    sense: Sense
    values: Array
    cumulative: bool = False

    @property
    def terms(self) -> tuple[Term, ...]:
        """The numerator, and the denominator if there is one."""
        return (self.numerator,) if self.denominator is None else (self.numerator, self.denominator)

    @property
    def counts(self) -> tuple[Count, ...]:
        """The counts in its terms."""
        parts = (term.parts if isinstance(term, Counts) else (term,) for term in self.terms)
        return tuple(each for own in parts for each in own if isinstance(each, Count))

    @property
    def accounts(self) -> tuple[Account, ...]:
        """The accounts in its terms."""
        return tuple(count.account for count in self.counts)

    @property
    def is_on_the_population(self) -> bool:
        """Whether it limits what comes of the admissions, and not these themselves."""
        return not any(isinstance(term, Admitted) for term in self.terms)

    def rows(self, kept: Mask) -> "Limit":
        """Return the limit with only some of its rows."""
        return replace(
            self,
            years=self.years[kept],
            numerator=self.numerator.rows(kept),
            denominator=self.denominator and self.denominator.rows(kept),
            values=self.values[kept],
        )

    def scale(self, model: LinearModel) -> Array:
        """Return what each row's excess is a share of: its value, unless that is near zero."""
        least = 0.01
        if self.denominator is None:
            weight = sum(account.magnitude for account in self.accounts) or 0.01
            least *= weight * max(model.start.sum(), 1.0)
        return np.asarray(np.maximum(np.abs(self.values), least))

    def ratios(self, replay: Replay) -> Array:
        """Return what each row limits; NaN where the denominator is zero."""
        part = self.numerator.value(replay)
        return part if self.denominator is None else quotient(part, self.denominator.value(replay))

    def worst(self, replay: Replay) -> float:
        """Return the tightest single value that a plan meets in all rows."""
        return self.sense.worst(self.ratios(replay))


def on_accounts(
    name: str, part: Account, whole: Account | None, sense: Sense, values: Array, first: int = 1
) -> Limit:
    """part(t) / whole(t) ≶ value(t), or part(t) alone, on each 1 January from the ``first``."""
    each_year = np.eye(values.size)[first:]
    denominator = None if whole is None else Count(whole, each_year)
    years = np.arange(first, values.size)
    return Limit(name, years, Count(part, each_year), denominator, sense, values[first:])


def on_balance(budget: Budget, values: Array) -> Limit:
    """balance(t)·(1 + g)^t ≥ value(t) on each 1 January after the first."""
    balance = Count(budget.balance, np.diag(budget.growth)[1:])
    return Limit(BALANCE, np.arange(1, values.size), balance, None, Sense.AT_LEAST, values[1:])


def on_inflow(
    name: str,
    sense: Sense,
    values: Array,
    decisions: Decisions,
    blocks: frozenset[str] | None = None,
) -> Limit:
    """X(t) ≶ value(t) in each planned year, for all blocks or for some."""
    years = np.arange(decisions.planned_years)
    return Limit(name, years, Admitted(np.eye(years.size), blocks), None, sense, values[years])


def on_share(
    name: str, blocks: frozenset[str], sense: Sense, values: Array, decisions: Decisions
) -> Limit:
    """(X(t) of some blocks) / X(t) ≶ value(t), with the tightest value of each period."""
    years = decisions.first_years
    tightest = sense * np.minimum.reduceat(sense * values[: decisions.planned_years], years)
    each_year = np.eye(decisions.planned_years)[years]
    return Limit(name, years, Admitted(each_year, blocks), Admitted(each_year), sense, tightest)


def on_total(name: str, values: Array, decisions: Decisions) -> Limit:
    """Σ X(t) ≤ value, over the planned years."""
    last = np.array([decisions.planned_years - 1])
    total = Admitted(np.ones((1, decisions.planned_years)))
    return Limit(name, last, total, None, Sense.AT_MOST, values[last], cumulative=True)


def on_change(
    name: str,
    values: Array,
    decisions: Decisions,
    current_inflow: float | None,
    blocks: frozenset[str] | None = None,
    usual_inflow: float | None = None,
) -> Limit:
    """|X(t) − X(t − 1)| ≤ value(t) in the first year of each period, from X(−1) if given.

    Where X(−1) is a ``usual_inflow`` that a quota or a minimum has moved, a step back towards it
    is measured from it. That limit forbids such a step anyway, so this matters only once it is
    relaxed, to find its nearest value.
    """
    years = decisions.first_years[current_inflow is None :]
    rise = (np.eye(decisions.planned_years) - np.eye(decisions.planned_years, k=-1))[years]
    starts = [each for each in (current_inflow, usual_inflow) if each is not None] or [0.0]
    offset = np.r_[-max(starts) * (years == 0), min(starts) * (years == 0)]
    rise_and_fall = Admitted(np.r_[rise, -rise], blocks, offset=offset)
    dates = np.tile(years, 2)
    return Limit(name, dates, rise_and_fall, None, Sense.AT_MOST, values[dates])
