"""The items of a public budget: money per person a year, by sex and age."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.dependency import Weights, retiring_later
from demopt.core.demography.inputs.grid import Grid, Sampler
from demopt.core.demography.inputs.notes import Notes
from demopt.core.demography.schedules import Measure, Schedule, Timeline, TimeSeries
from demopt.core.notices import Notice

__all__ = [
    "Amounts",
    "Discounting",
    "Item",
    "ItemSchedules",
    "Side",
    "lay_out_amounts",
    "lay_out_items",
    "step_curve",
]

Side: TypeAlias = Literal["revenue", "spending"]


@dataclass(frozen=True)
class Discounting:
    """How fast amounts per person grow, and how fast later money loses its worth, a year.

    ``year`` is that of the amounts, if it is not the model's first.
    """

    growth_rate: float = 0.01
    discount_rate: float = 0.03
    year: int | None = None

    @property
    def factor(self) -> float:
        """What next year's amount is worth now, per unit of this year's."""
        return (1 + self.growth_rate) / (1 + self.discount_rate)


@dataclass(frozen=True)
class Amounts:
    """A schedule for each modelled sex, with the field at which a request gives it."""

    sexes: tuple[Schedule, ...]
    fields: tuple[tuple[str | int, ...], ...]


@dataclass(frozen=True, kw_only=True)
class ItemSchedules:
    """An item as it is given.

    Attributes
    ----------
    amounts
        Without them, the item is a share of every year's GDP.
    of_streams
        The amounts of those streams that have their own.
    follows_work, follows_earnings
        Either has it multiplied by integration and by earnings.
    follows_retirement
        Whether it moves with a later retirement.
    total, share_of_gdp
        Its size in the first year, before any reform, to which all its amounts are rescaled. A
        share that changes over time is a path that the run with no reform follows. An item with no
        amounts and no share is as large as the primary balance requires.
    index
        Multiplies it in each year.
    marginal_share
        The part of it that follows the people. The rest stays as it is with no reform.
    """

    name: str
    side: Side
    amounts: Amounts | None = None
    of_streams: Mapping[str, Amounts] = field(default_factory=dict)
    follows_work: bool = False
    follows_earnings: bool = False
    follows_retirement: bool = False
    total: float | None = None
    share_of_gdp: TimeSeries | None = None
    index: TimeSeries | None = None
    marginal_share: float = 1.0


@dataclass(frozen=True, eq=False)
class Item:
    """An item on the model's grid, with the amounts of each stream that has its own.

    Attributes
    ----------
    amounts
        By sex and age, or by year too. The key None stands for everyone else. An item that is a
        share of GDP has none.
    scale, index
        A number, and one for each year if any, that multiply the amounts or GDP.
    with_no_reform
        (years,): its sum in the run with no reform, before growth, if a part stays at that.
    """

    given: ItemSchedules
    amounts: Mapping[str | None, Array]
    scale: float = 1.0
    index: Array | None = None
    with_no_reform: Array | None = None

    @property
    def sign(self) -> float:
        """How it enters the balance."""
        return 1.0 if self.given.side == "revenue" else -1.0

    @property
    def is_a_share_of_gdp(self) -> bool:
        """Whether it follows GDP, and has no amounts by age."""
        return not self.amounts

    @property
    def marginal_share(self) -> float:
        """The part that follows the people, which is all of it in the run with no reform."""
        return 1.0 if self.with_no_reform is None else self.given.marginal_share

    def of(self, stream: str | None, weights: Weights) -> Array:
        """Return the amounts of a stream's members who have these weights, before any scale."""
        amounts = self.amounts.get(stream, self.amounts[None])
        if self.given.follows_work:
            amounts = weights.gain_from_the_gap * amounts
        if self.given.follows_retirement and weights.shift is not None:
            amounts = retiring_later(np.broadcast_to(amounts, weights.below.shape), weights.shift)
        if self.given.follows_work:
            amounts = weights.gain_from_the_rise * amounts
        if self.given.follows_work or self.given.follows_earnings:
            return weights.factor * weights.earnings * amounts
        return amounts

    def from_year(self, row: int, growth: float) -> "Item":
        """Leave out the first years, in which amounts per person have grown by this factor."""
        amounts = {k: v[row:] if v.ndim == 3 else v for k, v in self.amounts.items()}
        return replace(
            self,
            amounts=amounts,
            scale=self.scale if self.is_a_share_of_gdp else growth * self.scale,
            index=None if self.index is None else self.index[row:],
            with_no_reform=None if (sums := self.with_no_reform) is None else growth * sums[row:],
        )


def lay_out_amounts(amounts: Amounts, sampler: Sampler) -> Array:
    """Return amounts per person by sex and age, and by year too if they change."""
    by_sex = [
        sampler.sample(schedule, Measure.NEED, *place)
        for schedule, place in zip(amounts.sexes, amounts.fields, strict=True)
    ]
    if any(isinstance(each, Timeline) for each in amounts.sexes):
        return np.stack(by_sex, axis=1)
    return np.stack([each[0] for each in by_sex])


def lay_out_items(items: Sequence[ItemSchedules], grid: Grid) -> tuple[tuple[Item, ...], Notes]:
    """Lay items on the grid. The last age's amount holds at all older ages."""
    sampler = Sampler(grid)

    found = []
    for index, given in enumerate(items):
        if given.amounts is None:
            found.append(Item(given, {}))
            continue
        amounts: dict[str | None, Array] = {None: lay_out_amounts(given.amounts, sampler)}
        amounts |= {
            stream: lay_out_amounts(own, sampler) for stream, own in given.of_streams.items()
        }
        if amounts[None].max() <= 0 > amounts[None].min():
            code = "negative_revenue" if given.side == "revenue" else "negative_spending"
            sampler.note(Notice.of(code, "budget", "accounts", index, account=given.name))
        found.append(Item(given, amounts))
    return tuple(found), sampler.notes


def step_curve(base: float, steps: Sequence[Sequence[float]], ages: int) -> Array:
    """Return base + Σ height / (1 + exp(−(age − middle) / spread)) at the middle of each age.

    Each step, such as starting school or retiring, is given as (height, middle, spread).

    Examples
    --------
    >>> step_curve(1.0, [(2.0, 1.5, 0.01)], 3)
    array([1., 2., 3.])
    """
    height, middle, spread = np.transpose(steps)
    passed = (1 + np.tanh((np.arange(ages)[:, None] + 0.5 - middle) / (2 * spread))) / 2
    return np.asarray(base + passed @ height)
