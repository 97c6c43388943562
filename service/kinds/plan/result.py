"""The results of a plan and a frontier."""

from pydantic import Field

from demopt.service.kinds.plan.tracking.result import PlannedAndActual, QuotaChange, TrackingSummary
from demopt.service.kinds.projection.alignment_result import AlignedSummary, AlignedTables
from demopt.service.kinds.projection.economy_result import EconomyByYear, EconomySummary
from demopt.service.kinds.projection.result import (
    BudgetByYear,
    ByRegion,
    ByStream,
    LimitsByYear,
    LimitsMet,
    Quantiles,
    QuantitiesByYear,
    TrajectoryByYear,
    TrajectorySummary,
    TrajectoryTables,
)
from demopt.service.schema.results import KindResult, NamedColumns, Output, Table

__all__ = [
    "Admissions",
    "ConflictSummary",
    "Conflicts",
    "Defaults",
    "FrontierPoints",
    "FrontierQuantities",
    "FrontierResult",
    "FrontierSummary",
    "FrontierTables",
    "ObjectiveByYear",
    "PlanByDiscountRate",
    "PlanByPeriod",
    "PlanResult",
    "PlanSchedule",
    "PlanSummary",
    "PlanTables",
    "PointsTable",
    "Revisions",
    "ShadowPrices",
]


class ConflictSummary(Output):
    """Whether the limits can be met, and if not, why."""

    feasible: bool
    """Whether any plan meets all limits."""
    conflicting_limits: list[str] = Field(default=[])
    """Limits that no plan within the bounds meets together."""
    first_infeasible_year: int | None = None
    """The first year up to which the limits cannot all be met."""
    binding_defaults: list[str] | None = Field(default=[])
    """The defaults that matter: the table `defaults` gives what lifting them would do. Null
    with `"diagnostics": false`."""
    current_immigrants: float | None = None
    """Persons a year before the plan, from which the first step is measured."""
    usual_immigrants: float | None = None
    """Persons a year with no reform, from which the defaults are taken."""


