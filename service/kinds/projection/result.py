"""The summaries and the tables of a population over time."""

from typing import Literal

from demopt.service.kinds.projection.alignment_result import AlignedSummary, AlignedTables
from demopt.service.kinds.projection.economy_result import EconomyByYear, EconomySummary
from demopt.service.schema.results import KindResult, NamedColumns, Output, Table

__all__ = [
    "MAIN_FIGURES",
    "BudgetAccounts",
    "BudgetByYear",
    "ByRegion",
    "ByStream",
    "ByStreamGroup",
    "ImmigrantProfile",
    "LimitsByYear",
    "LimitsMet",
    "ProjectionResult",
    "ProjectionSummary",
    "ProjectionTables",
    "Quantiles",
    "QuantitiesByYear",
    "ReplacementResult",
    "ReplacementSummary",
    "ReplacementTables",
    "Retention",
    "TrajectoryByYear",
    "TrajectoryByYearAge",
    "TrajectorySummary",
    "TrajectoryTables",
    "UnVariant",
]

MAIN_FIGURES = (
    *("dependency_ratio", "peak_dependency_ratio", "population", "total_immigrants"),
    *("young_dependency_ratio", "old_dependency_ratio", "mean_age", "foreign_born_share"),
)
"""Those fields of `TrajectorySummary` whose changes can be explained."""


class TrajectorySummary(Output):
    """The population in `end_year`, and the run up to it. A ratio of nothing is null."""

    population: float
    """Persons in `end_year`."""
    dependency_ratio: float | None
    """Dependants per worker in `end_year`; with weights, need over support."""
    young_dependency_ratio: float | None
    """The part of the ratio from below the working ages."""
    old_dependency_ratio: float | None
    """The part of the ratio from above the working ages."""
    mean_age: float | None
    """Years."""
    foreign_born_share: float | None
    """Fraction of the population. With `provenance.foreign_born_since`, only those who arrived
    since then."""
    peak_dependency_ratio: float | None
    """The highest ratio on any 1 January from the first to that of `end_year`."""
    peak_year: int | None
    """The first year with that ratio."""
    total_immigrants: float
    """Persons, over all years before `end_year`."""


class TrajectoryByYear(Table):
    """Stocks on 1 January, and flows during the year: null in the last row."""

    year: list[int]
    """Calendar year."""
    population: list[float]
    """Persons."""
    working_age_population: list[float]
    """Persons."""
    dependency_ratio: list[float | None]
    """Dependants per worker; with weights, need over support."""
    young_dependency_ratio: list[float | None]
    """The part of the ratio from below the working ages."""
    old_dependency_ratio: list[float | None]
    """The part of the ratio from above the working ages."""
    mean_age: list[float | None]
    """Years."""
    median_age: list[float | None]
    """Years."""
    ageing_index: list[float | None]
    """Persons aged 65 and over per person under 20."""
    foreign_born: list[float]
    """Persons. With `provenance.foreign_born_since`, only those who arrived since then."""
    second_generation: list[float]
    """Persons born in the country since the start, to a foreign-born mother."""
    births: list[float | None]
    """Persons a year, of the modelled sexes."""
    deaths: list[float | None]
    """Persons a year."""
    immigrants: list[float | None]
    """Persons a year, with net migration at the ages where it is positive."""
    emigrants: list[float | None]
    """Persons a year, with net migration at the ages where it is negative."""
    total_fertility: list[float | None]
    """Children per native woman."""
    life_expectancy: list[float | None]
    """Years at birth, of natives of the modelled sexes, leaving emigration out."""
    workers: list[float] | None = None
    """Total support: persons of working age, in the labour force or employed, as `weights` say."""
    dependants: list[float] | None = None
    """Total need: everyone else, unless `weights` give their own need."""
    net_migration: list[float | None] | None = None
    """Persons a year: immigrants less emigrants."""


class _OfRegion(Table):
    region: list[str]
    """The region's name."""


class ByRegion(TrajectoryByYear, _OfRegion):
    """Each region by year. Its immigrants and emigrants are those who cross the national border."""

    moved_in: list[float | None]
    """Persons a year, from other regions."""
    moved_out: list[float | None]
    """Persons a year, to other regions."""


