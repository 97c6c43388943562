"""A result as a Word document: the brief on its first page, and the grounds in an annex."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import accumulate
from typing import Any

from demopt.service.exports.brief import Brief, Table, brief_of
from demopt.service.exports.memo_layout import in_parts, row_heights, text_height
from demopt.service.exports.memo_styles import HEIGHT
from demopt.service.exports.memo_writer import MemoWriter
from demopt.service.exports.native_charts import drawable
from demopt.service.exports.solved import Solved
from demopt.service.exports.units import for_a_reader, heading_of, units_of
from demopt.service.reporting.charts import Chart
from demopt.service.reporting.wording import label, written_field

__all__ = ["memo_docx"]

# A chart's height in points.
_LOWEST, _HIGHEST = 155, 230
_FEWEST_ROWS, _MOST_ROWS = 3, 120
_CONTINUED = "The annex has the rest of this table."
_UNRANKED = "Read the warnings in the annex before relying on this result."


def memo_docx(solved: Solved, approval: Mapping[str, Any] | None = None) -> bytes:
    """Return a memo that can be edited, and put on a letterhead."""
    brief, memo = brief_of(solved, approval), MemoWriter(solved.heading)
    tables, charts = _first_page(memo, brief)
    memo.paragraph("Annex", "Annex Heading")
    memo.section("The finding in detail", brief.paragraphs, "Body Text")
    if tables or charts:
        memo.paragraph("Further tables and charts", "Heading 2")
    for table in tables:
        memo.table(_cut(table, _MOST_ROWS))
        if len(table.rows) > _MOST_ROWS:
            memo.paragraph(f"The workbook has all {len(table.rows):,} rows.", "Note")
    for chart in charts:
        memo.chart(chart, _HIGHEST)
    notices = [f"{label(n.severity)}: {n.text} {n.cure or ''}".strip() for n in solved.notices]
    memo.section("Notices", notices)
    memo.section("Warnings", solved.unranked_warnings)
    memo.section("Assumptions", brief.assumptions)
    memo.section("Sources", brief.sources)
    _certificate(memo, brief)
    return memo.file()


def _first_page(memo: MemoWriter, brief: Brief) -> tuple[list[Table], list[Chart]]:
    """Write the first page, and return the tables and charts that it had no room for."""
    above, below = _opening(brief), _caveats(brief)
    room = HEIGHT - sum(text_height(*each) for each in above + below)
    tables = [part for table in brief.tables for part in in_parts(table)]
    charts = drawable(brief.charts)
    for each in above:
        memo.paragraph(*each)
    if tables:
        first = tables[0]
        for_a_chart = sum(_LOWEST + _around(chart) for chart in charts[:1])
        room -= text_height(f"Table 1. {first.title}", "Caption") + text_height(_CONTINUED, "Note")
        heights = list(accumulate(row_heights(first)))
        rows = max(_FEWEST_ROWS, sum(each <= room - for_a_chart for each in heights[1:]))
        memo.table(_cut(first, rows))
        room -= heights[: rows + 1][-1]
        if rows >= len(first.rows):
            del tables[0]
        if rows < len(first.rows) or len(list(in_parts(brief.tables[0]))) > 1:
            memo.paragraph(_CONTINUED, "Note")
    shown = list(charts)
    while shown and (room - sum(map(_around, shown))) / len(shown) < _LOWEST:
        shown.pop()
    for chart in shown:
        memo.chart(chart, min(_HIGHEST, (room - sum(map(_around, shown))) / len(shown)))
    for each in below:
        memo.paragraph(*each)
    return tables, charts[len(shown) :]


def _opening(brief: Brief) -> list[tuple[str, str]]:
    texts = [(brief.heading, "Title")]
    if brief.name:
        texts.append((brief.name, "Subtitle"))
    if approval := brief.approval:
        by, at = f" by {approval['by']}" if approval.get("by") else "", approval["at"]
        note = f": {approval['note']}" if approval.get("note") else "."
        texts.append((f"Approved{by} on {at[:10]} at {at[11:16]} UTC{note}", "Body Text"))
    if brief.cannot_be_met:
        texts.append(("Cannot be met.", "Headline"))
    return [*texts, (brief.headline, "Headline")]


def _caveats(brief: Brief) -> list[tuple[str, str]]:
    caveats = brief.caveats or ([_UNRANKED] if brief.solved.unranked_warnings else [])
    texts = [(each, "List Bullet") for each in caveats]
    return [("Caveats", "Heading 1"), *texts] if texts else []


def _around(chart: Chart) -> float:
    """Return the height of a chart's caption and note."""
    note = text_height(chart.caption, "Note") if chart.caption else 0
    return text_height(f"Figure 1. {chart.title}", "Caption") + note


def _cut(table: Table, rows: int) -> Table:
    return replace(table, rows=table.rows[:rows], values=table.values[:rows])


def _certificate(memo: MemoWriter, brief: Brief) -> None:
    memo.paragraph("Certificate", "Heading 2")
    units, provenance = units_of(brief.solved), brief.solved.result["provenance"]
    known = {name: value for name, value in brief.certificate.items() if value is not None}
    rows = [
        [heading_of(name), written_field(name, value), for_a_reader(units.get(name, ""))]
        for name, value in known.items()
    ]
    if rows:
        memo.table(Table("Checks of the answer", ["Figure", "Value", "Meaning"], rows, rows))
    else:
        memo.paragraph("There is no plan to certify here: the numbers follow from the inputs.")
    memo.paragraph(
        f"Computed by demopt {provenance['version']} from inputs with the SHA-256 "
        f"{provenance['input_hash']}.",
        "Note",
    )
    if approval := brief.approval:
        memo.paragraph(
            f"The approval covers the inputs with SHA-256 {approval['inputs_sha256']} and the "
            f"result with SHA-256 {approval['result_sha256']}.",
            "Note",
        )
