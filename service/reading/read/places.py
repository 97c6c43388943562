"""Hints that say outright where things are, in a spreadsheet's letters and numbers."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from demopt.service.reading.decode.sheets import Row, Sheet, text_of
from demopt.service.reading.hints import MOST_COLUMNS, MOST_ROWS, FileError, Hints

__all__ = ["Places", "cropped", "places_of"]

_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,7}):([A-Z]{1,3})([1-9]\d{0,7})?")
_COLUMNS = re.compile(r"([A-Z]{1,3})(?:-([A-Z]{1,3}))?")
_ROWS = re.compile(r"([1-9]\d{0,7})(?:-([1-9]\d{0,7}))?")
_LINES_ASIDE = 50


class Places(NamedTuple):
    """The hints ``cells``, ``ages`` and ``label``, counted from 0."""

    cells: tuple[range, range] | None
    age_column: int | None
    age_row: int | None
    column_labels: dict[int, str]
    row_labels: dict[range, str]


def _index(name: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**i for i, letter in enumerate(name[::-1])) - 1


def _columns(first: str, last: str | None) -> range:
    return range(_index(first), min(_index(last or first) + 1, MOST_COLUMNS))


def places_of(hints: Hints) -> Places:
    """Read the hints, or raise `FileError`."""
    cells = age_column = age_row = None
    if hints.cells:
        if found := _RANGE.fullmatch(hints.cells.strip().upper()):
            cells = (
                range(int(found[2]) - 1, int(found[4] or MOST_ROWS)),
                _columns(found[1], found[3]),
            )
        if not (cells and all(cells)):
            raise FileError(
                f"'{hints.cells[:60]}' is not a range.",
                "cells",
                code="file_hint_malformed",
                cure="Write the range from top left to bottom right, like A5:D105.",
                params={"hint": "cells", "value": hints.cells},
            )
    if ages := (hints.ages or "").strip().upper():
        if "-" in ages or not (_COLUMNS.fullmatch(ages) or _ROWS.fullmatch(ages)):
            raise FileError(
                f"'{ages[:60]}' names no column or row.",
                "ages",
                code="file_hint_malformed",
                cure="Give a column's letter, like A, or a row's number, like 5.",
                params={"hint": "ages", "value": hints.ages},
            )
        age_column, age_row = (None, int(ages) - 1) if ages.isdecimal() else (_index(ages), None)
    columns: dict[int, str] = {}
    rows: dict[range, str] = {}
    for place, label in hints.label.items():
        name = place.strip().upper()
        if (found := _COLUMNS.fullmatch(name)) and (span := _columns(found[1], found[2])):
            columns |= dict.fromkeys(span, label)
        elif (found := _ROWS.fullmatch(name)) and (
            span := range(int(found[1]) - 1, int(found[2] or found[1]))
        ):
            rows[span] = label
        else:
            raise FileError(
                f"'{place[:60]}' names no columns or rows.",
                "label",
                code="file_hint_malformed",
                cure="Write it like B:female, C-F:male or 7-25:2020.",
                params={"hint": "label", "value": place},
            )
    return Places(cells, age_column, age_row, columns, rows)


def cropped(sheet: Sheet, rows: range, columns: range) -> Sheet:
    """Blank all but a range of cells, so that each cell keeps its place."""
    above = islice(enumerate(sheet.rows), rows.start)
    aside = [" ".join(map(text_of, row)).strip() for i, row in above if i < _LINES_ASIDE]

    def kept() -> Iterator[Row]:
        yield from ([] for _ in range(rows.start))
        for row in islice(sheet.rows, len(rows)):
            yield [*[""] * columns.start, *row[columns.start : columns.stop]]

    return replace(sheet, rows=kept(), aside=tuple(aside), pass_over=lambda cells: None)
