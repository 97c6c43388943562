"""The value of an arrival by age."""

from typing import Literal

from demopt.service.kinds.projection.result import BudgetAccounts
from demopt.service.schema.results import KindResult, NamedColumns, Output, Table, Tables

__all__ = [
    "GridByDiscountRate",
    "ImmigrantValueResult",
    "PointsByBand",
    "PointsGrid",
    "Selected",
    "SelectedByBand",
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
    candidates: float | None = None
    """With `places`, as are all below: persons a year in the pools."""
    pass_mark: int | None = None
    """The lowest score in `grid` that wins a place."""
    admitted_at_pass_mark: float | None = None
    """The fraction of the candidates with exactly that score who win a place."""
    selection_value: float | None = None
    """The total `value` of a year's places, filled from the highest value down."""
    grid_value: float | None = None
    """That of the places filled by `grid`."""
    unselected_value: float | None = None
    """That of the places drawn by lot."""
    grid_share_of_gain: float | None = None
    """The grid's gain over the lottery, as a fraction of the best selection's; null if none."""
    current_value: float | None = None
    """With `current_grid`: the total `value` of the places that it fills."""
    current_pass_mark: float | None = None
    """With `current_grid`: its lowest score that wins a place."""
    places_changed: float | None = None
    """With `current_grid`: persons a year who gain a place under `grid`. As many lose one."""
    places_at_a_cost: float | None = None
    """Those that `grid` gives to candidates with a negative `value`."""
    mean_grid_value: float | None = None
    """`grid_value` for each place."""
    mean_unselected_value: float | None = None
    """`unselected_value` for each place."""
    mean_current_value: float | None = None
    """`current_value` for each place."""
    mean_grid_value_p10: float | None = None
    """With `uncertainty`: in one future of ten, those whom `grid` selects have a lower mean."""
    mean_grid_value_p90: float | None = None
    """With `uncertainty`: in one future of ten, they have a higher one."""


class ValueByAge(NamedColumns):
    """One arrival. A further column for each account holds its signed part of `fiscal_value`."""

    sex: list[Literal["female", "male"]]
    """`female` or `male`."""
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
    """The stream's name; null for the immigrants of no stream."""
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
    pass_mark: list[int | None] | None = None
    """With `places`: that of this rate's own grid."""
    places_changed: list[float | None] | None = None
    """With `places`: those that this rate's grid gives to other candidates than `grid` does."""
    largest_change_in_points: list[int | None] | None = None
    """With `places`: the most by which a band or stream of this rate's grid differs from `grid`."""


class PointsGrid(Table):
    """Each row is a band of ages or a stream. A candidate scores the sum of the two."""

    stream: list[str | None]
    """Null in a band's row."""
    from_age: list[int | None]
    """Completed years on arrival; null in a stream's row. Ages with no candidates have no row."""
    to_age: list[int | None]
    """The band's last age; null in a stream's row."""
    points: list[int]
    """The lowest band and the lowest stream have 0, and the top candidate has 100."""


class GridByDiscountRate(PointsGrid):
    """The grid that each discount rate would give, where the sums have a limit."""

    discount_rate: list[float]
    """Fraction a year."""


class Selected(Table):
    """Who wins a place, for each stream and age that has candidates. Counts are persons a year."""

    stream: list[str]
    """The stream's name."""
    age: list[int]
    """Completed years on arrival."""
    candidates: list[float]
    """Persons a year who apply."""
    value: list[float]
    """One candidate's, with the sexes in the stream's proportions."""
    points: list[int]
    """The score in `grid`."""
    selected: list[float]
    """Those whom `grid` admits. Ties at the pass mark are admitted in proportion."""
    best: list[float]
    """Those whom the best selection admits."""
    current_points: list[float] | None = None
    """The score in `current_grid`."""
    current: list[float] | None = None
    """Those whom `current_grid` admits."""
    change: list[float] | None = None
    """`selected` less `current`: positive for those who gain a place."""


class SelectedByBand(Table):
    """The sums of `selected` for each stream and band that has candidates, in persons a year."""

    stream: list[str]
    """The stream's name."""
    from_age: list[int]
    """Completed years on arrival."""
    to_age: list[int]
    """The band's last age."""
    points: list[int]
    """The score in `grid`."""
    candidates: list[float]
    """Persons a year who apply."""
    selected: list[float]
    """Those whom `grid` admits."""
    change: list[float] | None = None
    """With `current_grid`: those less the ones whom it admits."""


class ValueTables(Tables):
    """The tables of the value by age."""

    points: PointsByBand
    by_age: ValueByAge
    curve: ValueCurve
    by_discount_rate: ValueByDiscountRate
    accounts: BudgetAccounts | None = None
    grid: PointsGrid | None = None
    selected: Selected | None = None
    selected_by_band: SelectedByBand | None = None
    grid_by_discount_rate: GridByDiscountRate | None = None


class ImmigrantValueResult(KindResult[ValueSummary, ValueTables]):
    """What one arrival of each age brings."""
