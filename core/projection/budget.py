"""A public budget as accounts on a population.

An item's total in the year t is Σ amounts·P(t) × (1 + g)^t, where g is the growth rate. The
accounts here hold the amounts, and `Budget.growth` the second factor.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from operator import is_

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.budget import Discounting, Item, Side
from demopt.core.demography.dependency import Weights
from demopt.core.errors import InputError
from demopt.core.model.accounts import Account, changes_by_year
from demopt.core.model.compartments import Compartment
from demopt.core.model.linear_model import LinearModel
from demopt.core.model.trajectory import Trajectory

__all__ = ["Budget", "build_budget"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Budget:
    """Some items, on people with these ``weights``. ``scales`` multiply each item's amounts."""

    items: tuple[Item, ...]
    scales: tuple[float, ...]
    discounting: Discounting
    weights: Mapping[Compartment, Weights]
    steps: int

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

    @cached_property
    def from_work(self) -> Account:
        """The part of the balance that follows work."""
        return self._part("from work", lambda item: item.given.follows_work)

    def side(self, side: Side) -> Account:
        """Return all revenue or all spending, as a positive sum."""
        return self._part(side, lambda item: item.given.side == side, signed=False)

    def item(self, name: str) -> Account:
        """Return one item's own sum, which is positive for spending too."""
        return self._part(name, lambda item: item.given.name == name, signed=False)

    def total(self, trajectory: Trajectory, account: Account | None = None) -> Array:
        """Return the balance, or one of the accounts, in each year."""
        return np.asarray(self.growth * trajectory.total(account or self.balance))

    def retiring_later(self, added: float) -> "Budget":
        """Return the budget with so many years added to everyone's retirement."""
        later = {own: own.retiring_later(added) for own in set(self.weights.values())}
        return replace(self, weights={each: later[own] for each, own in self.weights.items()})

    def _part(self, name: str, counted: Callable[[Item], bool], *, signed: bool = True) -> Account:
        pairs = [pair for pair in zip(self.items, self.scales, strict=True) if counted(pair[0])]
        # Most compartments have the same amounts, and then share one table.
        tables: dict[object, Array] = {}
        on_stock = {}
        for compartment, own in self.weights.items():
            stream = compartment.stream
            has_own = any(stream in item.amounts for item, _ in pairs)
            key = stream if has_own else None, own.factor, own.shift is None or own.shift.tobytes()
            if key not in tables:
                parts = (
                    (item.sign if signed else 1.0) * scale * item.of(stream, own)
                    for item, scale in pairs
                )
                tables[key] = sum(parts, np.zeros(own.below.shape[1:]))
            on_stock[compartment] = tables[key]
        return Account(name, on_stock)


def build_budget(
    items: tuple[Item, ...],
    discounting: Discounting,
    model: LinearModel,
    weights: Mapping[Compartment, Weights],
) -> Budget:
    """Put items on a model's compartments, and rescale those whose national total is known.

    A total describes the world before any reform, so it is met without the shift of retirement.
    """
    dated = model.years[0] if discounting.year is None else discounting.year
    grown = float((1 + discounting.growth_rate) ** (model.years[0] - dated))
    scales = []
    for index, item in enumerate(items):
        if item.given.total is None:
            scales.append(1.0)
            continue
        found = 0.0
        for group in model.groups:
            unreformed = replace(weights[group.compartment], shift=None)
            amounts = item.of(group.compartment.stream, unreformed)
            found += float(
                (group.start * (amounts[0] if changes_by_year(amounts) else amounts)).sum()
            )
        if not found > 1e-50:
            raise InputError(
                f"On the starting population, the amounts of {item.given.name!r} come to "
                f"{found:,.6g}, which cannot be rescaled.",
                *("budget", "accounts", index, "total"),
                code="no_answer",
                cure="Give positive amounts, or no total.",
                params={"account": item.given.name, "sum": float(found)},
            )
        scales.append(item.given.total / found)
    return Budget(
        items=items,
        scales=tuple(grown * scale for scale in scales),
        discounting=discounting,
        weights=weights,
        steps=model.steps,
    )
