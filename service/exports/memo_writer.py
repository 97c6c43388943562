"""Paragraphs, numbered tables and numbered charts, added to a Word document in its styles."""

import io
import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from docx.shared import Pt

from demopt.service.exports.brief import Table
from demopt.service.exports.memo_charts import chart_drawing
from demopt.service.exports.memo_layout import column_widths
from demopt.service.exports.memo_styles import STYLES, TABLE_STYLE, blank_memo, element
from demopt.service.reporting.charts import Chart

__all__ = ["MemoWriter"]

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LONGEST_PROPERTY = 255


def _plain(text: str) -> str:
    """Put a space for each character that XML forbids or that Word would take as a break."""
    return _CONTROL.sub(" ", text)


class MemoWriter:
    """A memo that is being written from top to bottom."""

    def __init__(self, title: str) -> None:
        self._document = blank_memo()
        self._counts: Counter[str] = Counter()
        # python-docx would search the styles for each paragraph.
        self._ids = {name: self._document.styles[name].style_id for name in STYLES}
        about = self._document.core_properties
        about.title, about.author = _plain(title)[:_LONGEST_PROPERTY], "demopt"
        about.comments = ""
        about.created = about.modified = datetime.now(UTC)

    def paragraph(self, text: str, style: str = "Body Text") -> Any:
        return self._fill(self._document.add_paragraph(), text, style)

    def section(self, heading: str, texts: Sequence[str], style: str = "List Bullet") -> None:
        """Add a section of the annex, unless it would be empty."""
        if texts:
            self.paragraph(heading, "Heading 2")
        for text in texts:
            self.paragraph(text, style)

    def table(self, table: Table) -> None:
        self._caption("Table", table.title)
        grid = self._document.add_table(0, len(table.headings), TABLE_STYLE)
        grid.autofit = False
        for column, width in zip(grid.columns, column_widths(table), strict=True):
            column.width = Pt(width)
        styles = [
            "Table Text" if column == 0 or table.is_words(column) else "Table Number"
            for column in range(len(table.headings))
        ]
        for texts in (table.headings, *table.rows):
            row = grid.add_row()
            properties = row._tr.get_or_add_trPr()
            properties.append(element("<w:cantSplit/>"))
            if texts is table.headings:
                properties.append(element("<w:tblHeader/>"))
            for cell, text, style in zip(row.cells, texts, styles, strict=True):
                self._fill(cell.paragraphs[0], text, style)

    def chart(self, chart: Chart, height: float) -> None:
        number = self._caption("Figure", chart.title)
        described = _plain(f"{chart.title}: {chart.y} by {chart.x}")
        drawing = chart_drawing(self._document.part, chart, number, height, described)
        self.paragraph("", "Figure").add_run()._r.append(drawing)
        if chart.caption:
            self.paragraph(chart.caption, "Note")

    def file(self) -> bytes:
        self._document.save(file := io.BytesIO())
        return file.getvalue()

    def _fill(self, paragraph: Any, text: str, style: str) -> Any:
        paragraph._p.style = self._ids[style]
        if text:
            paragraph.add_run(_plain(text))
        return paragraph

    def _caption(self, label: str, title: str) -> int:
        """Number a caption with a field, which Word renumbers and can refer to."""
        self._counts[label] += 1
        caption, number = self.paragraph(f"{label} ", "Caption"), self._counts[label]
        field = f'<w:fldSimple w:instr="SEQ {label} \\* ARABIC"><w:r><w:t>{number}</w:t></w:r>'
        caption._p.append(element(f"{field}</w:fldSimple>"))
        caption.add_run(_plain(f". {title}"))
        return number