class PlanSummary(
    TrackingSummary, AlignedSummary, EconomySummary, ConflictSummary, TrajectorySummary
):
    """The plan up to `end_year`, its proof, and today's inflow continued."""

    objective_value: float | None
    """Persons, a ratio, a relative change or money, tail included; null if no plan is feasible."""
    optimality_gap: float | None
    """By duality, no plan within the limits is better by more than this fraction."""
    max_violation: float
    """Fraction of a limit: the most by which the plan, replayed as a projection, breaks any."""
    lowest_attainable_dependency_ratio: float | None
    """If the cap is out of reach: the lowest that the other limits allow, as in the plan shown."""
    binding_years: list[tuple[int, int]]
    """The years that set the peak, or in which the cap binds. In JSON, ranges [from, to)."""
    main_ages: tuple[int, int] | None
    """The ages of the middle 80% of the immigrants. In JSON, a range [from, to)."""
    mean_annual_immigrants: float
    """Persons a year, gross."""
    mean_annual_net_migration: float | None = None
    """Persons a year: immigrants less emigrants."""
    cost_of_simplicity: float | None
    """With bands or periods: how much worse the objective is than by single ages and years."""
    probability_within_limits: float | None = None
    """With `uncertainty`: the share of futures that meet every limit in all years and the tail."""
    probability_within_cap: float | None = None
    """The same for `max_dependency_ratio` alone."""
    intervals_held_in_oecd: float | None = None
    """With `confidence`: the share of past dependency ratios in the OECD's members that lay inside
    the 80% intervals of backtests, with the calibrated widths or else the default ones."""
    intervals_held_in_all_countries: float | None = None
    """The same share in all built-in countries."""
    cost_of_confidence: float | None
    """With `confidence`: persons, tail included, more than the plan without it admits."""
    revised_probability_within_limits: float | None = None
    """With `revise_every_years`: the share of futures that meet every limit up to `end_year`."""
    fixed_probability_within_limits: float | None = None
    """The same share, in the same futures, if the plan is never revised."""
    revised_overshoot: float | None = None
    """Fraction of a limit: in nine futures of ten, none is broken by more."""
    fixed_overshoot: float | None = None
    """The same if the plan is never revised."""
    revised_total_immigrants: float | None = None
    """Persons over the planned years, as a mean over the futures."""
    revised_objective_value: float | None = None
    """The objective that is reached, as a mean over the futures."""
    as_safe_total_immigrants: float | None = None
    """Persons over the planned years in a fixed plan that is as safe; null if there is none."""
    immigrants_saved_by_revising: float | None = None
    """Those persons less `revised_total_immigrants`."""
    revisions_out_of_reach: float | None = None
    """The share of revisions that could no longer meet the limits and any margin."""
    best_objective_value: float | None = None
    """The objective of the best plan. With `slack`, the plan shown gives up a part of it."""
    gain_given_up: float | None = None
    """With `slack`: the fraction of the best plan's gain over no reform that this one gives up."""
    peak_dependency_ratio_with_tail: float | None = None
    """The highest ratio in the years that the objective counts, to the end of the tail."""
    baseline_peak_dependency_ratio_with_tail: float | None = None
    """The same with no reform."""
    change_from_today: float | None = None
    """The typical relative change of an age's admissions from those of `start_year`."""
    children_alone: float | None = None
    """Persons over the planned years: children beyond those whom its adults would bring."""
    budget_balance: float | None = None
    """With a `budget`: revenue less spending in `end_year`."""
    baseline_budget_balance: float | None = None
    """The same with no reform."""
    peak_regional_dependency_ratio: float | None = None
    """With `regions`: the highest ratio of any, up to `end_year`."""
    worst_region: str | None = None
    """The region that has it."""
    baseline_peak_regional_dependency_ratio: float | None = None
    """The same with no reform."""
    baseline_worst_region: str | None = None
    """The region that has it."""
    baseline_population: float
    """Persons, with the immigrants of `start_year` every year."""
    baseline_dependency_ratio: float | None
    """Dependants per worker."""
    baseline_young_dependency_ratio: float | None
    """The part of the ratio from below the working ages."""
    baseline_old_dependency_ratio: float | None
    """The part of the ratio from above the working ages."""
    baseline_mean_age: float | None
    """Years."""
    baseline_foreign_born_share: float | None
    """Fraction of the population."""
    baseline_peak_dependency_ratio: float | None
    """The highest ratio up to `end_year`."""
    baseline_peak_year: int | None
    """The first year with that ratio."""
    baseline_total_immigrants: float
    """Persons, over the planned years."""
    baseline_objective_value: float | None
    """Persons, a ratio or money, tail included."""
    baseline_gdp: float | None = None
    """With an `economy`: money in `end_year`. Unlike `no_reform_gdp`, it has any later retirement
    and any `adjust`, so that the plan differs from it by its admissions alone."""
    baseline_gdp_per_head: float | None = None
    """Money per person, likewise."""
    baseline_balance_to_gdp: float | None = None
    """Fraction of GDP, likewise."""
    baseline_debt_to_gdp: float | None = None
    """Fraction of GDP, likewise."""
    baseline_fiscal_gap: float | None = None
    """Fraction of GDP, likewise."""
    baseline_long_run_fiscal_gap: float | None = None
    """Fraction of GDP, likewise."""
    balancing_share_of_gdp: float | None = None
    """With a `balanced` budget: the revenue that is added in valuing arrivals."""


class Admissions(Table):
    """Who is admitted in each planned year, by `age` or by `stream`."""

    year: list[int]
    """Calendar year."""
    age: list[int | None] | None = None
    """Completed years on arrival; null for a stream whose ages are not chosen."""
    stream: list[str] | None = None
    """With streams: the stream's name."""
    region: list[str] | None = None
    """With regions: the region's name."""
    immigrants: list[float]
    """Persons a year."""
    marginal_value: list[float | None]
    """The objective's rise per person forced in here; negative at an upper bound. With `families`,
    per adult; null for children."""
    lower_bound: list[float]
    """Persons a year."""
    upper_bound: list[float | None]
    """Persons a year; null where there is no bound."""
    baseline_immigrants: list[float] | None = None
    """Persons a year, with no reform."""


