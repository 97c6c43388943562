"""A result as a workbook: its summary, a sheet for each table, and its inputs."""

import io
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import xlsxwriter

from demopt.service.exports.solved import Solved
from demopt.service.exports.units import units_of

__all__ = ["result_workbook"]

# Rows go to temporary files as they are written.
_OPTIONS = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
_OF_A_NOTICE = "severity", "text", "cure", "code", "pointer"


def result_workbook(solved: Solved, inputs: dict[str, Any]) -> bytes:
    """Write numbers as numbers, and users' text as text. A table's second row holds its units."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, _OPTIONS) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        quiet = book.add_format(
            {"italic": True, "font_color": "#555555", "text_wrap": True, "valign": "top"}
        )

        def sheet(
            name: str,
            header: Sequence[str],
            rows: Iterable[Sequence[Any]],
            about: Sequence[str] = (),
        ) -> Any:
            page = book.add_worksheet(name[:31])
            # The usual dispatch would take "{=…}" for an array formula.
            page.add_write_handler(str, lambda page, *cell: page.write_string(*cell))
            page.write_row(0, 0, header, bold)
            page.write_row(1, 0, about, quiet)
            for number, row in enumerate(rows, 1 + bool(about)):
                page.write_row(
                    number, 0, [json.dumps(v) if isinstance(v, list | dict) else v for v in row]
                )
            page.freeze_panes(1 + bool(about), 1)
            page.set_column(0, len(header) - 1, 24)
            return page

        meanings = units_of(solved)
        summary = [(name, value, meanings.get(name)) for name, value in solved.summary.items()]
        sheet("summary", ("field", "value", "unit"), summary).set_column(0, 0, 40)
        for name, table in solved.tables.items():
            about = [units_of(solved, name).get(column, "") for column in table]
            sheet(name, list(table), zip(*table.values(), strict=True), about)
        sheet("notes", ("sort", "text"), _notes(solved)).set_column(1, 1, 120)
        if solved.notices:
            notices = ([getattr(each, part) for part in _OF_A_NOTICE] for each in solved.notices)
            sheet("notices", _OF_A_NOTICE, notices).set_column(1, 2, 80)
        # A difference has a table of that name.
        title = "request" if "inputs" in solved.tables else "inputs"
        sheet(title, ("field", "value, or values by age"), _flat(inputs)).set_column(0, 0, 50)
    return file.getvalue()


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
        isinstance(value, list) and any(isinstance(x, dict | list) for x in value)
    ):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flat(item, f"{path}.{name}" if path else str(name))
    else:
        yield [path, *value] if isinstance(value, list) else [path, value]
