"""What one arrival is worth: a present value over a whole life, and over all descendants' too.

Values are as of the first 1 January. Each year counts (1 + g)/(1 + r) times as much as the one
before, where amounts grow at the rate g and are discounted at the rate r.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from demopt.core.arrays import Array, Progress
from demopt.core.demography.budget import Discounting, Item, ItemSchedules
from demopt.core.errors import InputError
from demopt.core.model.accounts import Account
from demopt.core.model.infinite_horizon import InfiniteHorizon
from demopt.core.model.merging import merge
from demopt.core.model.sweep import AccountMeasure, MarginalValues, sweep
from demopt.core.projection.budget import Budget
from demopt.core.projection.fiscal_gap import Outlook
from demopt.core.projection.population import Population
from demopt.core.projection.variants import Variants, VariedRates

__all__ = ["BALANCING", "Valuation", "Values"]

BALANCING = "balancing revenue"
"""The name of the account that a balanced budget gains."""

_OTHER_RATES = (-0.02, -0.01, 0.0, 0.01, 0.02)
_FUTURES_AT_ONCE = 64


class Values(NamedTuple):
    """What one person adds to some sums.

    Attributes
    ----------
    of_arrivals
        (sums, entries, sexes, ages), for one who arrives during the first year.
    of_newborn
        (sums,), for a native aged 0 on the first 1 January.
    """

    of_arrivals: Array
    of_newborn: Array


@dataclass(frozen=True)
class Valuation:
    """A population whose rates stay as they are after its last year, and how it is discounted."""

    population: Population
    discounting: Discounting

    def check(self) -> None:
        """Raise `InputError` if present values with descendants have no limit."""
        if self._converges(self.discounting.discount_rate):
            return
        growth, rates = self._bare.growth_factor(), self._fastest
        if self._is_balanced:
            growth = max(growth, 1.0)
        least = growth * (1 + rates.growth_rate) - 1
        raise InputError(
            "Present values have no limit: in the long run the population changes by "
            f"{growth - 1:+.2%} a year and amounts per person by {rates.growth_rate:+.2%}, "
            f"which a discount rate of {rates.discount_rate:.2%} does not outweigh.",
            *("budget", "discount_rate"),
            code="no_answer",
            cure=f"Give a rate of {math.floor(1000 * least + 1.1) / 1000:g} or more, or a lower "
            "growth_rate.",
            params={
                "population_growth": float(growth - 1),
                "growth_rate": rates.growth_rate,
                "discount_rate": rates.discount_rate,
            },
        )

    @cached_property
    def balancing_share(self) -> float | None:
        """In a balanced budget, the share of GDP with which the debt is repaid with no reform."""
        finances = self.population.finances
        if finances is None or not finances.balanced:
            return None
        return Outlook(finances, finances.no_reform).long_run_gap(self.discounting.discount_rate)

    @cached_property
    def budget(self) -> Budget | None:
        """The budget in which arrivals are valued, with any revenue that balances it."""
        budget = self.population.budget
        if budget is None or self.balancing_share is None:
            return budget
        revenue = Item(ItemSchedules(name=BALANCING, side="revenue"), {}, self.balancing_share)
        return replace(budget, items=(*budget.items, revenue))

    def with_fixed(self, name: str) -> "Valuation":
        """Return the valuation in which one item stays as it is with no reform."""
        assert self.population.finances is not None
        finances = self.population.finances.with_fixed(name)
        return replace(self, population=replace(self.population, finances=finances))

    @property
    def _is_balanced(self) -> bool:
        return self.population.finances is not None and self.population.finances.balanced

    @property
    def _fastest(self) -> Discounting:
        """The rates, with the growth of productivity if that is the higher."""
        if (economy := self.population.economy) is None:
            return self.discounting
        growth = max(self.discounting.growth_rate, economy.assumptions.productivity_growth)
        return replace(self.discounting, growth_rate=growth)

    def _converges(self, rate: float) -> bool:
        factor = replace(self._fastest, discount_rate=rate).factor
        # A budget is balanced along a run whose inflow never ends.
        return self._bare.converges(factor) and (factor < 1 - 1e-9 or not self._is_balanced)

    def at_other_rates(self) -> "dict[float, Valuation | None]":
        """Return this one and those up to two points away, or None where the sums diverge."""
        found: dict[float, Valuation | None] = {}
        for step in _OTHER_RATES:
            rate = round(self.discounting.discount_rate + step, 12)
            other = Valuation(self.population, replace(self.discounting, discount_rate=rate))
            found[rate] = other if self._converges(rate) else None
        return found | {round(self.discounting.discount_rate, 12): self}

    def values(self, sums: Sequence[tuple[Account, float]], *, descendants: bool) -> Values:
        """Return what one more person adds to some sums Σₜ qᵗ·account(t), over all years to come.

        Parameters
        ----------
        sums
            Each account with its q: (1 + g)/(1 + r) for a present value, or 1 for a plain sum.
        descendants
            Whether the person's descendants count too.

        Returns
        -------
        Values
            In each account's unit per person, for a first-year arrival and for a newborn native.

        Raises
        ------
        DivergenceError
            If a sum has no limit.
        """
        model = self.population.model
        horizon = InfiniteHorizon(model, births=descendants)
        measures: dict[tuple[Account, float], AccountMeasure] = {}
        for factor in {factor for _, factor in sums}:
            accounts = [account for account, own in sums if own == factor]
            measures |= {(m.account, factor): m for m in horizon.measures(accounts, factor)}
        rows = [measures[each] for each in sums]
        first = _last(sweep(model, rows, lambda year, _: horizon.rates(year)))
        order = np.argsort(first.measures)
        natives = first.of_residents[order, model.group_of[self.population.natives.compartment]]
        sexes = model.sex_shares[0] / model.sex_shares[0].sum()
        return Values(self._by_entry(first.of_arrivals[order]), natives[..., 0] @ sexes)

    def in_futures(
        self, account: Account, variants: Variants, progress: Progress, *, descendants: bool
    ) -> Iterator[Array]:
        """Yield the first year's arrivals' values by future, entry, sex and age, some at a time.

        After the model's last year, the central rates hold again.
        """
        model, count = self.population.model, len(variants.fertility)
        (measure,) = InfiniteHorizon(model, births=descendants).measures(
            [account], self.discounting.factor
        )
        varied = VariedRates(model, replace(variants, fertility=descendants * variants.fertility))
        for first in range(0, count, _FUTURES_AT_ONCE):
            progress(first / count)
            chunk = slice(first, min(first + _FUTURES_AT_ONCE, count))
            copies = [measure] * (chunk.stop - first)
            marginal = sweep(model, copies, lambda year, _, chunk=chunk: varied.rates(year, chunk))  # type: ignore[misc]
            yield self._by_entry(_last(marginal).of_arrivals)

    def of_admissions(self, steps: int) -> Account:
        """Return an account that weighs each year's arrivals by their fiscal value.

        It is for a model of so many ``steps``, and counts descendants too.
        """
        return self.on_arrivals("fiscal value", self._of_each_years_arrivals[: steps + 1])

    def on_arrivals(self, name: str, values: Array) -> Account:
        """Return an account on arrivals, from their values by year, route, sex and age."""
        # Everyone who enters by the same route has its mean, so no merging of groups upsets it.
        routes = {
            (first.stream, first.region): values[:, index]
            for index, (first, *_) in enumerate(self.population.routes.values())
        }
        on_arrivals = {
            each: routes[each.stream, each.region]
            for each in self.population.compartments.select(generation=0)
            if (each.stream, each.region) in routes
        }
        return Account(name, on_arrivals=on_arrivals)

    def by_year_of_arrival(self, account: Account, factor: float) -> Array:
        """Return what one arrival adds to Σₜ qᵗ·account(t), by year, route, sex and age."""
        model = self.population.model
        values = np.zeros((model.steps + 1, len(self.population.routes), *model.start.shape[1:]))
        for marginal in sweep(model, self._horizon.measures([account], factor)):
            values[marginal.year] = self._by_entry(marginal.of_arrivals)[0]
        return values

    def of_later_arrivals(self, account: Account, factor: float) -> Array:
        """Return what one arrival in every year after the last adds, by route, sex and age."""
        return np.asarray(self._by_entry(self._horizon.of_later_arrivals(account, factor)[None])[0])

    @cached_property
    def _of_each_years_arrivals(self) -> Array:
        assert self.budget is not None, "a fiscal value needs a budget"
        return self.by_year_of_arrival(self.budget.balance, self.discounting.factor)

    @cached_property
    def _horizon(self) -> InfiniteHorizon:
        return InfiniteHorizon(self.population.model)

    @cached_property
    def _bare(self) -> InfiniteHorizon:
        """The last year alone, with no groups told apart that grow alike."""
        model = self.population.compartments
        return InfiniteHorizon(merge(model.from_year(model.steps - 1, model.start), []))

    @cached_property
    def _shares(self) -> Array:
        model = self.population.model
        return np.array([model.shares(entry) for entry in self.population.routes.values()])

    def _by_entry(self, by_group: Array) -> Array:
        sums, groups, *cells = by_group.shape
        return np.asarray(self._shares @ by_group.reshape(sums, groups, -1)).reshape(
            sums, -1, *cells
        )


def _last(years: Iterator[MarginalValues]) -> MarginalValues:
    """Run a sweep to its end, which is the first year."""
    return deque(years, maxlen=1)[0]
