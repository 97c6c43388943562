"""The result of named options."""

from demopt.service.schema.results import KindResult, Output, Table, Tables

__all__ = [
    "NextSteps",
    "OptionFigures",
    "OptionsByYear",
    "OptionsResult",
    "OptionsSummary",
    "OptionsTables",
    "Outcomes",
]


class OptionsSummary(Output):
    """What was compared."""

    reference: str
    """The run from which changes are measured."""
    options: list[str]
    """Their names, in the order given."""
    options_not_met: list[str]
    """Those that have no answer, such as a plan whose limits clash."""
    dominated_options: list[str]
    """Those that another option matches or beats on every indicator that has a direction."""
    focus_years: list[int]
    """The years that are compared."""
    first_year: int
    """The first year that all options cover."""
    end_year: int
    """The last 1 January that all options reach."""
    comparable: bool
    """Whether all count the same place, population, flows and workers. If not, no two that
    differ so are ranked."""


class Outcomes(Table):
    """A row for each option, after one for the reference if that is a plan's baseline."""

    option: list[str]
    """The option's name."""
    kind: list[str]
    """`projection`, `plan` or `baseline`."""
    feasible: list[bool]
    """Whether it has an answer."""
    reason: list[str | None]
    """Why it has none, or which of its `limits` a projection breaks."""
    migration_flows: list[str | None]
    """`net`, `gross` or `mixed`."""
    dominated_by: list[str | None]
    """An option that is as good on every indicator that has a direction, and better on one."""
    optimality_gap: list[float | None]
    """For a plan: no other within its limits is better by more than this fraction."""


class OptionFigures(Table):
    """Each option's indicators in the focus years; null where it has none."""

    option: list[str]
    """The option's name."""
    indicator: list[str]
    """The name of the figure that is compared."""
    year: list[int | None]
    """Calendar year; null for the long-run fiscal gap."""
    value: list[float | None]
    """In the indicator's unit."""
    change: list[float | None]
    """The value less the reference's; null where the two count different things."""
    relative_change: list[float | None]
    """Fraction of the reference's value, for persons and GDP per head."""


class NextSteps(Table):
    """What each option asks for in the first three years."""

    option: list[str]
    """The option's name."""
    year: list[int]
    """Calendar year."""
    lever: list[str]
    """`immigrants`, `retirement_shift` or `participation_gap_closed`."""
    stream: list[str | None]
    """Null for all streams together."""
    region: list[str | None]
    """Null for the whole country."""
    value: list[float]
    """Persons a year, years of later retirement, or the fraction of the gap that is closed."""


class OptionsByYear(Table):
    """Each option that has an answer, over the years that all cover."""

    option: list[str]
    """The option's name."""
    year: list[int]
    """Calendar year."""
    dependency_ratio: list[float | None]
    """Dependants per worker; with weights, need over support."""
    population: list[float | None]
    """Persons."""
    workers: list[float | None]
    """Total support: persons of working age, in the labour force or employed, as `weights` say."""
    immigrants: list[float | None]
    """Persons a year, with net migration at the ages where it is positive."""
    net_migration: list[float | None]
    """Persons a year: immigrants less emigrants."""


class OptionsTables(Tables):
    """The tables of named options."""

    options: OptionFigures
    next_steps: NextSteps
    outcomes: Outcomes
    by_year: OptionsByYear


class OptionsResult(KindResult[OptionsSummary, OptionsTables]):
    """Options side by side, each measured against one reference."""
