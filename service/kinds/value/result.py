"""The value of an arrival by age."""

from typing import Literal

from demopt.service.kinds.projection.result import BudgetAccounts
from demopt.service.schema.results import KindResult, NamedColumns, Output, Table, Tables

__all__ = [
    "ImmigrantValueResult",
    "PointsByBand",
    "ValueByAge",
    "ValueByDiscountRate",
    "ValueCurve",
    "ValueSummary",
    "ValueTables",
]


class ValueSummary(Output):
    """Means are over today's immigrants, and null without any. Money is null without accounts."""

    best_age: int | None
    """The age on arrival with the highest value; null if no age has a positive one."""
    break_even_ages: list[int]
    """Each age at which the value turns positive, or stops being so."""
    mean_working_years: float | None
    """Years of support that an arrival gives, not discounted."""
    mean_dependent_years: float | None
    """Years of need that an arrival has, not discounted."""
    mean_fiscal_value: float | None
    """Money: the present value of an arrival's own balance."""
    mean_descendants_fiscal_value: float | None
    """Money: the present value of all descendants' balances."""
    mean_value: float | None
    """What is scored, per person: money or, by dependency, discounted dependant-years."""
    newborn_fiscal_value: float | None
    """Money: the present value of the own balance of a native aged 0 at the start."""
    newborn_descendants_fiscal_value: float | None
    """Money: that of the newborn's descendants."""
    newborn_value: float
    """The newborn's, scored as the mean value is."""
    dependency_ratio: float | None
    """Today's: the years as a dependant that one year as a worker makes up for."""
    mean_output_value: float | None = None
    """With an `economy`: the present value of the GDP that an arrival produces."""
    gdp_per_head: float | None = None
    """With an `economy`: money per person in `start_year`, by which the values can be judged."""
    balancing_share_of_gdp: float | None = None
    """With a `balanced` budget: the revenue that is added, as the account "balancing revenue"."""
    mean_value_with_other_spending_fixed: float | None = None
    """`mean_value` if the account "other spending" had a `marginal_share` of 0."""


class ValueByAge(NamedColumns):
    """One arrival. A further column for each account holds its signed part of `fiscal_value`."""

    sex: list[Literal["female", "male"]]
    age: list[int]
    """Completed years on arrival."""
    stream: list[str | None]
    """Null for the immigrants of no stream."""
    immigrants: list[float]
    """Persons a year, today."""
    working_years: list[float]
    """The person's own support, summed over every 1 January."""
    dependent_years: list[float]
    """The person's own need, summed over every 1 January."""
    fiscal_value: list[float] | None = None
    """Money: the present value of the person's own balance."""
    descendants_fiscal_value: list[float] | None = None
    """Money: that of all descendants, who are counted with their mothers."""
    output_value: list[float] | None = None
    """With an `economy`: the present value of the GDP that the person produces."""
    dependency_value: list[float]
    """The present value of the person's own support × today's ratio − need."""
    descendants_dependency_value: list[float]
    """That of all descendants."""
    value: list[float]
    """What is scored: as `by` and `descendants` say, and with `families` per family member."""
    points: list[float]
    """From 0 to 100, in proportion to the positive part of `value`; 0 for a family's children."""


class ValueCurve(NamedColumns):
    """One arrival of each age, with the sexes and streams in today's overall proportions. A further
    column for each account holds its signed part of `fiscal_value`."""

    age: list[int]
    """Completed years on arrival."""
    working_years: list[float]
    """The person's own support, summed over every 1 January."""
    dependent_years: list[float]
    """The person's own need, summed over every 1 January."""
    fiscal_value: list[float] | None = None
    """Money: the present value of the person's own balance."""
    descendants_fiscal_value: list[float] | None = None
    """Money: that of all descendants."""
    output_value: list[float] | None = None
    """With an `economy`: the present value of the GDP that the person produces."""
    dependency_value: list[float]
    """The present value of the person's own support × today's ratio − need."""
    descendants_dependency_value: list[float]
    """That of all descendants."""
    value: list[float]
    """What is scored: as `by` and `descendants` say, and with `families` per family member."""
    value_p10: list[float] | None = None
    """With `uncertainty`: in one future of ten, `value` is lower."""
    value_p90: list[float] | None = None
    """With `uncertainty`: in one future of ten, it is higher."""


class PointsByBand(Table):
    """Whole points for each band of ages, the same for women and men."""

    stream: list[str | None] | None = None
    from_age: list[int]
    """Completed years on arrival."""
    to_age: list[int | None]
    """The band's last age; null for all older ages."""
    points: list[int]
    """From 0 to 100, in proportion to the positive part of the band's mean `value`."""


class ValueByDiscountRate(Table):
    """How the answer moves with the discount rate; null where the sum has no limit."""

    discount_rate: list[float]
    """Fraction a year."""
    mean_value: list[float | None]
    """As in the summary."""
    newborn_value: list[float | None]
    """As in the summary."""
    best_age: list[int | None]
    """As in the summary."""
    last_positive_age: list[int | None]
    """The oldest age on arrival with a positive `value`."""


class ValueTables(Tables):
    """The tables of the value by age."""

    points: PointsByBand
    by_age: ValueByAge
    curve: ValueCurve
    by_discount_rate: ValueByDiscountRate
    accounts: BudgetAccounts | None = None


class ImmigrantValueResult(KindResult[ValueSummary, ValueTables]):
    """What one arrival of each age brings."""
