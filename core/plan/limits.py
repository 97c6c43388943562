"""Every limit has one form: in each row, numerator / denominator is at most, or at least, a value.

Below, X(t) is the number admitted during the year t. Arrays of ``values`` hold one for each of
the model's years.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from demopt.core.arrays import Array, Indices, Mask, quotient
from demopt.core.model.accounts import Account
from demopt.core.model.linear_model import LinearModel
from demopt.core.plan.decisions import Decisions
from demopt.core.plan.spec import DEPENDANTS, IMMIGRANTS, WORKERS, LimitSpec
from demopt.core.plan.terms import AccountTerm, InflowTerm, Replay, StackedTerms, Term
from demopt.core.solver.constraints import Sense

__all__ = ["OBJECTIVE", "Limit", "Sense", "each_year", "on_accounts", "on_inflow", "on_share"]

OBJECTIVE = "objective"
"""The name of an objective in the form of a limit."""


@dataclass(frozen=True, eq=False)
class Limit:
    """Rows that hold a term, or the ratio of two, to one side of their ``values``.

    Attributes
    ----------
    years
        The position among the model's years at which each row is dated.
    cumulative
        Whether a row holds for all years up to its date.
    spec
        What was asked for, unless the limit is an objective or was made by hand.
    """

    name: str
    years: Indices
    numerator: Term
    denominator: Term | None
    sense: Sense
    values: Array
    cumulative: bool = False
    spec: LimitSpec | None = None

    @property
    def terms(self) -> tuple[Term, ...]:
        """The numerator, and the denominator if there is one."""
        return (self.numerator,) if self.denominator is None else (self.numerator, self.denominator)

    @property
    def counts(self) -> tuple[AccountTerm, ...]:
        """The counts in its terms."""
        parts = (term.parts if isinstance(term, StackedTerms) else (term,) for term in self.terms)
        return tuple(each for own in parts for each in own if isinstance(each, AccountTerm))

    @property
    def accounts(self) -> tuple[Account, ...]:
        """The accounts in its terms."""
        return tuple(count.account for count in self.counts)

    @property
    def is_on_the_population(self) -> bool:
        """Whether it limits what comes of the admissions, and not only these themselves."""
        return any(account.on_stock for account in self.accounts)

    @property
    def follows_the_baseline(self) -> bool:
        """Whether its values are those with no reform, and so depend on the rates."""
        return self.spec is not None and self.spec.level == "baseline"

    @property
    def caps_dependency(self) -> bool:
        """Whether it is a given ceiling on anyone's dependants per worker."""
        if self.spec is None or self.spec.per is None or self.follows_the_baseline:
            return False
        ratio = self.spec.quantity.name, self.spec.per.name
        is_a_ceiling = self.sense is Sense.AT_MOST and not self.cumulative
        return is_a_ceiling and ratio == (DEPENDANTS.name, WORKERS.name)

    @property
    def is_the_cap(self) -> bool:
        """Whether it caps the nation's dependency ratio in every year after the start."""
        if self.spec is None or not self.caps_dependency:
            return False
        in_every_year = self.years.size == self.numerator.weights.shape[1] - 1
        return in_every_year and (self.spec.quantity, self.spec.per) == (DEPENDANTS, WORKERS)

    @property
    def limits_the_step(self) -> bool:
        """Whether it limits the steps of all admissions together."""
        spec = self.spec
        return spec is not None and spec.over == "step" and spec.quantity == IMMIGRANTS

    def rows(self, kept: Mask) -> "Limit":
        """Return the limit with only some of its rows."""
        return replace(
            self,
            years=self.years[kept],
            numerator=self.numerator.rows(kept),
            denominator=self.denominator and self.denominator.rows(kept),
            values=self.values[kept],
        )

    def once_a_period(self, decisions: Decisions) -> "Limit":
        """Keep only the first of each period's rows, at the tightest of their values."""
        period = decisions.period[self.years.clip(max=decisions.planned_years - 1)]
        is_first = np.diff(period, prepend=-1) > 0
        tightest = np.minimum.reduceat(self.sense * self.values, np.flatnonzero(is_first))
        return replace(self.rows(is_first), values=self.sense * tightest)

    def scale(self, model: LinearModel) -> Array:
        """Return what each row's excess is a share of: its value, unless that is near zero."""
        least = 0.01
        if self.denominator is None:
            weight = sum(each.magnitude for each in self.accounts if each.on_stock) or 0.01
            least *= weight * max(model.start.sum(), 1.0)
        elif len(self.accounts) == 2 and self.accounts[1].magnitude:
            # Money per person may be in any unit.
            least *= min(self.accounts[0].magnitude / self.accounts[1].magnitude, 1.0) or 1.0
        return np.asarray(np.maximum(np.abs(self.values), least))

    def ratios(self, replay: Replay) -> Array:
        """Return what each row limits; NaN where the denominator is zero."""
        part = self.numerator.value(replay)
        return part if self.denominator is None else quotient(part, self.denominator.value(replay))

    def excess(self, replay: Replay) -> Array:
        """Return the share by which each row is broken. It is negative where a row has room."""
        gap = self.sense * (self.ratios(replay) - self.values)
        return np.asarray(np.nan_to_num(gap / self.scale(replay.trajectory.model)))

    def worst(self, replay: Replay) -> float:
        """Return the tightest single value that a plan meets in all rows."""
        return self.sense.worst(self.ratios(replay))


@lru_cache(maxsize=4)
def each_year(years: int) -> Array:
    """Return the weights that pick one year in each row. All limits share one read-only array."""
    weights = np.eye(years)
    weights.flags.writeable = False
    return weights


def on_accounts(
    name: str, part: Account, whole: Account | None, sense: Sense, values: Array, first: int = 1
) -> Limit:
    """part(t) / whole(t) ≶ value(t), or part(t) alone, on each 1 January from the ``first``."""
    weights = each_year(values.size)[first:]
    denominator = None if whole is None else AccountTerm(whole, weights)
    years = np.arange(first, values.size)
    return Limit(name, years, AccountTerm(part, weights), denominator, sense, values[first:])


def on_inflow(
    name: str,
    sense: Sense,
    values: Array,
    decisions: Decisions,
    blocks: frozenset[str] | None = None,
) -> Limit:
    """X(t) ≶ value(t) in each planned year, for all blocks or for some."""
    years = np.arange(decisions.planned_years)
    return Limit(name, years, InflowTerm(each_year(years.size), blocks), None, sense, values[years])


def on_share(
    name: str, blocks: frozenset[str], sense: Sense, values: Array, decisions: Decisions
) -> Limit:
    """(X(t) of some blocks) / X(t) ≶ value(t), with the tightest value of each period."""
    part = on_inflow(name, sense, values, decisions, blocks)
    whole = InflowTerm(each_year(decisions.planned_years))
    return replace(part, denominator=whole).once_a_period(decisions)
