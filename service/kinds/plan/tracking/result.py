"""What a plan's result says of the plan that it continues."""

from typing import Literal

from demopt.service.schema.results import Output, Table

__all__ = ["PlannedAndActual", "QuotaChange", "TrackingSummary"]


class TrackingSummary(Output):
    """The first year's admissions in both plans; null unless this plan continues another."""

    quota: float | None = None
    """Persons whom this plan admits in its first year."""
    earlier_quota: float | None = None
    """Persons whom the earlier plan had for that year."""
    quota_change: float | None = None
    """Persons: the first less the second."""
    quota_kept_by: Literal["committed_until", "running_period"] | None = None
    """What fixes that year's admissions, if anything does."""
    admitted_immigrants: float | None = None
    """Persons who came, in the years that `admitted` lists."""
    planned_immigrants: float | None = None
    """Persons whom the earlier plan had for those years."""


class PlannedAndActual(Table):
    """The earlier plan, what came, and this plan."""

    year: list[int]
    """Calendar year."""
    stream: list[str | None] | None = None
    """The stream's name, in the table by stream."""
    planned: list[float | None]
    """Persons, in the earlier plan."""
    actual: list[float | None]
    """Persons who came; null for a year that `admitted` does not list."""
    revised: list[float | None]
    """Persons, in this plan."""
    difference: list[float | None]
    """Persons: the actual or the revised number, less the planned one."""
    committed: list[bool]
    """Whether `committed_until` fixes the year."""


class QuotaChange(Table):
    """From the earlier plan's figure to the quota. Each row is a solve with one more change."""

    cause: list[str]
    """`time`, `admitted`, `inflow`, `data` or `limits`; two with no plan between are joined."""
    change: list[float]
    """Persons, in the first year."""
    quota: list[float]
    """Persons, with this change and those before it."""
