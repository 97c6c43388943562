"""Work out from a sheet's first rows what each column holds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import compress

from demopt.service.reading.decode.numbers import is_missing, looks_numeric
from demopt.service.reading.decode.sheets import Sheet, letters
from demopt.service.reading.guess.age_axis import (
    AgeAxis,
    age_in_header,
    find_ages,
    given_ages,
    names_ages,
)
from demopt.service.reading.guess.heading import (
    Facts,
    Figures,
    facts_in,
    is_plain,
    read_header,
    split_head,
    title_facts,
)
from demopt.service.reading.guess.labels import (
    TOTAL,
    age_of,
    period_in,
    period_of,
    sex_of,
    spellings,
)
from demopt.service.reading.guess.vocabulary import has, plain, without
from demopt.service.reading.hints import FileError, Hints, NoTableError
from demopt.service.reading.read.places import places_of

__all__ = ["Layout", "find_layout"]

# The UN's bulk files count in thousands, and do not say so.
_UN_BULK_COLUMNS = {"agegrpstart", "locid"}

_Rows = Sequence[Sequence[str]]


class _Role(Enum):
    FIGURES = auto()
    YEAR = auto()
    SEX = auto()
    COUNTRY = auto()
    DIMENSION = auto()
    NONE = auto()


@dataclass
class Layout:
    """The roles of a table's columns, by index.

    Attributes
    ----------
    dimensions
        The columns of other labels, with their headers.
    described
        Those of the dimensions that may name a quantity or a unit.
    carried
        The columns whose labels are written once, for the rows below too.
    remarks
        The columns of notes and flags, which may also be filled beside a section's heading.
    unread
        The headers of columns of figures whose meaning is unknown.
    """

    axis: AgeAxis
    title: Facts
    titles: list[str]
    figures: list[Figures] = field(default_factory=list)
    year: int | None = None
    sex: int | None = None
    countries: list[int] = field(default_factory=list)
    dimensions: dict[int, str] = field(default_factory=dict)
    described: list[int] = field(default_factory=list)
    carried: list[int] = field(default_factory=list)
    remarks: list[int] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)


def find_layout(sheet: Sheet, rows: Sequence[Sequence[str]], hints: Hints) -> Layout:
    """Lay out ``rows``, which have one width, or raise `NoTableError`."""
    places = places_of(hints)
    if not rows or (axis := given_ages(rows, places) or find_ages(rows)) is None:
        raise NoTableError(
            "No table by age was found.",
            code="file_no_table",
            cure="It needs a column headed 'age', or ages across a row, beside the figures. "
            "GET /v1/datasets/template.csv shows a layout. If it has one, say where: "
            "cells=A5:D105, ages=A (a column) or ages=5 (a row), and label=B:female.",
            params={"hints": {"cells": ["A5:D105"], "ages": ["A", "5"], "label": ["B:female"]}},
        )
    head, remarks = _without_remarks(rows[: axis.first_row], axis)
    left = next(index for index in range(len(rows[0])) if any(row[index] for row in rows))
    titles, headers = split_head(head, axis, left)
    titles = [*sheet.title, *titles]
    layout = Layout(axis, title_facts(titles, sheet.name), titles, remarks=remarks)
    body = _body(rows[axis.first_row :], axis)
    numeric, spanned = [], _under_ages(rows, axis)
    given, year_named = places.column_labels, False
    for index, cells in enumerate(zip(*body, strict=True)):
        header = next((row[index] for row in reversed(headers) if row[index]), "")
        labels = {cell for cell in cells if cell and (not is_missing(cell) or cell == "NA")}
        header = given.get(index, header)
        names_year = has(header, "columns.year")
        role = _Role.FIGURES if index in spanned else _role(index, header, labels, axis)
        role = _as_hinted(role, header, hints, labelled=index in given)
        if role is _Role.DIMENSION and index > max(spanned, default=index):
            role = _Role.FIGURES if _mostly(labels, looks_numeric) else role
        if role is _Role.YEAR and (layout.year is None or (names_year and not year_named)):
            layout.year, year_named = index, names_year
        elif role is _Role.FIGURES:
            numeric.append(index)
        elif role is not _Role.NONE:
            _assign(layout, index, role, header, labels)
        labelled = index == axis.column or role not in (_Role.FIGURES, _Role.NONE)
        if labelled and cells[0] and cells.count("") > len(cells) / 3:
            layout.carried.append(index)
    figures = [read_header(index, numeric[0], headers, axis) for index in numeric]
    if beyond := [index for index in given if index >= len(rows[0])]:
        raise NoTableError(
            f"The table has no column {letters(beyond[0])}.",
            "label",
            code="file_no_such_column",
            cure="Label only the columns that it has.",
            params={"column": letters(beyond[0])},
        )
    figures = [_labelled(each, given.get(each.index), hints) for each in figures]
    _choose_figures(layout, figures, hints)
    if headers and {cell.casefold() for cell in headers[-1]} >= _UN_BULK_COLUMNS:
        layout.title = layout.title._replace(unit="thousands")
    return layout


def _under_ages(rows: Sequence[Sequence[str]], axis: AgeAxis) -> set[int]:
    """Return the columns of ages that run across. One age may stand above several."""
    if axis.column is not None:
        return set()
    columns, label = set(), ""
    for index, cell in enumerate(rows[axis.row]):
        label = cell or (label if rows[axis.first_row - 1][index] else "")
        if age_in_header(label) and _role(index, label, set(), axis) is _Role.FIGURES:
            columns.add(index)
    return columns


def _as_hinted(role: _Role, header: str, hints: Hints, *, labelled: bool) -> _Role:
    """Areas that are to be added up or kept whole are a dimension like any other."""
    if labelled and plain(header) == "ignore":
        return _Role.NONE
    names = [hints.by or "", *(name for name, v in hints.where.items() if plain(v) == "total")]
    named = header and {*map(plain, names)} & {*map(plain, (header, *spellings(header)))}
    return _Role.DIMENSION if named and role in (_Role.COUNTRY, _Role.FIGURES) else role


def _labelled(column: Figures, label: str | None, hints: Hints) -> Figures:
    if label is None:
        return column
    if not any(facts := facts_in(label)) and hints.measure not in ("amounts", "moves"):
        raise FileError(
            f"The label '{label[:60]}' of column {letters(column.index)} names no sex, year, "
            "measure or unit.",
            "label",
            code="file_hint_malformed",
            cure="Write it like 'female 2020'.",
            params={"hint": "label", "value": label, "column": letters(column.index)},
        )
    return replace(column, header=label, facts=facts.over(column.facts), plain=True)


def _without_remarks(head: _Rows, axis: AgeAxis) -> tuple[_Rows, list[int]]:
    """Return the head with the columns of remarks emptied below their headers, and those."""
    for number, row in enumerate(head):
        if axis.column is not None and names_ages(row[axis.column]):
            remarks = [i for i, cell in enumerate(row) if has(cell, "columns.ignored")]
            # Headings stand in the first column, whatever its header.
            if remarks := [i for i in remarks if i != axis.column and any(row[:i])]:
                below = [["" if i in remarks else c for i, c in enumerate(r)] for r in head]
                return [*head[: number + 1], *below[number + 1 :]], remarks
    return head, []


def _body(rows: _Rows, axis: AgeAxis) -> _Rows:
    """Return the rows of figures, whose cells tell each column's role."""
    if (column := axis.column) is None:
        filled = ([*filter(None, row)][1:] for row in rows)
        figures = (any(looks_numeric(c) or is_missing(c) for c in cells) for cells in filled)
        return list(compress(rows, figures))
    first = [row for row in rows[:20] if age_of(row[column])]
    numbers = [(i, cell) for row in first for i, cell in enumerate(row) if looks_numeric(cell)]
    # A footnote's number may stand in the column of the years.
    numeric = {i for i, cell in numbers if not period_of(cell)} or {i for i, _ in numbers}

    def has_figures(row: Sequence[str]) -> bool:
        others = [cell for index, cell in enumerate(row) if cell and index != column]
        if not row[column]:
            return len(others) > 1 and any(looks_numeric(row[index]) for index in numeric)
        # A numbered footnote has no figure beside its number.
        note = len(others) == 1 and len(others[0].split()) > 1 and not looks_numeric(others[0])
        return bool(others) and not note and age_of(row[column]) is not None

    return list(filter(has_figures, rows))


