"""What each lever must do, alone and in a mix."""

from demopt.service.kinds.projection.alignment_result import AlignedSummary, AlignedTables
from demopt.service.kinds.projection.economy_result import EconomyByYear, EconomySummary
from demopt.service.kinds.projection.result import (
    BudgetAccounts,
    BudgetByYear,
    LimitsByYear,
    LimitsMet,
    QuantitiesByYear,
)
from demopt.service.schema.results import KindResult, Table

__all__ = [
    "ExchangeRates",
    "LeverTable",
    "LeversByYear",
    "LeversResult",
    "LeversSummary",
    "LeversTables",
    "MixTable",
    "OptimalAges",
    "Tradeoff",
]


class LeversSummary(AlignedSummary, EconomySummary):
    """The projection as it is, and each lever's change: null where none is enough."""

    baseline_peak_dependency_ratio: float | None
    """The highest ratio in the capped years, or without a cap in all after the first."""
    first_year_over_cap: int | None
    """Null if the projection holds the cap as it is."""
    extra_immigrants: float | None
    """Persons a year, with today's ages."""
    extra_immigrants_at_optimal_ages: float | None
    """Persons a year."""
    extra_pension_age: float | None
    """Years to add to `retirement_shift`; null with weights."""
    extra_total_fertility: float | None
    """Children per woman; negative where fewer children hold the cap."""
    extra_participation: float | None
    """Fraction by which support rises at every age; null without weights."""
    extra_retirement_shift: float | None = None
    """The same years, with weights too; null without weights, integration or a given shift."""
    budget_balance: float | None = None
    """With a `budget`: revenue less spending in `end_year`, with no lever pulled."""
    starting_population: float | None = None
    """Persons in the first year."""
    extra_participation_gap_closed: float | None = None
    """The further fraction of the gap between men's and women's support to close."""
    first_year_missed: int | None = None
    """The first year in which any part of the target is missed, with no lever pulled."""
    mix_share: float | None = None
    """With `mix`: the least fraction of each lever's `max` at which they meet the target together.
    If it is null there is none, and all other figures of the mix are those at a fraction of 1."""
    mix_rounded_share: float | None = None
    """That fraction, rounded up to a figure that is checked to meet the target too."""
    mix_binding_limit: str | None = None
    """The limit that sets the share or, if there is none, that is most broken."""
    mix_binding_year: int | None = None
    """The year in which it does so."""
    mix_holds_30_years_later: bool | None = None
    """Whether the mix goes on meeting the target in the 30 years after `end_year`. Null if there
    is no mix, or no limit covers those years."""
    mix_first_year_missed_later: int | None = None
    """The first of those years in which it does not."""
    mix_mean_annual_net_migration: float | None = None
    """Persons a year, with the mix."""
    mean_annual_immigrants: float | None = None
    """Persons a year, with no lever pulled."""
    mean_annual_net_migration: float | None = None
    """Persons a year, with no lever pulled."""
    mix_gdp: float | None = None
    """With an `economy`: money in `end_year`, with the mix."""
    mix_gdp_per_head: float | None = None
    """Money per person, with the mix."""
    mix_balance_to_gdp: float | None = None
    """Fraction of GDP, with the mix."""
    mix_debt_to_gdp: float | None = None
    """Fraction of GDP, with the mix."""
    mix_fiscal_gap: float | None = None
    """Fraction of GDP, with the mix."""
    mix_long_run_fiscal_gap: float | None = None
    """Fraction of GDP, with the mix."""


class LeverTable(Table):
    """The least change of each lever, in full from the first year."""

    lever: list[str]
    """The lever's name."""
    required_change: list[float | None]
    """In `unit`; null if not attainable."""
    unit: list[str]
    """The unit of `required_change`."""
    attainable: list[bool]
    """Whether any change of this lever alone meets the target."""
    peak_dependency_ratio: list[float | None]
    """The highest ratio in the capped years, with the change."""
    budget_balance: list[float | None] | None = None
    """With a `budget`: revenue less spending in `end_year`, with the change."""
    budget_balance_change: list[float | None] | None = None
    """What the change adds to that balance."""
    mean_budget_balance_change: list[float | None] | None = None
    """What it adds in the average year after the first."""
    gdp_per_head: list[float | None] | None = None
    """With an `economy`: money per person in `end_year`, with the change."""
    fiscal_gap: list[float | None] | None = None
    """With a `budget` too: the fraction of GDP up to `end_year`, with the change."""


class MixTable(Table):
    """Each lever's level in the mix."""

    lever: list[str]
    """The lever's name."""
    level: list[float | None]
    """In `unit`, once it is in full; null if no mix meets the target."""
    max: list[float]
    """In `unit`: the most that was allowed."""
    by: list[int]
    """The calendar year from which it is in full."""
    unit: list[str]
    """The unit of `level`, `max` and `rounded_level`."""
    measure: list[str] | None = None
    """The lever, in words."""
    rounded_level: list[float | None] | None = None
    """In `unit`: the level to quote. Together these are checked to meet the target too."""


class Tradeoff(Table):
    """The fewest extra immigrants for each combination of the other levers."""

    retirement_shift: list[float] | None = None
    """Years, once in full."""
    participation_gap_closed: list[float] | None = None
    """Fraction of the gap, once in full."""
    immigrants: list[float | None]
    """Extra persons a year, once in full, even past their `max`; null where none are enough."""
    mean_annual_net_migration: list[float | None]
    """Persons a year: all immigrants less emigrants, over the years before `end_year`."""


class ExchangeRates(Table):
    """What a little more of each other lever stands for, at the mix and in the year that binds."""

    lever: list[str]
    """The lever's name."""
    step: list[float]
    """In `unit`: a year of retirement, or a tenth of the gap."""
    unit: list[str]
    """The unit of `step`."""
    immigrants: list[float | None]
    """Persons a year; null where the lever, or immigration, cannot affect that year."""


class LeversByYear(Table):
    """The projection as it is, and the pension age that would hold the cap."""

    year: list[int]
    """Calendar year."""
    dependency_ratio: list[float | None]
    """Dependants per worker, with no change."""
    max_dependency_ratio: list[float | None]
    """The cap; null where it does not hold."""
    given_pension_age: list[float]
    """Years: the end of the working ages plus, without weights, any `retirement_shift`."""
    pension_age: list[float | None]
    """Years: the age at which the ratio equals the cap; null if none, or with weights or
    integration."""
    population: list[float] | None = None
    """Persons, with no change."""
    workers: list[float] | None = None
    """Total support, with no change."""
    mix_dependency_ratio: list[float | None] | None = None
    """With `mix`: dependants per worker."""
    mix_population: list[float] | None = None
    """With `mix`: persons."""
    mix_workers: list[float] | None = None
    """With `mix`: total support."""


class OptimalAges(Table):
    """The extra immigrants, at optimal ages."""

    age: list[int]
    """Completed years on arrival."""
    immigrants: list[float]
    """Persons a year."""


class LeversTables(AlignedTables):
    """The tables of a comparison of levers."""

    levers: LeverTable
    by_year: LeversByYear
    optimal_ages: OptimalAges | None = None
    mix: MixTable | None = None
    tradeoff: Tradeoff | None = None
    exchange_rates: ExchangeRates | None = None
    limits: LimitsMet | None = None
    limits_by_year: LimitsByYear | None = None
    budget: BudgetByYear | None = None
    accounts: BudgetAccounts | None = None
    economy: EconomyByYear | None = None
    quantities: QuantitiesByYear | None = None


class LeversResult(KindResult[LeversSummary, LeversTables]):
    """What each lever must do to meet the target."""
