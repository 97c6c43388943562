"""Calibrate an economy and a budget, once, along the run with no reform.

Productivity, each item's scale and the index that follows an official path are all found there.
Any other run then takes them as given, so that a reform shows as a difference.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.budget import Discounting, Item
from demopt.core.demography.dependency import Weights
from demopt.core.demography.schedules import Timeline, series_values
from demopt.core.errors import InputError
from demopt.core.model.compartments import Compartment
from demopt.core.model.linear_model import LinearModel
from demopt.core.projection.budget import Budget
from demopt.core.projection.economy import Economy, EconomyAssumptions
from demopt.core.projection.run import Run, changed_weights, sum_at_the_start

__all__ = ["Carried", "Finances"]

# No account is this many times GDP, and no budget is less than this share of it.
_LARGEST_SHARE, _SMALLEST_SHARE = 2.0, 1e-3
# If no national total reaches this share, they were given in millions or billions.
_SMALLEST_TOTAL = 1e-6


@dataclass(frozen=True, kw_only=True)
class Carried:
    """What an earlier run had reached in the year of one ``row``. It replaces the calibration."""

    row: int = 0
    debt: float | None = None
    productivity: float | None = None
    scales: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class Finances:
    """A budget's items and an economy as they are given. There may be only one of the two.

    Attributes
    ----------
    primary_balance
        The first year's, over GDP. It sizes the item that has neither amounts nor a share.
    balanced
        Whether arrivals are valued in a budget that repays the debt.
    """

    no_reform: Run
    items: tuple[Item, ...] = ()
    discounting: Discounting
    assumptions: EconomyAssumptions | None = None
    primary_balance: float = 0.0
    balanced: bool = False
    carried: Carried = Carried()

    def economy(self, model: LinearModel, weights: Mapping[Compartment, Weights]) -> Economy | None:
        """Return the economy of a model, which may start later than the run with no reform."""
        if (given := self.assumptions) is None:
            return None
        row, carried = self._model.steps - model.steps, self.carried
        economy = Economy(
            assumptions=given,
            productivity=self._productivity * (1 + given.productivity_growth) ** row,
            debt=given.debt if carried.debt is None or row != carried.row else carried.debt,
            debt_ratio=0.0,
            weights=weights,
            steps=model.steps,
        )
        if not economy.debt:
            return economy
        unreformed = replace(economy, weights=changed_weights(weights, Weights.before_any_reform))
        gdp = sum_at_the_start(unreformed.output, model)
        return replace(economy, debt_ratio=economy.debt / gdp if gdp else 0.0)

    def budget(self, model: LinearModel, weights: Mapping[Compartment, Weights]) -> Budget | None:
        """Return the budget of a model, which may start later than the run with no reform."""
        if not self.items:
            return None
        row = self._model.steps - model.steps
        growth = (1 + self.discounting.growth_rate) ** row
        return Budget(
            items=tuple(item.from_year(row, growth) for item in self._calibrated),
            discounting=self.discounting,
            weights=weights,
            steps=model.steps,
            economy=self.economy(model, weights),
        )

    def scales(self, model: LinearModel, row: int) -> dict[str, float]:
        """Return the factor on each item in one of a model's years, without any given index."""
        row += self._model.steps - model.steps
        growth, scales = (1 + self.discounting.growth_rate) ** row, {}
        for item in self._scaled:
            later = item.from_year(row, growth)
            on_its_path = 1.0 if later.index is None else float(later.index[0])
            scales[item.given.name] = later.scale * on_its_path
        return scales

    def later_fixed_balance(self, factor: float) -> float:
        """Return Σ qᵏ·fixed(T + k), in the money of the last year T, for the balance.

        That is the part which stays as with no reform, in the years after the last.
        """
        usual = self._with_no_reform(self._indexed)
        return float(usual.growth[-1]) * sum(
            (1 - item.given.marginal_share) * self.no_reform.people.later(usual.accounts[i], factor)
            for i, item in enumerate(usual.items)
            if item.given.marginal_share < 1
        )

    def with_earnings(self, level: float) -> "Finances":
        """Return the finances that are calibrated with one level of earnings for all arrivals."""
        return replace(self, no_reform=self.no_reform.with_earnings(level))

    def with_fixed(self, name: str) -> "Finances":
        """Return the finances in which one item does not follow the people at all."""
        items = (
            replace(item, given=replace(item.given, marginal_share=0.0))
            if item.given.name == name
            else item
            for item in self.items
        )
        return replace(self, items=tuple(items))

    @property
    def _model(self) -> LinearModel:
        return self.no_reform.people.compartments

    @cached_property
    def _productivity(self) -> float:
        """gdp/L₀, where L₀ is the effective labour of the start before any reform."""
        given, carried = self.assumptions, self.carried
        assert given is not None
        if carried.productivity is not None:
            return carried.productivity / (1 + given.productivity_growth) ** carried.row
        per_unit = Economy(
            assumptions=given,
            productivity=1.0,
            debt=0.0,
            debt_ratio=0.0,
            weights=self.no_reform.weights,
            steps=self._model.steps,
        )
        labour = sum_at_the_start(per_unit.output, self._model)
        if not labour > 1e-50:
            raise InputError(
                "In the starting population nobody works, so nobody produces the GDP.",
                "economy",
                code="no_answer",
                cure="Check the population, the weights and productivity_by_age.",
            )
        return given.gdp / labour

    @cached_property
    def _economy(self) -> Economy | None:
        return self.economy(self._model, self.no_reform.weights)

    @cached_property
    def _first_gdp(self) -> float:
        assert self._economy is not None, "a share of GDP needs an economy"
        return sum_at_the_start(self._economy.output, self._model)

    def _with_no_reform(self, items: tuple[Item, ...]) -> Budget:
        return Budget(
            items=items,
            discounting=self.discounting,
            weights=self.no_reform.weights,
            steps=self._model.steps,
            economy=self._economy,
        )

    def _first_sum(self, item: Item) -> float:
        return sum_at_the_start(self._with_no_reform((item,)).item(item.given.name), self._model)

    @cached_property
    def _calibrated(self) -> tuple[Item, ...]:
        usual = self._with_no_reform(self._indexed)
        return tuple(
            item
            if item.given.marginal_share == 1
            else replace(
                item, with_no_reform=self.no_reform.trajectory.total(usual.item(item.given.name))
            )
            for item in usual.items
        )

    @cached_property
    def _indexed(self) -> tuple[Item, ...]:
        """A given index comes last, so that no other step calibrates it away."""
        items = []
        for item in self._scaled:
            if item.given.index is not None:
                index = series_values(item.given.index, self._model.years)
                item = replace(item, index=index if item.index is None else index * item.index)
            items.append(item)
        return tuple(items)

    @cached_property
    def _scaled(self) -> tuple[Item, ...]:
        """Give each item its size at the start, the one that closes the balance last."""
        items = [self._sized(item, position) for position, item in enumerate(self.items)]
        if self.assumptions is None:
            return tuple(items)
        shares = [self._first_sum(item) / self._first_gdp for item in items]
        balance = sum(item.sign * share for item, share in zip(items, shares, strict=True))
        self._check_proportion(items, shares)
        for position, item in enumerate(items):
            if item.is_a_share_of_gdp and item.given.share_of_gdp is None:
                needed = item.sign * (self.primary_balance - balance)
                items[position] = replace(
                    item, scale=self.carried.scales.get(item.given.name, needed)
                )
        return tuple(items)

    def _sized(self, item: Item, position: int) -> Item:
        given, years, carried = item.given, self._model.years, self.carried
        share, growth = given.share_of_gdp, 1 + self.discounting.growth_rate
        if item.is_a_share_of_gdp:
            if isinstance(share, Timeline):
                return replace(item, index=series_values(share, years))
            return replace(item, scale=share or 0.0)
        has_a_path_ahead = isinstance(share, Timeline) and share.years[-1] > years[carried.row]
        if given.name in carried.scales and not has_a_path_ahead:
            return replace(item, scale=carried.scales[given.name] / growth**carried.row)
        dated = years[0] if self.discounting.year is None else self.discounting.year
        grown = float(growth ** (years[0] - dated))
        if given.total is None and share is None:
            return replace(item, scale=grown)
        if not (found := self._first_sum(item)) > 1e-50:
            raise InputError(
                f"On the starting population, the amounts of {given.name!r} come to "
                f"{found:,.6g}, which cannot be rescaled.",
                *("budget", "accounts", position, "total" if share is None else "share_of_gdp"),
                code="no_answer",
                cure="Give positive amounts, or no total.",
                params={"account": given.name, "sum": found},
            )
        if share is None:
            return replace(item, scale=grown * (given.total or 0.0) / found)
        if isinstance(share, Timeline):
            return self._following(replace(item, scale=self._first_gdp / found), share, position)
        return replace(item, scale=share * self._first_gdp / found)

    def _following(self, item: Item, path: Timeline[float], position: int) -> Item:
        """Find index(t) = share(t)·GDP(t)/item(t) with no reform, and hold it after the path."""
        assert self._economy is not None
        usual, run, years = (
            self._with_no_reform((item,)),
            self.no_reform.trajectory,
            self._model.years,
        )
        held = np.arange(years.size).clip(max=max(int(np.ceil(path.years[-1] - years[0])), 0))
        sums: Array = usual.total(run, usual.item(item.given.name))[held]
        if not (sums > 1e-50).all():
            year = int(years[(sums > 1e-50).argmin()])
            raise InputError(
                f"In {year} the amounts of {item.given.name!r} come to nothing, so it cannot "
                "follow this path.",
                *("budget", "accounts", position, "share_of_gdp"),
                code="no_answer",
                cure="Give positive amounts, or end the path earlier.",
                params={"account": item.given.name, "year": year},
            )
        index = (series_values(path, years) * self._economy.gdp(run))[held] / sums
        first = float(index[0]) or 1.0
        return replace(item, scale=first * item.scale, index=index / first)

    def _check_proportion(self, items: list[Item], shares: list[float]) -> None:
        """Refuse a GDP that is in another unit than the accounts."""
        in_money = [
            (abs(share), item.given.name)
            for item, share in zip(items, shares, strict=True)
            if item.amounts and item.given.share_of_gdp is None and share
        ]
        if not in_money:
            return
        largest, name = max(in_money)
        is_tiny = largest < _SMALLEST_TOTAL and any(item.given.total for item in items)
        if largest > _LARGEST_SHARE or is_tiny or sum(map(abs, shares)) < _SMALLEST_SHARE:
            raise InputError(
                f"The account {name!r} comes to {largest * self._first_gdp:,.6g} a year, which is "
                f"out of all proportion to a GDP of {self._first_gdp:,.6g}.",
                *("economy", "gdp"),
                code="gdp_out_of_proportion",
                cure="Give gdp in the same unit of money as the accounts, such as 2.2e12 and not "
                "2,200 billions, or give the account a share_of_gdp.",
                params={
                    "account": name,
                    "total": largest * self._first_gdp,
                    "gdp": self._first_gdp,
                },
            )
