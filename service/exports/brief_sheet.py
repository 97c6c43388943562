"""The sheet on which a workbook opens: the headline, the charts and the table to decide by."""

import re
import textwrap
from collections.abc import Sequence
from typing import Any

from demopt.service.exports.brief import CERTIFICATE, Brief, Table
from demopt.service.exports.native_charts import add_chart, drawable, literal, write_text
from demopt.service.exports.units import for_a_reader, heading_of, units_of
from demopt.service.reporting.charts import INK, Chart
from demopt.service.reporting.wording import written_field

__all__ = ["write_brief"]

# Lengths are in pixels. At this width the sheet fits a laptop's screen, and prints at about 80%.
_WIDTH, _CHART_HEIGHT = 900, 360
_MOST_ROWS, _MOST_COLUMNS, _KEY_FIGURES = 30, 14, 6
_TALLEST_ROW = 545
_SIZE = 10
_A4 = 9
_FIGURE = re.compile(r"-?\d[\d,]*(?:\.(\d+))?(%?)")

_QUIET = {"font_color": "#565E6C", "font_size": 9}
_TITLE = {"bold": True, "font_size": 16, "font_color": "#003A5C"}
_HEADLINE = {"bold": True, "font_size": 12, "bg_color": "#F0F6FA", "valign": "vcenter"}
_SECTION = {"bold": True, "font_size": 11, "font_color": "#003A5C", "valign": "bottom"}
_HEADING = {"bold": True, "bottom": 1, "valign": "bottom"}
_CELL = {"bottom": 1, "bottom_color": "#DDE1E6", "valign": "vcenter"}


def write_brief(book: Any, sheet: Any, brief: Brief) -> None:
    """Fill a sheet that prints on one page, and add a last one with the numbers of its charts."""
    table = next(iter(brief.tables), None) or _key_figures(brief)
    page = _Page(book, sheet, _widths(table))
    if brief.name:
        page.say(brief.name, _QUIET | {"font_size": 11})
    page.say(brief.heading, _TITLE)
    if brief.cannot_be_met:
        page.say("Cannot be met.", {"bold": True, "font_size": 11, "font_color": "#A63D00"})
    page.say(brief.headline, _HEADLINE, padding=16)
    if charts := drawable(brief.charts):
        page.draw(charts, book.add_worksheet("chart data"))
    if table.rows:
        page.tabulate(table)
    for title, lines in (("What was found", brief.paragraphs), ("Caveats", brief.caveats)):
        if lines:
            page.say(title, _SECTION, padding=16)
        for line in lines:
            page.say(line)
    rest = "The other sheets hold every figure, and the sheet “notes” the assumptions and sources."
    page.say(rest, _QUIET | {"valign": "bottom"}, padding=16)
    page.finish()


def _key_figures(brief: Brief) -> Table:
    """Stand in for a table to decide by. A summary opens with what matters most."""
    solved = brief.solved
    units, since = units_of(solved), solved.foreign_born_since
    figures = [
        (name, value)
        for name, value in solved.summary.items()
        # The figures of a plan that breaks its limits are no answer.
        if name not in CERTIFICATE and type(value) in (int, float) and not brief.cannot_be_met
    ]
    rows, values = [], []
    for name, value in figures[:_KEY_FIGURES]:
        heading, unit = heading_of(name, since), for_a_reader(units.get(name, ""))
        unit = re.sub(r"; null .*", ".", unit)
        rows.append([heading, written_field(name, value), unit])
        values.append([heading, value, unit])
    return Table("Key figures", ["Figure", "Value", "Unit and meaning"], rows, values)


def _widths(table: Table) -> list[int]:
    """Share the page among the columns by their texts. Numbers cannot wrap, so it may grow."""
    needs = []
    for column, heading in enumerate(table.headings[:_MOST_COLUMNS]):
        cells = [len(row[column]) for row in table.rows[:_MOST_ROWS]]
        word = max(map(len, heading.split()), default=0)
        needs.append(20 + 7 * max(6, min(word, 20), min(max(cells, default=0), 50)))
    return [round(need * max(1.0, _WIDTH / sum(needs))) for need in needs]


def _height(text: str, width: float, look: dict[str, Any]) -> float:
    """Estimate the height of wrapped text, since Excel does not fit a row to merged cells."""
    size = look.get("font_size", _SIZE)
    letter = size * (0.69 if look.get("bold") else 0.63)
    letters = max(1, int((width - 8) / letter))
    return float(1.7 * size * sum(len(textwrap.wrap(x, letters)) or 1 for x in text.split("\n")))