class TrajectoryByYearAge(Table):
    """The population on each 1 January."""

    year: list[int]
    """Calendar year."""
    sex: list[Literal["female", "male"]]
    """`female` or `male`."""
    age: list[int]
    """Completed years. The last age is the open group."""
    population: list[float]
    """Persons."""
    foreign_born: list[float]
    """Persons. With `provenance.foreign_born_since`, only those who arrived since then."""
    second_generation: list[float]
    """Persons."""


class ByStream(Table):
    """Each stream's stocks on 1 January, and its flows during the year: null in its last row."""

    year: list[int]
    """Calendar year."""
    stream: list[str]
    """The stream's name."""
    residents: list[float]
    """Persons."""
    workers: list[float]
    """Their total support."""
    arrivals: list[float | None]
    """Persons a year, from abroad."""
    moved_in: list[float | None]
    """Persons a year, from other streams."""
    moved_out: list[float | None]
    """Persons a year, to other streams."""
    deaths: list[float | None]
    """Persons a year."""
    emigrants: list[float | None]
    """Persons a year, with those who leave because their permit has ended."""
    entries: list[float | None] | None = None
    """Persons a year: `arrivals` and `moved_in` together, which are the grants."""
    expired: list[float | None] | None = None
    """Persons a year whose permit ends. Each is also in `moved_out` or in `emigrants`."""


class ByStreamGroup(Table):
    """Each group of streams, with its limits. Flows are null in its last row, and a limit is null
    where it does not apply."""

    year: list[int]
    """Calendar year."""
    group: list[str]
    """The name of the group of streams."""
    arrivals: list[float | None]
    """Persons a year, from abroad."""
    arrival_share: list[float | None]
    """Fraction of the arrivals in all streams."""
    entries: list[float | None]
    """Persons a year: arrivals, and those who move in from streams outside the group."""
    residents: list[float]
    """Persons on 1 January."""
    resident_share: list[float | None]
    """Fraction of the population."""
    min_arrivals: list[float | None] | None = None
    """The group's `min`."""
    max_arrivals: list[float | None] | None = None
    """The group's `max`."""
    min_arrival_share: list[float | None] | None = None
    """The group's `min_share`."""
    max_arrival_share: list[float | None] | None = None
    """The group's `max_share`."""
    min_entries: list[float | None] | None = None
    """Persons a year."""
    max_entries: list[float | None] | None = None
    """Persons a year."""
    max_residents: list[float | None] | None = None
    """Persons."""
    max_resident_share: list[float | None] | None = None
    """Fraction of the population."""


class Retention(Table):
    """How many of each stream's first cohort are still present, in whatever stream."""

    stream: list[str]
    """The stream by which the cohort arrived."""
    years_since_arrival: list[int]
    """Completed years on 1 January."""
    share: list[float]
    """Fraction of the cohort."""


class BudgetByYear(NamedColumns):
    """Money a year, with a further column for each account. In a plan, `baseline_` columns give
    the same with no reform."""

    year: list[int]
    """Calendar year."""
    revenue: list[float]
    """Money a year."""
    spending: list[float]
    """Money a year."""
    balance: list[float]
    """Money a year: revenue less spending."""


class BudgetAccounts(Table):
    """The budget's accounts, as they were used."""

    account: list[str]
    """The account's name."""
    side: list[Literal["revenue", "spending"]]
    """Whether the account is revenue or spending."""
    follows_work: list[bool]
    """Whether it is multiplied by `integration`."""
    follows_retirement: list[bool]
    """Whether it moves with `retirement_shift`."""
    scale: list[float]
    """The factor on its amounts that gives its `total` or `share_of_gdp`; without amounts, its
    fraction of GDP."""
    follows_earnings: list[bool] | None = None
    """Whether it is multiplied by `integration` and `earnings` alone."""
    follows_gdp: list[bool] | None = None
    """Whether it has no amounts, and is a share of every year's GDP."""
    marginal_share: list[float] | None = None
    """The fraction of it that follows the people."""


class QuantitiesByYear(Table):
    """The request's own quantities, on each 1 January."""

    year: list[int]
    """Calendar year."""
    quantity: list[str]
    """Its name."""
    value: list[float]
    """In the quantity's own unit."""
    baseline_value: list[float] | None = None
    """In a plan: the same with no reform."""


