"""A public budget as accounts on a population.

With g the growth rate and m the marginal share, an item's total in the year t is

    m · scale · index(t) · Σ amounts·P(t) · (1 + g)^t + (1 − m) · its total with no reform,

and an item without amounts has GDP(t) in place of the sum and its growth. The accounts here hold
all but the factor (1 + g)^t, which is `Budget.growth`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from operator import is_

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.budget import Discounting, Item, Side
from demopt.core.demography.dependency import Weights
from demopt.core.model.accounts import Account
from demopt.core.model.compartments import Compartment
from demopt.core.model.trajectory import Trajectory
from demopt.core.projection.economy import Economy

__all__ = ["Budget"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Budget:
    """Some items, on people with these ``weights``."""

    items: tuple[Item, ...]
    discounting: Discounting
    weights: Mapping[Compartment, Weights]
    steps: int
    economy: Economy | None = None

    @cached_property
    def growth(self) -> Array:
        """(1 + g)^t on each 1 January."""
        return np.asarray((1 + self.discounting.growth_rate) ** np.arange(self.steps + 1.0))

    @cached_property
    def accounts(self) -> tuple[Account, ...]:
        """Each item's part of the balance: positive for revenue, and negative for spending."""
        return tuple(self._part(item.given.name, partial(is_, item)) for item in self.items)

    @cached_property
    def balance(self) -> Account:
        """Revenue less spending."""
        return self._part("balance", lambda item: True)

    def side(self, side: Side) -> Account:
        """Return all revenue or all spending, as a positive sum."""
        return self._part(side, lambda item: item.given.side == side, signed=False)

    def item(self, name: str) -> Account:
        """Return one item's own sum, which is positive for spending too."""
        return self._part(name, lambda item: item.given.name == name, signed=False)

    def total(self, trajectory: Trajectory, account: Account | None = None) -> Array:
        """Return the balance, or one of the accounts, in each year."""
        return np.asarray(self.growth * trajectory.total(account or self.balance))

    def _part(self, name: str, counted: Callable[[Item], bool], *, signed: bool = True) -> Account:
        terms = [(item.sign if signed else 1.0, item) for item in self.items if counted(item)]
        fixed = [
            sign * (1 - item.marginal_share) * item.with_no_reform
            for sign, item in terms
            if item.with_no_reform is not None
        ]
        of_gdp = [term for term in terms if term[1].is_a_share_of_gdp]
        trends: tuple[tuple[dict[Compartment, Array], float], ...] = ()
        if of_gdp and self._lead_of_gdp != 1:
            by_age = [term for term in terms if not term[1].is_a_share_of_gdp]
            trends = (self._tables(of_gdp), self._lead_of_gdp), (self._tables(by_age), 1.0)
        return Account(
            name, self._tables(terms), fixed=np.sum(fixed, axis=0) if fixed else None, trends=trends
        )

    @property
    def _lead_of_gdp(self) -> float:
        """The factor by which productivity outgrows the amounts per person in a year."""
        assert self.economy is not None, "a share of GDP needs an economy"
        productivity_growth = self.economy.assumptions.productivity_growth
        return (1 + productivity_growth) / (1 + self.discounting.growth_rate)

    def _tables(self, terms: Sequence[tuple[float, Item]]) -> dict[Compartment, Array]:
        # Most compartments have the same amounts, and then share one table.
        tables: dict[object, Array] = {}
        on_stock = {}
        for compartment, own in self.weights.items():
            stream = compartment.stream
            key = stream if any(stream in item.amounts for _, item in terms) else None, own
            if key not in tables:
                parts = (sign * self._per_person(item, compartment) for sign, item in terms)
                tables[key] = sum(parts, np.zeros(own.below.shape[1:]))
            on_stock[compartment] = tables[key]
        return on_stock

    def _per_person(self, item: Item, compartment: Compartment) -> Array:
        factor = item.marginal_share * item.scale
        by_year = factor if item.index is None else factor * item.index[:, None, None]
        if not item.is_a_share_of_gdp:
            return by_year * item.of(compartment.stream, self.weights[compartment])
        assert self.economy is not None, "a share of GDP needs an economy"
        lead = (self.economy.growth / self.growth)[:, None, None]
        return np.asarray(by_year * lead * self.economy.output.on_stock[compartment])