def _number_format(value: Any, shown: str) -> str | None:
    """Return the format in which a cell shows a number as the report does, if there is one."""
    found = _FIGURE.fullmatch(shown)
    if type(value) not in (int, float) or not found:
        return None
    places = len(found[1] or "")
    figure = float(shown.rstrip("%").replace(",", ""))
    if abs(figure - value * (100 if found[2] else 1)) > 10**-places:
        # The report shows something made from the value, such as an index.
        return None
    decimals = "." + "0" * places if places else ""
    return ("#,##0" if "," in shown else "0") + decimals + found[2]


class _Page:
    """A sheet that is filled from the top down."""

    def __init__(self, book: Any, sheet: Any, widths: list[int]) -> None:
        self._book, self._sheet, self._widths, self._row = book, sheet, widths, 0
        self._styles: dict[str, Any] = {}
        for column, width in enumerate(widths):
            sheet.set_column_pixels(column, column, width)

    def _style(self, look: dict[str, Any]) -> Any:
        if (key := repr(look)) not in self._styles:
            usual = {"font_size": _SIZE, "font_color": INK, "valign": "top"}
            self._styles[key] = self._book.add_format(usual | {"text_wrap": True} | look)
        return self._styles[key]

    def _end_row(self, height: float) -> None:
        self._sheet.set_row_pixels(self._row, min(round(height), _TALLEST_ROW))
        self._row += 1

    def say(self, text: str, look: dict[str, Any] | None = None, padding: int = 6) -> None:
        style = self._style(look or {})
        if len(self._widths) > 1:
            self._sheet.merge_range(self._row, 0, self._row, len(self._widths) - 1, "", style)
        write_text(self._sheet, self._row, 0, text, style)
        self._end_row(_height(text, sum(self._widths), look or {}) + padding)

    def draw(self, charts: Sequence[Chart], data: Any) -> None:
        width = sum(self._widths) // len(charts)
        self._sheet.set_row_pixels(self._row, _CHART_HEIGHT + 12)
        for place, chart in enumerate(charts):
            native = add_chart(self._book, data, chart)
            native.set_size({"width": width - 4, "height": _CHART_HEIGHT})
            about = f"{chart.title}: {chart.y} by {chart.x}"
            where = {"x_offset": place * width, "y_offset": 8, "description": literal(about)}
            self._sheet.insert_chart(self._row, 0, native, where)
        self._row += 1
        for chart in charts:
            if chart.caption:
                self.say(f"{chart.title}: {chart.caption}", _QUIET, padding=2)

    def tabulate(self, table: Table) -> None:
        self.say(table.title, _SECTION, padding=16)
        sides: list[dict[str, Any]] = [{"align": "left"}]
        for column in range(1, len(self._widths)):
            # "58 million" is mostly letters, and still a figure.
            figures = all(row[column][:1].isdigit() or len(row[column]) < 2 for row in table.rows)
            words = table.is_words(column) and not figures
            sides.append({"align": "left", "indent": 1} if words else {"align": "right"})
        self._cells(table.headings, table.headings, [_HEADING | side for side in sides])
        for shown, values in zip(table.rows[:_MOST_ROWS], table.values, strict=False):
            self._cells(shown, values, [_CELL | side for side in sides])
        for whole, most, what in (
            (len(table.rows), _MOST_ROWS, "rows"),
            (len(table.headings), _MOST_COLUMNS, "columns"),
        ):
            if whole > most:
                self.say(f"These are the first {most} of {whole:,} {what}.", _QUIET)

    def _cells(self, shown: list[str], values: list[Any], looks: list[dict[str, Any]]) -> None:
        heights = []
        for column, (text, value, look) in enumerate(zip(shown, values, looks, strict=False)):
            if digits := _number_format(value, text):
                style = self._style(look | {"num_format": digits, "text_wrap": False})
                self._sheet.write_number(self._row, column, value, style)
            else:
                write_text(self._sheet, self._row, column, text, self._style(look))
            heights.append(_height(text, self._widths[column] - 9, look))
        self._end_row(max(heights) + 3)

    def finish(self) -> None:
        sheet = self._sheet
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.set_paper(_A4)
        sheet.set_margins(0.5, 0.5, 0.6, 0.6)
        sheet.center_horizontally()
        sheet.print_area(0, 0, self._row - 1, len(self._widths) - 1)
        sheet.fit_to_pages(1, 1)