def _mostly(labels: set[str], test: Callable[[str], object]) -> bool:
    """A few wrong cells must not change a column's role: they are reported later."""
    return sum(bool(test(label)) for label in labels) > len(labels) / 2


def _is_only_a_sex(label: str) -> bool:
    return bool(sex_of(label)) and len(without(label, "labels")) < 2


def _role(index: int, header: str, labels: set[str], axis: AgeAxis) -> _Role:
    across, facts = axis.column is None, facts_in(header)
    numeric = _mostly(labels - {"NA"}, looks_numeric) or not labels - {"NA"}
    if index == axis.column or has(header, "columns.ignored") or plain(header) == "status":
        return _Role.NONE
    if (has(header, "columns.cohort") and numeric) or has(header, "columns.multiplier"):
        return _Role.DIMENSION
    if has(header, "columns.about_year") and labels and all(map(period_in, labels)):
        return _Role.DIMENSION
    if not numeric and (has(header, "columns.origin") or has(header, "columns.destination")):
        return _Role.DIMENSION
    if across and age_in_header(header):
        return _Role.FIGURES
    if numeric and not across and (facts.quantity or facts.sex or facts.period):
        return _Role.FIGURES
    if has(header, "columns.country") and not has(header, "columns.about_country"):
        names_levels = {"country", "region"} & {*map(plain, labels)}
        return _Role.DIMENSION if names_levels else _Role.COUNTRY
    if not labels:
        return _Role.NONE
    stub = across or not numeric or (index < (axis.column or 0)) != axis.last
    # A row of sums has "Total" in place of its year.
    dates = {label for label in labels if age_of(label) != TOTAL} or labels
    if has(header, "columns.year") and (stub or _mostly(dates, period_in)):
        return _Role.YEAR if _mostly(dates, period_in) else _Role.NONE
    # Figures may all look like years, but do not all look like the same one.
    if (
        (stub or (axis.last and len(dates) == 1))
        and all(map(period_of, dates))
        and not has(header, "columns.value")
    ):
        return _Role.YEAR
    if has(header, "columns.sex") and (len(labels) < 5 or not numeric):
        return _Role.SEX
    if all(map(_is_only_a_sex, labels)) and {*map(sex_of, labels)} != {"total"}:
        return _Role.SEX
    if (
        names_ages(header)
        and not has(header, "columns.value")
        and (numeric or _mostly(labels, age_of))
    ):
        return _Role.NONE
    if numeric and (not stub or has(header, "columns.value")):
        return _Role.FIGURES
    return _Role.DIMENSION


