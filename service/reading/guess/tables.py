"""Complete a table's layout with a guess. What was given is never changed."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any

from demopt.service.reading.decode.numbers import looks_numeric
from demopt.service.reading.decode.sheets import Sheet, letters
from demopt.service.reading.guess.age_axis import (
    HEADER_ROWS,
    AgeAxis,
    find_ages,
    given_ages,
    names_ages,
)
from demopt.service.reading.guess.columns import guess_columns
from demopt.service.reading.guess.extents import age_blocks
from demopt.service.reading.guess.heading import Header, header_rows
from demopt.service.reading.guess.joined_names import joined_header
from demopt.service.reading.guess.labels import sex_of
from demopt.service.reading.guess.sections import in_corner
from demopt.service.reading.guess.title_age import title_age, with_age_column
from demopt.service.reading.guess.vocabulary import has, without
from demopt.service.reading.hints import MOST_COLUMNS, MOST_ROWS, Hints, NoTableError
from demopt.service.reading.layout import ColumnLayout, RowLayout, RowRole, TableLayout
from demopt.service.reading.read.places import name_of, span_of
from demopt.service.reading.read.table import (
    Sample,
    Texts,
    header_above,
    headers_of,
    holds_ages,
    stated_facts,
)

__all__ = ["SAMPLE_ROWS", "guess_table", "is_whole"]

SAMPLE_ROWS, _STRAY_ROWS = 1500, 10
# The UN's bulk files count in thousands, and do not say so.
_UN_BULK_COLUMNS = {"agegrpstart", "locid"}

_Guess = tuple[list[RowRole | None], dict[int, ColumnLayout]]
"""The role of each row above the figures, and what each column is."""


def is_whole(table: TableLayout, sample: Sample) -> bool:
    """Tell whether every row and column that holds anything has a role."""
    rows = (sample.rows[number] for number, row in enumerate(sample.written) if any(row))
    columns = (sample.columns[index] for index in sample.in_use())
    given = bool(table.rows and table.columns)
    return given and all(row.role for row in rows) and all(column.role for column in columns)


def guess_table(
    sheet: Sheet, sample: Sample, given: TableLayout, hints: Hints, *, bare_ages: bool
) -> TableLayout:
    """Return ``given`` with a role for each row and column, or raise `NoTableError`."""
    texts, guessed = _as_told(sample), dict[str, Any]()
    try:
        if given.age or given.age_in_title:
            rows, columns = _of_one_age(texts, sample, hints)
        else:
            axis = _told_axis(texts, sample) or (find_ages(texts) if texts else None)
            if outline := _outline(sheet, texts, sample, axis):
                sample = _with_rows(sample, given, outline)
                texts = _as_told(sample)
                axis = _told_axis(texts, sample) or find_ages(texts)
            axis = _checked(axis, texts, sample, bare_ages)
            rows, columns = _roles(texts, axis, sample, hints)
    except NoTableError:
        short = len(texts) < SAMPLE_ROWS and not sheet.packed_columns
        if not (short and title_age(texts, sheet.name) and with_age_column(texts)):
            raise
        rows, columns = _of_one_age(texts, sample, hints)
        guessed["age_in_title"] = True
    headers = [number for number, role in enumerate(rows) if role in ("header", "age")]
    if headers and {cell.casefold() for cell in texts[headers[-1]]} >= _UN_BULK_COLUMNS:
        guessed["unit"] = given.unit or (None if hints.unit else "thousands")
    _add_rows(sample, rows)
    _add_stray_sexes(sample, columns, len(rows))
    _add_columns(sample, columns, headers)
    guessed |= {"rows": sample.rows.written(), "columns": sample.columns.written()}
    return given.model_copy(update=guessed)


def _as_told(sample: Sample) -> Texts:
    """Hide from the guess what is not to be read."""
    return [
        [""] * len(row) if sample.rows[number].role in ("ignored", "note") else row
        for number, row in enumerate(sample.texts)
    ]


def _outline(
    sheet: Sheet, texts: Texts, sample: Sample, axis: AgeAxis | None
) -> dict[str, RowLayout]:
    """Where no plain row or column of ages is beyond doubt, look for other shapes."""
    if axis and not axis.doubtful:
        return {}
    joined = joined_header(texts, axis.first_row if axis else HEADER_ROWS)
    if joined or axis or len(texts) >= SAMPLE_ROWS or title_age(texts, sheet.name):
        return joined
    return age_blocks(texts)


def _with_rows(sample: Sample, given: TableLayout, outline: dict[str, RowLayout]) -> Sample:
    for name, entry in outline.items():
        if not sample.rows[span_of(name).start].role:
            sample.rows.update(name, **entry.model_dump())
    layout = given.model_copy(update={"rows": sample.rows.written()})
    return Sample(sample.uncropped, layout, sample.meanings)


def _first_told(texts: Texts, sample: Sample) -> int | None:
    """Return the first row of figures, if the layout gives it."""
    spans = [span_of(name) for name, each in sample.rows.named.items() if each.role == "figures"]
    first = min((span.start for span in spans if len(span) > 1), default=None)
    return first if first is not None and first < len(texts) else None


def _told_axis(texts: Texts, sample: Sample) -> AgeAxis | None:
    rows, columns = sample.rows.named.items(), sample.columns.named.items()
    row = next((span_of(name).start for name, each in rows if holds_ages(each)), None)
    column = next((span_of(name).start for name, each in columns if each.role == "age"), None)
    if row is not None and row < len(texts) and (entry := sample.rows[row]).parts:
        header = Header([], tuple(entry.parts), entry.split, True)
        ages = [header.pieces(cell).get("age", "") for cell in texts[row]]
        texts = [*texts[:row], ages, *texts[row + 1 :]]
    aged = [index for index in range(sample.width) if sample.columns[index].age]
    if aged and row is None and column is None:
        if (first := _first_told(texts, sample)) is None:
            figures = (n for n, cells in enumerate(texts) if looks_numeric(cells[aged[0]]))
            first = next(figures, 0)
        return AgeAxis(first, None, max(first - 1, 0), depth=1)
    return given_ages(texts, row, column) if texts else None


def _checked(axis: AgeAxis | None, texts: Texts, sample: Sample, bare_ages: bool) -> AgeAxis:
    if axis is None:
        raise NoTableError(
            "No table by age was found.",
            code="file_no_table",
            cure="It needs a column headed 'age', or ages across a row, beside the figures. "
            "GET /v1/datasets/template.csv shows a layout. If it has one, say where: "
            "cells=A5:D105, ages=A (a column) or ages=5 (a row), and label=B:female.",
            params={"hints": {"cells": ["A5:D105"], "ages": ["A", "5"], "label": ["B:female"]}},
        )
    if axis.guessed and not bare_ages:
        raise NoTableError(
            "No column is headed 'age'.",
            "ages",
            code="file_ages_unnamed",
            cure="Name it, as in ages=A.",
            params={"hints": {"ages": ["A"]}},
        )
    first = _first_told(texts, sample)
    return axis if first is None else axis._replace(first_row=first)


def _of_one_age(texts: Texts, sample: Sample, hints: Hints) -> _Guess:
    """Guess as if the one age stood in a column before the first."""
    aged = with_age_column(texts) or []
    axis = given_ages(aged, None, 0)
    assert axis is not None
    rows, columns = _roles(aged, axis, sample, hints, shift=1)
    above = [role or ("title" if any(texts[n]) else None) for n, role in enumerate(rows)]
    return above, {index - 1: column for index, column in columns.items() if index}


def _roles(texts: Texts, axis: AgeAxis, sample: Sample, hints: Hints, shift: int = 0) -> _Guess:
    head, remarks = _without_remarks(texts[: axis.first_row], axis)
    left = next((i for i in range(len(texts[0])) if any(row[i] for row in texts)), 0)
    headers = header_rows(head, axis, left)
    roles: list[RowRole | None] = []
    for number, row in enumerate(texts[: axis.first_row]):
        role: RowRole | None = "header" if number in headers else "title" if any(row) else None
        if axis.column is None and number == axis.row:
            role = "age"
        elif axis.column is None and in_corner([*filter(None, row)]):
            role = "heading"
        roles.append(sample.rows[number].role or role)
    entries = {
        number: sample.rows[number].model_copy(update={"role": role})
        for number, role in enumerate(roles)
        if role in ("header", "age")
    }
    given = [ColumnLayout()] * shift + [sample.columns[index] for index in range(sample.width)]
    names = [place.strip().upper() for place in hints.label]
    labelled = {index + shift for name in names if name[0].isalpha() for index in span_of(name)}
    found = headers_of(head, entries, across=axis.column is None)
    return roles, guess_columns(texts, axis, found, given, remarks, labelled, hints)


def _without_remarks(head: Texts, axis: AgeAxis) -> tuple[Texts, list[int]]:
    """Return the head with the columns of remarks emptied below their headers, and those."""
    for number, row in enumerate(head):
        if axis.column is not None and names_ages(row[axis.column]):
            remarks = [i for i, cell in enumerate(row) if has(cell, "columns.ignored")]
            # Headings stand in the first column, whatever its header.
            if remarks := [i for i in remarks if i != axis.column and any(row[:i])]:
                below = [["" if i in remarks else c for i, c in enumerate(r)] for r in head]
                return [*head[: number + 1], *below[number + 1 :]], remarks
    return head, []


def _add_rows(sample: Sample, above: Sequence[RowRole | None]) -> None:
    """The figures have an open end, so that a longer file fits."""
    rows, first = sample.rows, len(above)
    bounds = sorted({*range(first + 1), *(each for each in rows.bounds if each > first), MOST_ROWS})
    stretches = [range(*pair) for pair in pairwise(bounds)]

    def missing(span: range) -> RowRole | None:
        if rows[span.start].role:
            return None
        return above[span.start] if span.start < first else "figures"

    for role, run in [(role, list(run)) for role, run in groupby(stretches, missing)]:
        if role:
            rows.update(name_of(range(run[0].start, run[-1].stop), rows=True), role=role)


def _add_stray_sexes(sample: Sample, columns: dict[int, ColumnLayout], first: int) -> None:
    """The rows of the whole country may have their sexes in the column of the areas."""
    sexes = [index for index, column in columns.items() if column.role == "sex"]
    others = [index for index, column in columns.items() if column.role in ("dimension", "country")]
    for number, row in enumerate(sample.texts[first : first + _STRAY_ROWS] if sexes else [], first):
        if row[sexes[0]]:
            break
        for index in others if any(map(looks_numeric, row)) and not sample.rows[number].sex else []:
            label = row[index]
            is_sex = has(label, "labels.persons") or sex_of(label) in ("female", "male")
            if is_sex and not without(label, "labels"):
                sample.rows.update(str(number + 1), sex=sex_of(label) or "total")
                meanings = columns[index].meanings | {label: "total"}
                columns[index] = columns[index].model_copy(update={"meanings": meanings})


def _add_columns(sample: Sample, guessed: dict[int, ColumnLayout], headers: list[int]) -> None:
    """Figures keep no header, and the last have an open end, so that another year fits."""
    columns, in_use = sample.columns, sample.in_use()
    missing = {index: guessed[index] for index in in_use if not columns[index].role}
    for index in in_use:
        column = columns[index]
        role = column.role or missing[index].role
        header = header_above(sample.written, headers, index)
        relied_on = role != "figures" or column.name or column.age or any(stated_facts(column))
        if relied_on and column.header is None and (header or role == "age"):
            columns.update(letters(index), header=header)
    for entry, run in groupby(range(sample.width), missing.get):
        span = range((indices := list(run))[0], indices[-1] + 1)
        if entry and entry.role == "figures" and not entry.age:
            is_last = span[-1] == in_use[-1] and columns.bounds[-1] <= span.stop
            span = range(span.start, MOST_COLUMNS) if is_last else span
            columns.update(name_of(span, rows=False), role="figures")
        elif entry:
            for index in span:
                columns.update(letters(index), **entry.model_dump())
