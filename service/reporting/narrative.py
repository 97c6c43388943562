"""What a reader is shown of a result, beside its finding."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from demopt.service.reporting.charts import Chart

__all__ = ["NO_FIGURE", "Excerpt", "Exhibits", "SideBySide"]

NO_FIGURE = "–"


@dataclass(frozen=True)
class Excerpt:
    """One of a result's tables that is part of the answer, whole or with some columns and rows.

    ``headings`` replace those that the names of the columns would give.
    """

    title: str
    table: str
    columns: tuple[str, ...] | None = None
    rows: tuple[int, ...] | None = None
    headings: Mapping[str, str] = field(default_factory=dict)

    def of(self, table: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
        """Cut the excerpt from its table."""
        return {
            name: column if self.rows is None else [column[row] for row in self.rows]
            for name in self.columns or table
            if (column := table.get(name)) is not None
        }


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