class PlanByPeriod(Table):
    """The plan at a glance: the yearly mean of every five years, or of each longer period."""

    year: list[int]
    """The first calendar year."""
    last_year: list[int]
    """The last calendar year."""
    immigrants: list[float]
    """Persons a year."""
    aged_0_to_19: list[float]
    """Persons a year."""
    aged_20_to_29: list[float]
    """Persons a year."""
    aged_30_to_39: list[float]
    """Persons a year."""
    aged_40_and_over: list[float]
    """Persons a year."""


class PlanSchedule(NamedColumns):
    """Persons a year by stream or region: a column for the first year, and one for each period."""

    stream: list[str] | None = None
    """With streams: the stream's name."""
    region: list[str] | None = None
    """With regions: the region's name."""
    no_reform: list[float] | None = None
    """Persons in the first year, with no reform."""


class ChangesByStream(Table):
    """Each stream's arrivals from abroad over all planned years, beside those with no reform."""

    stream: list[str]
    """The stream's name."""
    mean_annual_immigrants: list[float]
    """Persons a year."""
    baseline_mean_annual_immigrants: list[float]
    """Persons a year, with no reform."""
    mean_age: list[float | None]
    """Years, on arrival and with children; null where the plan does not choose the ages."""
    baseline_mean_age: list[float | None]
    """Years: the same with no reform."""


class PointsTable(Table):
    """What each age or stream adds to the aim, per person admitted, in each period."""

    year: list[int]
    """The period's first calendar year."""
    age: list[int | None] | None = None
    """Completed years on arrival. With `families`, the adult's, whose family counts too."""
    stream: list[str] | None = None
    """With streams: the stream's name."""
    region: list[str] | None = None
    """With regions: the region's name."""
    points: list[float | None]
    """From 0 to 100 over the period's rows; null where nothing tells them apart."""
    cutoff: list[float | None]
    """The price of a place, in points. Rows above it are taken, or raised, first."""
    immigrants: list[float]
    """Persons a year, each family counted whole."""


class Defaults(Table):
    """What lifting the defaults that matter would give."""

    lifted: list[str]
    """One default, or two together."""
    feasible: list[bool]
    """Whether a plan then meets the limits."""
    objective_value: list[float | None]
    """The best objective then, or a frontier's lowest cap; null if nothing limits the inflow."""


class ShadowPrices(Table):
    """The limits that bind."""

    constraint: list[str]
    """The limit's name or field, or one such as streams.<name>.max_share."""
    side: list[str] | None = None
    """With `limits`: `min` or `max`."""
    region: list[str | None] | None = None
    """With `regions`: the one whose limit it is; null for the nation's."""
    year: list[int]
    """Calendar year; the last planned one for `max_total_immigrants`."""
    value: list[float]
    """The objective's change per unit by which the limit rises in that year. With `slack`, the
    change is that of `best_objective_value`."""


class Conflicts(Table):
    """The limits that clash."""

    constraint: list[str]
    """The limit's name or field, or one such as streams.<name>.max_share."""
    side: list[str | None] | None = None
    """With `limits`: `min` or `max`."""
    nearest_value: list[float | None]
    """In the limit's unit: what can be met in all years if it alone gives way; else null."""


class Revisions(Table):
    """The first plan and each revision, in each future."""

    future: list[int]
    """Its position among the samples or the `paths`, from 0."""
    year: list[int]
    """Calendar year."""
    dependency_ratio: list[float | None]
    """The ratio that has been reached."""
    immigrants: list[float]
    """Persons a year, until the next revision."""
    within_reach: list[bool]
    """Whether the limits, with any margin, could still be met."""


class PlanByDiscountRate(Table):
    """The fiscal value of the same admissions at other discount rates."""

    discount_rate: list[float]
    """Fraction a year."""
    fiscal_value: list[float | None]
    """Money; null where the sum has no limit."""
    baseline_fiscal_value: list[float | None]
    """The same with no reform."""


class ObjectiveByYear(Table):
    """What an objective that is given as an object counts, in each of its years."""

    year: list[int]
    """Calendar year."""
    value: list[float | None]
    """In the objective's unit, without any discount."""
    baseline_value: list[float | None]
    """The same with no reform."""