class LimitsMet(Table):
    """Where each side of the request's `limits` is first and most broken."""

    limit: list[str]
    """Its name."""
    side: list[str]
    """`min` or `max`."""
    met: list[bool]
    """Whether it holds in all its years."""
    first_broken_year: list[int | None]
    """Null if it is met."""
    worst_year: list[int]
    """The year in which it is most broken, or else has least room."""
    value: list[float | None]
    """In the limit's unit: the figure of that year; null where a denominator is zero."""
    level: list[float]
    """In the limit's unit: what is allowed in that year."""
    baseline_first_broken_year: list[int | None] | None = None
    """In a plan: the first year in which it would be broken with no reform."""


class LimitsByYear(Table):
    """What each side of the request's `limits` holds, in the years that it covers."""

    limit: list[str]
    """Its name."""
    side: list[str]
    """`min` or `max`."""
    year: list[int]
    """Calendar year; the last one of a sum."""
    value: list[float | None]
    """In the limit's unit; null where a denominator is zero."""
    level: list[float]
    """In the limit's unit: what is allowed."""
    baseline_value: list[float | None] | None = None
    """In a plan: the figure with no reform."""


class TrajectoryTables(AlignedTables):
    """The tables of a population over time."""

    by_year: TrajectoryByYear
    by_year_age: TrajectoryByYearAge
    by_region: ByRegion | None = None
    by_stream: ByStream | None = None
    by_stream_group: ByStreamGroup | None = None
    retention: Retention | None = None
    budget: BudgetByYear | None = None
    accounts: BudgetAccounts | None = None
    quantities: QuantitiesByYear | None = None


class Quantiles(Table):
    """Each year's quantiles over the sampled futures, in the unit of the indicator."""

    year: list[int]
    """Calendar year."""
    indicator: list[str]
    """A stock on 1 January, or a level during the year."""
    p05: list[float | None]
    """In one future of twenty it is lower."""
    p10: list[float | None]
    """The lower end of the 80% interval."""
    p50: list[float | None]
    """The median."""
    p90: list[float | None]
    """The upper end of the 80% interval."""
    p95: list[float | None]
    """In one future of twenty it is higher."""


class ProjectionSummary(AlignedSummary, EconomySummary, TrajectorySummary):
    """The projected population."""

    emigration_shortfall: float
    """Persons, over all years: net emigrants who could not leave because too few were there."""
    budget_balance: float | None = None
    """With a `budget`: revenue less spending in `end_year`."""
    peak_regional_dependency_ratio: float | None = None
    """With `regions`: the highest ratio of any, on any 1 January."""
    worst_region: str | None = None
    """The region that has it."""
    mean_annual_immigrants: float | None = None
    """Persons a year, over all years before `end_year`."""
    mean_annual_net_migration: float | None = None
    """Persons a year: immigrants less emigrants."""


class UnVariant(Table):
    """The population with the UN's rates and net migration, and the request's workers."""

    year: list[int]
    """Calendar year."""
    population: list[float]
    """Persons."""
    dependency_ratio: list[float | None]
    """Dependants per worker; with weights, need over support."""


class ProjectionTables(TrajectoryTables):
    """The tables of a projection."""

    economy: EconomyByYear | None = None
    quantiles: Quantiles | None = None
    limits: LimitsMet | None = None
    limits_by_year: LimitsByYear | None = None
    un_variant: UnVariant | None = None


class ProjectionResult(KindResult[ProjectionSummary, ProjectionTables]):
    """A population year by year."""


class ReplacementSummary(AlignedSummary, TrajectorySummary):
    """The population with replacement migration."""

    feasible: bool
    """Whether the target is met in every year."""
    first_infeasible_year: int | None
    """The first 1 January on which no inflow of this profile meets the target."""
    mean_annual_immigrants: float
    """Persons a year, gross."""
    mean_annual_net_migration: float | None = None
    """Persons a year: immigrants less emigrants."""


class ImmigrantProfile(Table):
    """The sexes and ages of each year's immigrants."""

    sex: list[Literal["female", "male"]]
    """`female` or `male`."""
    age: list[int]
    """Completed years on arrival."""
    share: list[float]
    """Fraction of the immigrants."""


class ReplacementTables(TrajectoryTables):
    """The tables of a population with replacement migration."""

    profile: ImmigrantProfile


class ReplacementResult(KindResult[ReplacementSummary, ReplacementTables]):
    """The inflow that meets the target, and the population it leads to."""
