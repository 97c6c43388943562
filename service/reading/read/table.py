"""Lay a table's layout over the first rows of its sheet, and read its titles and headers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from demopt.service.reading.decode.sheets import Sheet, letters, text_of
from demopt.service.reading.guess.age_axis import age_in_header, names_ages
from demopt.service.reading.guess.heading import Facts, Figures, Header, read_header, title_facts
from demopt.service.reading.guess.labels import Age, age_of, period_in
from demopt.service.reading.guess.title_age import title_age
from demopt.service.reading.guess.vocabulary import plain
from demopt.service.reading.hints import FileError, Hints, NoTableError
from demopt.service.reading.layout import LONGEST_TEXT, ColumnLayout, RowLayout, Stated, TableLayout
from demopt.service.reading.read.meanings import IGNORED, Meanings
from demopt.service.reading.read.places import Entries, area_of, span_of

__all__ = [
    "LABELS",
    "Sample",
    "Table",
    "Texts",
    "header_above",
    "headers_of",
    "holds_ages",
    "place_table",
    "stated_age",
    "stated_facts",
]

LABELS = "age", "year", "sex", "country", "dimension", "indicator", "code"
"""The roles of columns that label the figures."""

Texts = Sequence[Sequence[str]]


class Sample:
    """The first rows of a sheet as one table sees them: in its range, with what labels mean."""

    def __init__(self, texts: Texts, layout: TableLayout, meanings: Meanings) -> None:
        self.rows = Entries(layout.rows, RowLayout)
        self.columns = Entries(layout.columns, ColumnLayout)
        self.area, self.meanings, self.uncropped = area_of(layout.cells), meanings, texts
        self.width = min(len(texts[0]) if texts else 0, self.area.columns.stop)
        self.own = {
            index: Meanings(own)
            for index in range(self.width)
            if (own := self.columns[index].meanings)
        }
        self.written = texts
        if layout.cells:
            cropped = (self.area.crop(*each) or [""] * self.width for each in enumerate(texts))
            self.written = [[*map(text_of, row[: self.width])] for row in cropped]
        self.texts = self.written
        if meanings or self.own:
            self.texts = [
                [self.meant(text, index, self.rows[number].role) for index, text in enumerate(row)]
                for number, row in enumerate(self.written)
            ]

    def meant(self, text: str, column: int, row_role: str | None) -> str:
        """Return what a cell means."""
        if column in self.own and (meant := self.own[column].of(text)) != text:
            return meant
        is_label = self.columns[column].role in LABELS or row_role in ("header", "age", "heading")
        return self.meanings.of(text, is_label=is_label)

    def in_use(self) -> list[int]:
        """Return the columns that hold anything."""
        return [i for i, cells in enumerate(zip(*self.written, strict=True)) if any(cells)]


class _Head(NamedTuple):
    titles: list[str]
    headers: list[Header]


@dataclass
class Table:
    """A table in its place. Rows and columns are counted from 0.

    Attributes
    ----------
    age
        That of all its figures, if it has only one.
    dimensions
        The columns of other labels, with their headers.
    described
        Those of the dimensions that may name a quantity or a unit.
    carried
        The columns whose labels are written once, for the rows below too.
    remarks
        The columns of notes, which may also be filled beside a section's heading.
    headers
        The header of each column.
    roles
        The role of each column, which is ``ignored`` too if its header means that.
    not_chosen
        The columns of figures that a choice of one column leaves out.
    """

    layout: TableLayout
    sample: Sample
    first_row: int
    title: Facts
    titles: list[str]
    age: Age | None = None
    age_row: int | None = None
    age_column: int | None = None
    figures: list[Figures] = field(default_factory=list)
    year: int | None = None
    sex: int | None = None
    countries: list[int] = field(default_factory=list)
    dimensions: dict[int, str] = field(default_factory=dict)
    described: list[int] = field(default_factory=list)
    carried: list[int] = field(default_factory=list)
    remarks: list[int] = field(default_factory=list)
    headers: dict[int, str] = field(default_factory=dict)
    roles: dict[int, str] = field(default_factory=dict)
    not_chosen: list[int] = field(default_factory=list)


def _misfit(cause: str, sheet: Sheet) -> NoTableError:
    of = f" the sheet '{sheet.name[:60]}'" if sheet.name else " the file"
    return NoTableError(
        f"The layout does not fit{of}: {cause}.",
        "layout",
        code="file_layout_misfit",
        cure="Correct it, or leave that part of it out to have it guessed.",
        params={"sheet": sheet.name},
    )


def _unreadable(value: str, name: str, like: str) -> FileError:
    return FileError(
        f"The layout's {name} '{value[:60]}' cannot be read.",
        "layout",
        code="file_layout_invalid",
        cure=f"Write it like {like}.",
        params={"path": name},
    )


def stated_facts(stated: Stated) -> Facts:
    """Return what a layout says that some figures stand for."""
    period = period_in(stated.year) if stated.year else None
    if stated.year and period is None:
        raise _unreadable(stated.year, "year", "2025")
    return Facts(period, stated.sex, stated.measure, stated.unit)


def stated_age(stated: Stated) -> Age | None:
    """Return the age that a layout gives some figures."""
    age = age_of(stated.age) if stated.age else None
    if stated.age and age is None:
        raise _unreadable(stated.age, "age", "0, 5-9 or 85+")
    return age


def holds_ages(row: RowLayout) -> bool:
    """Tell whether a row is the header with the ages."""
    return row.role == "age" or "age" in row.parts


def headers_of(texts: Texts, rows: dict[int, RowLayout], *, across: bool) -> list[Header]:
    """Return the rows of headers that hold anything."""
    headers = [
        Header(list(texts[number]), tuple(row.parts), row.split, holds_ages(row))
        for number, row in rows.items()
        if any(texts[number])
    ]
    if headers and across and not headers[-1].parts:
        # "Age" in the corner is about the row, and not the column below it.
        cells = headers[-1].cells
        cells[:] = [c if age_in_header(c) or not names_ages(c) else "" for c in cells]
    return headers


def header_above(texts: Texts, rows: Sequence[int], column: int) -> str:
    """Return the lowest header of a column, as a layout records it."""
    cells = (texts[number][column] for number in reversed(rows))
    return " ".join(next(filter(None, cells), "").split())[:LONGEST_TEXT]


def place_table(sheet: Sheet, sample: Sample, layout: TableLayout, hints: Hints) -> Table:
    """Return the table that a whole layout describes, or raise `NoTableError`."""
    roles = [sample.rows[number].role for number in range(len(sample.texts))]
    first_row = next((i for i, role in enumerate(roles) if role in ("figures", "total")), None)
    if first_row is None:
        raise _misfit("none of its first rows is one of figures", sheet)
    header_rows = [i for i in range(first_row) if roles[i] in ("header", "age")]
    _check_columns(sheet, sample, header_rows)
    columns = {index: sample.columns[index] for index in sample.in_use()}
    aged = [index for index, column in columns.items() if column.role == "age"]
    age_rows = [number for number in header_rows if holds_ages(sample.rows[number])]
    if len(aged) + len(age_rows) > 1:
        raise _misfit("it has ages in more than one row or column", sheet)
    age_column = aged[0] if aged else None
    remarks = [index for index, column in columns.items() if column.role == "note"]
    titles, headers = _head(sample, first_row, age_column, remarks)
    titles = [*map(sample.meanings.of, sheet.title), *titles]
    facts = stated_facts(layout).over(title_facts(titles, sample.meanings.of(sheet.name)))
    table = Table(layout, sample, first_row, facts, titles, stated_age(layout), remarks=remarks)
    table.age_column, table.age_row = age_column, age_rows[0] if age_rows else None
    if layout.age_in_title and table.age is None:
        table.age = age_of(title_age(sample.texts, sample.meanings.of(sheet.name)) or "")
        if table.age is None:
            raise _misfit("neither its title nor its name gives an age", sheet)
    for index, column in columns.items():
        cells = [each.cells[index] for each in headers]
        table.headers[index] = column.name or next(filter(None, cells[::-1]), "")
        table.roles[index] = column.role or "unknown"
        _assign(table, index, column)
    _add_figures(table, headers, hints)
    if not table.figures:
        raise _misfit("no column of figures has an age", sheet)
    return table


def _check_columns(sheet: Sheet, sample: Sample, header_rows: list[int]) -> None:
    for name, column in sample.columns.named.items():
        span = span_of(name)
        last = span.start if name.endswith("-") else span[-1]
        needed = column.role not in (None, "code", "note", "ignored", "unknown")
        if last >= sample.width and (needed or column.name):
            letter = letters(max(span.start, sample.width))
            if not column.name:
                raise _misfit(f"it has no column {letter}", sheet)
            raise NoTableError(
                f"The table has no column {letter}.",
                "label",
                code="file_no_such_column",
                cure="Label only the columns that it has.",
                params={"column": letter},
            )
        if column.header is not None and span.start < sample.width:
            found = header_above(sample.written, header_rows, span.start)
            if _but_for_years(found) != _but_for_years(column.header):
                cause = f"column {letters(span.start)} is headed '{found[:60]}'"
                raise _misfit(f"{cause}, and not '{column.header[:60]}'", sheet)


def _but_for_years(header: str) -> str:
    return re.sub(r"\d{4}", "0", plain(header))


def _head(sample: Sample, first_row: int, age_column: int | None, remarks: list[int]) -> _Head:
    texts, named = [], False
    for row in sample.texts[:first_row]:
        # Below the header of the ages, a column of notes holds notes.
        texts.append(["" if named and i in remarks else cell for i, cell in enumerate(row)])
        named = named or (age_column is not None and names_ages(row[age_column]))
    titles, headers = [], {}
    for number, row in enumerate(texts):
        if (entry := sample.rows[number]).role in ("header", "age"):
            headers[number] = entry
        elif entry.role == "title":
            # Tables side by side share a title, which may stand outside their ranges.
            cells = row if any(row) else map(sample.meanings.of, sample.uncropped[number])
            titles.append(", ".join(filter(None, cells)))
    return _Head([*filter(None, titles)], headers_of(texts, headers, across=age_column is None))


def _assign(table: Table, index: int, column: ColumnLayout) -> None:
    header = table.headers[index]
    if column.fill_down:
        table.carried.append(index)
    if header == IGNORED and column.role != "age":
        table.roles[index] = "ignored"
    elif column.role == "year" and table.year is None:
        table.year = index
    elif column.role == "sex" and table.sex is None:
        table.sex = index
    elif column.role == "country":
        table.countries.append(index)
    elif column.role in ("dimension", "indicator"):
        taken = header in table.dimensions.values()
        table.dimensions[index] = header if header and not taken else f"column {index + 1}"
        if column.role == "indicator":
            table.described.append(index)


def _add_figures(table: Table, headers: list[Header], hints: Hints) -> None:
    indices = [index for index, role in table.roles.items() if role == "figures"]
    first = min(indices, default=0)
    # A header over merged cells may stand above a column that is not read.
    while table.roles.get(first - 1) in ("unknown", "ignored"):
        first -= 1
    by_row = any(row.age for row in table.sample.rows.named.values())
    for index in indices:
        column, figures = table.sample.columns[index], read_header(index, first, headers)
        stated = stated_facts(column)
        if column.name or any(stated):
            facts, header = stated.over(figures.facts), column.name or figures.header
            figures = replace(figures, header=header, facts=facts, plain=True)
        if age := stated_age(column) or table.age:
            figures = replace(figures, age=age)
        table.headers[index] = figures.header or table.headers[index]
        if IGNORED in figures.header:
            table.roles[index] = "ignored"
        elif figures.age or table.age_column is not None or by_row:
            table.figures.append(figures)
        else:
            table.roles[index] = "unknown"
    asked = [plain(value) for name, value in hints.where.items() if plain(name) == "column"]
    if chosen := [each for each in table.figures if plain(each.header) in asked]:
        table.not_chosen = [each.index for each in table.figures if each not in chosen]
        table.figures = chosen
