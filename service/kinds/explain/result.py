"""The results of a difference and of a sensitivity. Each figure is in its indicator's unit."""

from typing import Literal

from pydantic import Field

from demopt.service.schema.results import KindResult, Output, Table, Tables

__all__ = [
    "BrokenLimits",
    "ChangedInputs",
    "Contributions",
    "ContributionsByYear",
    "DifferenceResult",
    "DifferenceSummary",
    "DifferenceTables",
    "Effects",
    "ExplainedSummary",
    "Indicators",
    "Mixtures",
    "SensitivityResult",
    "SensitivitySummary",
    "SensitivityTables",
]


class ExplainedSummary(Output):
    """What was explained."""

    explained_kind: str
    """The kind of the requests that were solved."""
    indicator: str | None
    """The name of the headline figure in that kind's summary."""
    objective: str | None
    """The plans' objective or, for `immigrant_value`, what an arrival is scored by."""
    currency: str | None
    """The unit of any sums of money, if it is known."""
    end_year: int | None
    """The year that the figures are of, if it is the same throughout."""
    solves: int
    """How many requests were solved."""
    gdp_given: bool = False
    """Whether GDP is in money throughout, and not an index."""
    debt_given: bool = False
    """Whether the debt at the start was given throughout."""
    gdp_is_an_index: bool = False
    """Whether sums of money are throughout in the unit in which the first year's GDP is 100."""
    index_per_head: float | None = None
    """For an `immigrant_value` in that unit: its `gdp_per_head`, by which values can be judged.
    A difference takes that of `from`."""


class DifferenceSummary(ExplainedSummary):
    """The change in the headline figure."""

    from_value: float | None
    """The headline figure of the old request; null if it has none."""
    to_value: float | None
    """The headline figure of the new request; null if it has none."""
    change: float | None
    """`to_value` less `from_value`."""
    causes: list[str]
    """The groups of inputs in which the two requests differ."""
    largest_cause: str | None
    """The cause with the largest part of the change."""
    complete: bool
    """Whether every mixture has an answer, so that the parts are Shapley values."""
    from_year: int | None
    """The old request's first year."""
    to_year: int | None
    """The new request's first year."""
    admissions_year: int | None = None
    """Between plans: the first year that both cover."""
    from_admissions: float | None = None
    """Persons whom the old plan admits in that year."""
    to_admissions: float | None = None
    """Persons whom the new plan admits in that year."""


class Indicators(Table):
    """The main figures of both results; null where no plan meets the limits."""

    indicator: list[str]
    """A field of the explained kind's summary."""
    from_value: list[float | None]
    """In that field's unit."""
    to_value: list[float | None]
    """In that field's unit."""
    change: list[float | None]
    """The new less the old."""
    relative_change: list[float | None] | None = None
    """That as a fraction of the old, if the old is above zero."""


class Contributions(Table):
    """Each cause's part of each change. The parts sum to the whole."""

    indicator: list[str]
    """The name of the figure, as in the explained kind's summary."""
    cause: list[str]
    """The group of inputs that differ, as in the summary's `causes`."""
    change: list[float | None]
    """The mean over the orders in which the causes can be switched; null if none has answers."""
    least: list[float | None]
    """The lowest in any order."""
    most: list[float | None]
    """The highest in any order."""


class ContributionsByYear(Table):
    """Each cause's part of the change in the ratio and the inflow, in years that both cover."""

    year: list[int]
    """Calendar year."""
    indicator: list[str]
    """The name of the yearly figure."""
    cause: list[str]
    """The group of inputs that differ, as in the summary's `causes`."""
    change: list[float | None]
    """The cause's part of the change in that year, in the indicator's unit."""


class ChangedInputs(Table):
    """The inputs that differ."""

    cause: list[str]
    """The group of inputs that differ, as in the summary's `causes`."""
    input: list[str]
    """Its field in the request."""
    before: list[str]
    """In words."""
    after: list[str]
    """In words."""
    before_figure: list[float | None]
    """The figure that those words begin with."""
    after_figure: list[float | None]
    """The figure that those words begin with."""
    what: list[str] | None = None
    """The input, or the part of it that differs, in plain words."""
    was: list[str] | None = None
    """What it was in the earlier run."""
    now: list[str] | None = None
    """What it is in the later run."""
    earlier: list[str] | None = None
    """`was`, rounded and without technical units, for a first page."""
    later: list[str] | None = None
    """`now` likewise, or else how it compares with the earlier run."""


class Mixtures(Table):
    """Every request that was solved."""

    new: list[str]
    """The causes that have their new values. The others have their old ones."""
    feasible: list[bool]
    """Whether this request has an answer."""
    value: list[float | None]
    """The headline figure."""
    reason: list[str | None]
    """Why it has no answer."""


class DifferenceTables(Tables):
    """The tables of a difference."""

    indicators: Indicators
    contributions: Contributions
    contributions_by_year: ContributionsByYear | None = None
    inputs: ChangedInputs
    mixtures: Mixtures


class DifferenceResult(KindResult[DifferenceSummary, DifferenceTables]):
    """Why a result has changed."""


class SensitivitySummary(ExplainedSummary):
    """The headline figure, and its range over all single steps."""

    value: float | None
    """With the assumptions as they are given."""
    lowest: float | None
    """The lowest headline figure with any one assumption moved."""
    highest: float | None
    """The highest headline figure with any one assumption moved."""
    most_important: str | None
    """The assumption that moves it most."""
    feasible: bool | None = None
    """Whether the request has an answer with the assumptions as they are given."""
    conflicting_limits: list[str] = Field(default=[])
    """If it has none, the limits that no plan meets together."""


class Effects(Table):
    """Each indicator with one assumption moved; null where there is then no answer."""

    assumption: list[str]
    """The assumption that is moved."""
    step: list[float]
    """How far the assumption is moved each way."""
    indicator: list[str]
    """The name of the figure, as in the explained kind's summary."""
    central: list[float | None]
    """With the assumption as it is given."""
    low: list[float | None]
    """With the assumption a step lower. A plan is made anew."""
    high: list[float | None]
    """With the assumption a step higher. A plan is made anew."""
    fixed_low: list[float | None] | None = None
    """A step lower, with the given plan's admissions held."""
    fixed_high: list[float | None] | None = None
    """A step higher, with the given plan's admissions held."""
    gap_low: list[float | None] | None = None
    """`fixed_low` less `low`: what knowing in advance would change."""
    gap_high: list[float | None] | None = None
    """`fixed_high` less `high`."""


class BrokenLimits(Table):
    """The limits that the given plan breaks when an assumption moves."""

    assumption: list[str]
    """The assumption that is moved."""
    direction: list[Literal["low", "high"]]
    """Whether the assumption is a step lower or a step higher."""
    constraint: list[str]
    """The limit's field."""
    first_year: list[int]
    """Calendar year."""
    limit: list[float]
    """Its level in the year in which it is broken most."""
    reached: list[float]
    """The figure in that year."""
    case: list[str] | None = None
    """The assumption and its step, in plain words."""
    breaks: list[str] | None = None
    """The limit, in plain words."""


class SensitivityTables(Tables):
    """The tables of a sensitivity."""

    effects: Effects
    broken_limits: BrokenLimits | None = None


class SensitivityResult(KindResult[SensitivitySummary, SensitivityTables]):
    """Which assumptions a result depends on."""
