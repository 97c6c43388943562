"""What a reader is shown of a result, beside its finding."""

from dataclasses import dataclass, field

from demopt.service.reporting.charts import Chart

__all__ = ["Excerpt", "Exhibits", "SideBySide"]


@dataclass(frozen=True)
class Excerpt:
    """One of a result's tables that is part of the answer, with all its columns or with some."""

    title: str
    table: str
    columns: tuple[str, ...] | None = None


@dataclass(frozen=True)
class SideBySide:
    """A table in words that leads the first page. Each row has a heading and its cells."""

    title: str
    columns: list[str]
    rows: list[tuple[str, list[str]]]


@dataclass(frozen=True)
class Exhibits:
    """The charts of a result, of which the first two go on the first page with its ``tables``."""

    charts: list[Chart]
    tables: list[Excerpt] = field(default_factory=list)
    side_by_side: SideBySide | None = None