def _assign(layout: Layout, index: int, role: _Role, header: str, labels: set[str]) -> None:
    """Of a column of codes and one of words for the sexes, the words are read."""
    if role is _Role.SEX:
        if layout.sex is None or all(sex_of(label) and len(label) > 1 for label in labels):
            layout.sex = index
    elif role is _Role.COUNTRY:
        layout.countries.append(index)
    elif role is _Role.DIMENSION:
        taken = header in layout.dimensions.values()
        layout.dimensions[index] = header if header and not taken else f"column {index + 1}"
        meanings = "columns.indicator", "columns.unit", "columns.multiplier"
        telling = sum(is_plain(label) and any(facts_in(label)[2:]) for label in labels)
        if not header or any(has(header, each) for each in meanings) or telling > len(labels) / 2:
            layout.described.append(index)


def _choose_figures(layout: Layout, numeric: list[Figures], hints: Hints) -> None:
    """Take the columns that are asked for, else those that are understood, else all."""
    asked = [plain(value) for name, value in hints.where.items() if plain(name) == "column"]
    given = places_of(hints).column_labels if layout.axis.column is not None else {}
    choices = [
        [each for each in numeric if plain(each.header) in asked],
        [each for each in numeric if each.index in given],
        [each for each in numeric if each.age],
        numeric if hints.measure in ("amounts", "moves") or hints.by == "column" else [],
        [each for each in numeric if any(each.facts) or has(each.header, "columns.value")],
        numeric,
    ]
    layout.figures = next(filter(None, choices), [])
    if layout.axis.column is None:
        layout.figures = [each for each in layout.figures if each.age]
    if not layout.figures:
        raise NoTableError(
            "There are ages, but no column of figures beside them.",
            code="file_no_figures",
            cure="Add counts or rates beside the ages.",
        )
    if not asked:
        layout.unread = [each.header for each in numeric if each not in layout.figures]
