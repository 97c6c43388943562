"""A result as a workbook: its brief, its summary, a sheet for each table, and its inputs."""

import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import xlsxwriter

from demopt.service.exports.brief import brief_of
from demopt.service.exports.brief_sheet import write_brief
from demopt.service.exports.sheet_rows import Body, from_columns, from_rows, with_bodies
from demopt.service.exports.solved import Solved
from demopt.service.exports.units import units_of

__all__ = ["result_workbook"]

# Columns are measured in this font. Where it is missing, they stretch and the charts slip.
_OPTIONS = {"in_memory": True, "default_format_properties": {"font_name": "Arial", "font_size": 10}}
_OF_A_NOTICE = "severity", "text", "cure", "code", "pointer"
_MOST_ROWS = 2**20 - 2
"""Excel's limit, less the names and the units."""


def result_workbook(solved: Solved, inputs: dict[str, Any]) -> bytes:
    """Write numbers as numbers, and users' text as text. A table's second row holds its units."""
    file, bodies = io.BytesIO(), []
    with xlsxwriter.Workbook(file, _OPTIONS) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        quiet = book.add_format(
            {"italic": True, "font_color": "#555555", "text_wrap": True, "valign": "top"}
        )

        def sheet(name: str, header: Sequence[str], body: Body, about: Sequence[str] = ()) -> Any:
            page = book.add_worksheet(name[:31])
            for row, (texts, style) in enumerate([(header, bold), (about, quiet)]):
                for column, text in enumerate(texts):
                    page.write_string(row, column, text, style)
            page.freeze_panes(1 + bool(about), 1)
            page.set_column(0, len(header) - 1, 24)
            bodies.append(body)
            return page

        def listing(name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Any:
            return sheet(name, header, from_rows(rows, len(header)))

        first = book.add_worksheet("brief")
        meanings = units_of(solved)
        summary = [(name, value, meanings.get(name)) for name, value in solved.summary.items()]
        listing("summary", ("field", "value", "unit"), summary).set_column(0, 0, 40)
        for name, table in solved.tables.items():
            units = units_of(solved, name)
            about = [units.get(column, "") for column in table]
            for title, columns in _parts(name, list(table.values())):
                sheet(title, list(table), from_columns(columns, above=2), about)
        listing("notes", ("sort", "text"), _notes(solved)).set_column(1, 1, 120)
        if solved.notices:
            notices = ([getattr(each, part) for part in _OF_A_NOTICE] for each in solved.notices)
            listing("notices", _OF_A_NOTICE, notices).set_column(1, 2, 80)
        # A difference has a table of that name.
        title = "request" if "inputs" in solved.tables else "inputs"
        listing(title, ("field", "value, or values by age"), _flat(inputs)).set_column(0, 0, 50)
        write_brief(book, first, brief_of(solved))
    return with_bodies(file, bodies, first=2)


def _parts(name: str, columns: list[list[Any]]) -> Iterator[tuple[str, list[list[Any]]]]:
    """Continue a table that is too long for one sheet on further ones."""
    height = max(map(len, columns), default=0)
    for number, start in enumerate(range(0, height or 1, _MOST_ROWS), 1):
        title = f"{name[:26]} ({number})" if start else name
        yield title, [column[start : start + _MOST_ROWS] for column in columns]


def _notes(solved: Solved) -> Iterator[tuple[str, str]]:
    result, provenance, finding = solved.result, solved.result["provenance"], solved.finding
    for sort, lines in (
        ("question", [solved.heading]),
        ("name", [solved.name] if solved.name else []),
        ("finding", [finding.headline, *finding.paragraphs]),
        ("caveat", finding.caveats),
        ("warning", result["warnings"]),
        ("assumption", result["assumptions"]),
        ("source", provenance["sources"]),
        ("version", [provenance["version"]]),
        ("input_hash", [provenance["input_hash"]]),
    ):
        yield from ((sort, line) for line in lines)


def _flat(value: Any, path: str = "") -> Iterator[Sequence[Any]]:
    """Yield a row for each value or list of values, under its dotted path."""
    if isinstance(value, dict) or (
        isinstance(value, list) and not {dict, list}.isdisjoint(map(type, value))
    ):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flat(item, f"{path}.{name}" if path else str(name))
    else:
        yield [path, *value] if isinstance(value, list) else [path, value]
