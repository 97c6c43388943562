"""What a result's first page says, and what backs it: the same for report, memo and workbook."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from demopt.service.exports.solved import Solved
from demopt.service.exports.units import heading_of, of_persons, units_of
from demopt.service.reporting import numbers
from demopt.service.reporting.charts import Chart
from demopt.service.reporting.narrative import Excerpt, SideBySide
from demopt.service.reporting.wording import written_field

__all__ = ["CERTIFICATE", "Brief", "Table", "brief_of"]

CERTIFICATE = (
    "feasible",
    "converged",
    "optimality_gap",
    "optimality_residual",
    "max_violation",
    "grid_error",
)


@dataclass(frozen=True)
class Table:
    """A table for a reader. Each of ``rows`` is in words, and has its ``values`` as they are."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    values: list[list[Any]]

    def is_words(self, column: int) -> bool:
        """Say whether a column holds names or sentences, and so is read from the left."""
        texts = [row[column] for row in self.values if isinstance(row[column], str)]
        return any(each[:1].isalpha() for each in texts)


@dataclass(frozen=True)
class Brief:
    """The answer, its exhibits with the most telling first, and its grounds."""

    solved: Solved
    heading: str
    name: str | None
    headline: str
    paragraphs: list[str]
    caveats: list[str]
    cannot_be_met: bool
    approval: Mapping[str, Any] | None
    charts: list[Chart]
    side_by_side: SideBySide | None
    excerpts: list[tuple[Excerpt, dict[str, list[Any]]]]
    assumptions: list[str]
    sources: list[str]
    certificate: dict[str, Any]

    @property
    def tables(self) -> list[Table]:
        """The tables in words, if there are any. The first is the one to decide by."""
        tables = [self._in_words(*each) for each in self.excerpts]
        if beside := self.side_by_side:
            rows = [[heading, *cells] for heading, cells in beside.rows]
            tables.insert(0, Table(beside.title, ["Figure", *beside.columns], rows, rows))
        return [each for each in tables if each.rows]

    def _in_words(self, excerpt: Excerpt, columns: dict[str, list[Any]]) -> Table:
        units, since = units_of(self.solved, excerpt.table), self.solved.foreign_born_since
        persons = of_persons(columns, units)

        def cell(name: str, item: Any) -> str:
            is_number = isinstance(item, int | float) and not isinstance(item, bool)
            whole = is_number and name in persons
            return numbers.whole(item) if whole else written_field(name, item)

        # A column without a unit was named by the user, and keeps its spelling.
        headings = [
            excerpt.headings.get(name) or (heading_of(name, since) if name in units else name)
            for name in columns
        ]
        values = [list(row) for row in zip(*columns.values(), strict=True)]
        rows = [list(map(cell, columns, row)) for row in values]
        return Table(excerpt.title, headings, rows, values)


def brief_of(solved: Solved, approval: Mapping[str, Any] | None = None) -> Brief:
    """Describe a result, which any release may have stored."""
    finding, exhibits, summary = solved.finding, solved.exhibits, solved.summary
    return Brief(
        solved=solved,
        heading=solved.heading,
        name=solved.name,
        headline=finding.headline,
        paragraphs=list(finding.paragraphs),
        caveats=list(finding.caveats),
        cannot_be_met=summary.get("feasible") is False,
        approval=approval,
        charts=exhibits.charts,
        side_by_side=exhibits.side_by_side,
        excerpts=[
            (each, _columns(each, solved))
            for each in exhibits.tables
            if each.table in solved.tables
        ],
        assumptions=list(solved.result.get("assumptions", ())),
        sources=list(solved.result.get("provenance", {}).get("sources", ())),
        certificate={name: summary[name] for name in CERTIFICATE if name in summary},
    )


def _columns(excerpt: Excerpt, solved: Solved) -> dict[str, list[Any]]:
    return excerpt.of(solved.tables[excerpt.table])
