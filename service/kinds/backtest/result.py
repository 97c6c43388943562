"""The result of a backtest."""

from demopt.service.schema.results import KindResult, Output, Table, Tables

__all__ = ["BacktestResult", "BacktestSummary", "BacktestTables", "Causes", "Errors"]


class BacktestSummary(Output):
    """The last errors of the earliest start, as fractions of the actual figures."""

    as_of: int
    """The earliest starting year."""
    end_year: int
    """The last year that is compared."""
    population_error: float | None
    """Positive if the projection is too high."""
    dependency_ratio_error: float | None
    """Positive if the projection is too high."""
    interval_level: float | None
    """The share of the futures that an interval holds: 0.8, or null if none were sampled."""
    largest_cause: str | None
    """Of the error in the dependency ratio."""


class Errors(Table):
    """Each projection beside the estimates, on each 1 January. A ratio of nothing is null."""

    as_of: list[int]
    """The starting year."""
    year: list[int]
    """Calendar year."""
    indicator: list[str]
    """A column of a projection's `by_year`."""
    projected: list[float | None]
    """In the indicator's unit."""
    actual: list[float | None]
    """Today's estimate, in the indicator's unit."""
    error: list[float | None]
    """The projected less the actual, as a fraction of the actual."""
    inside_80: list[bool | None]
    """Whether the actual figure lies in the 80% interval; null where there is none."""
    p10: list[float | None]
    """The lower end of that interval."""
    p90: list[float | None]
    """Its upper end."""


class Causes(Table):
    """Each cause's part of the last error. The parts sum to the whole."""

    as_of: list[int]
    """The starting year."""
    indicator: list[str]
    """The name of the figure whose error is split."""
    cause: list[str]
    """As in a difference; `other` is what the model misses even with the actual rates."""
    change: list[float | None]
    """In the indicator's unit."""
    error: list[float | None]
    """As a fraction of the actual figure."""


class BacktestTables(Tables):
    """The tables of a backtest."""

    errors: Errors
    causes: Causes


class BacktestResult(KindResult[BacktestSummary, BacktestTables]):
    """How far past projections would have missed, and why."""