class PlanTables(TrajectoryTables):
    """The tables of a plan."""

    by_period: PlanByPeriod
    admissions: Admissions
    shadow_prices: ShadowPrices
    tail: TrajectoryByYear
    baseline: TrajectoryByYear
    conflicts: Conflicts | None = None
    quantiles: Quantiles | None = None
    points: PointsTable | None = None
    baseline_by_region: ByRegion | None = None
    baseline_by_stream: ByStream | None = None
    revised_quantiles: Quantiles | None = None
    revisions: Revisions | None = None
    budget_tail: BudgetByYear | None = None
    economy: EconomyByYear | None = None
    economy_tail: EconomyByYear | None = None
    by_discount_rate: PlanByDiscountRate | None = None
    defaults: Defaults | None = None
    limits: LimitsMet | None = None
    limits_by_year: LimitsByYear | None = None
    objective_by_year: ObjectiveByYear | None = None
    schedule_by_stream: PlanSchedule | None = None
    schedule_by_region: PlanSchedule | None = None
    changes_by_stream: ChangesByStream | None = None
    planned_and_actual: PlannedAndActual | None = None
    planned_and_actual_by_stream: PlannedAndActual | None = None
    quota_change: QuotaChange | None = None


class PlanResult(KindResult[PlanSummary, PlanTables]):
    """The optimal plan with its proof or, if no plan meets the limits, the nearest."""


class FrontierSummary(AlignedSummary, ConflictSummary):
    """The two ends of the frontier; null if the other limits clash."""

    lowest_attainable_dependency_ratio: float | None = None
    """The lowest cap that can be met."""
    highest_dependency_ratio: float | None = None
    """The lowest cap that needs no more immigrants than the other limits do."""
    most_immigrants: float | None = None
    """Persons over the planned years, at the lowest cap."""
    fewest_immigrants: float | None = None
    """Persons over the planned years, at the highest cap."""
    optimality_gap: float | None = None
    """Fraction: the largest of the points' gaps."""
    no_reform_gdp_per_head: float | None = None
    """With an `economy`: money per person in `end_year`, in the run with no reform."""
    no_reform_long_run_fiscal_gap: float | None = None
    """With a `budget` too: the gap of that run, as a fraction of GDP."""


class FrontierPoints(Table):
    """One optimal plan for each cap."""

    max_dependency_ratio: list[float]
    """Dependants per worker, at most, tail included."""
    total_immigrants: list[float]
    """Persons, over the planned years."""
    objective_value: list[float]
    """What each point minimises: persons, tail included, or with `min_change` the change."""
    population: list[float]
    """Persons in `end_year`."""
    foreign_born_share: list[float | None]
    """Fraction of the population in `end_year`."""
    shadow_price: list[float | None]
    """Persons of `objective_value` per unit of the cap; at an end, towards the next point."""
    change_from_today: list[float] | None = None
    """The typical relative change of an age's admissions from those of `start_year`."""
    budget_balance: list[float] | None = None
    """With a `budget`: revenue less spending in `end_year`."""
    peak_regional_dependency_ratio: list[float | None] | None = None
    """With `regions`: the highest ratio of any, up to `end_year`."""
    worst_region: list[str | None] | None = None
    """The region that has it."""
    mean_annual_immigrants: list[float] | None = None
    """Persons a year, over the planned years."""
    gdp: list[float | None] | None = None
    """With an `economy`: money in `end_year`."""
    gdp_per_head: list[float | None] | None = None
    """Money per person in `end_year`."""
    balance_to_gdp: list[float | None] | None = None
    """With a `budget` too: the primary balance of `end_year`, as a fraction of GDP."""
    debt_to_gdp: list[float | None] | None = None
    """Fraction of GDP in `end_year`."""
    fiscal_gap: list[float | None] | None = None
    """Fraction of GDP, up to `end_year`."""
    long_run_fiscal_gap: list[float | None] | None = None
    """Fraction of GDP; null if the sums have no limit."""


class FrontierQuantities(QuantitiesByYear):
    """The request's own quantities under each cap, on each 1 January."""

    max_dependency_ratio: list[float]
    """Dependants per worker, at most."""


class FrontierTables(AlignedTables):
    """The tables of a frontier."""

    frontier: FrontierPoints
    conflicts: Conflicts | None = None
    defaults: Defaults | None = None
    quantities: FrontierQuantities | None = None


class FrontierResult(KindResult[FrontierSummary, FrontierTables]):
    """What each cap on the dependency ratio costs in immigrants."""
