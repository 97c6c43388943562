"""Hints are shorthand for a layout, and overrule both the guess and any layout beside them."""

import re
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from demopt.service.reading.guess.heading import facts_in
from demopt.service.reading.guess.labels import period_in
from demopt.service.reading.guess.vocabulary import has, plain
from demopt.service.reading.hints import FILE_MEASURES, UNITS, ChoiceError, FileError, Hints
from demopt.service.reading.layout import (
    ColumnLayout,
    Layout,
    RowLayout,
    TableLayout,
    invalid_layout,
)
from demopt.service.reading.read.meanings import Meanings
from demopt.service.reading.read.places import Entries, area_of, name_of, span_of

__all__ = ["check_hints", "layout_from", "selection_of"]

_CHOICES = "measure", "country", "year", "sex", "sheet", "by", "unit", "decimal", "encoding"
_RANGE = re.compile(r"[A-Z]{1,3}[1-9]\d{0,7}:[A-Z]{1,3}([1-9]\d{0,7})?")
_SPAN = re.compile(r"[A-Z]{1,3}(-[A-Z]{0,3})?|[1-9]\d{0,7}(-([1-9]\d{0,7})?)?")
_ROLE_OF = {"year": "year", "sex": "sex", "origin": "dimension", "destination": "dimension"}


def _malformed(cause: str, hint: str, value: str, cure: str) -> FileError:
    params = {"hint": hint, "value": value}
    return FileError(cause, hint, code="file_hint_malformed", cure=cure, params=params)


def _place(text: str) -> str:
    return text.strip().upper()


def check_hints(hints: Hints) -> None:
    """Raise `FileError` for a hint that no file could satisfy."""
    for name, known in (
        ("measure", FILE_MEASURES),
        ("unit", UNITS),
        ("decimal", ("point", "comma")),
    ):
        if (value := getattr(hints, name)) not in (None, *known):
            cause = f"'{value[:60]}' is not known."
            fault = ChoiceError(
                cause, name, known, code="file_hint_unknown", params={"value": value}
            )
            # A `ChoiceError` cannot be sent from the process that reads a file.
            raise FileError(cause, name, code=fault.code, cure=fault.cure, params=fault.params)
    cells, ages = _place(hints.cells or ""), _place(hints.ages or "")
    if hints.cells and not (_RANGE.fullmatch(cells) and all(area_of(cells))):
        cure = "Write the range from top left to bottom right, like A5:D105."
        raise _malformed(f"'{hints.cells[:60]}' is not a range.", "cells", hints.cells, cure)
    if ages and ("-" in ages or not (_SPAN.fullmatch(ages) and span_of(ages))):
        cure = "Give a column's letter, like A, or a row's number, like 5."
        raise _malformed(f"'{ages[:60]}' names no column or row.", "ages", hints.ages or "", cure)
    for place, label in hints.label.items():
        if not (_SPAN.fullmatch(_place(place)) and span_of(_place(place))):
            cure = "Write it like B:female, C-F:male or 7-25:2020."
            raise _malformed(f"'{place[:60]}' names no columns or rows.", "label", place, cure)
        if _place(place)[0].isdigit() and not any(facts_in(label)) and plain(label) != "ignore":
            cause = f"The label '{label[:60]}' names no sex, year, measure or unit."
            raise _malformed(cause, "label", label, "Write it like 'female 2020'.")


def layout_from(hints: Hints) -> Layout:
    """Return the layout that was given, with the other hints written into it."""
    check_hints(hints)
    given = hints.layout or Layout()
    tables = list(given.tables)
    if (hints.cells or hints.ages or hints.label) and all(table.sheet for table in tables):
        tables.append(TableLayout())
    document = given.model_dump()
    document |= {name: value for name in _CHOICES if (value := getattr(hints, name))}
    document["where"] = {**given.where, **hints.where}
    document["meanings"] = {**given.meanings, **hints.means}
    document["tables"] = [_with_hints(table, hints) for table in tables]
    if hints.sheet:
        others = [name for name in given.ignored_sheets if plain(name) != plain(hints.sheet)]
        document["ignored_sheets"] = others
    if hints.year or any(map(period_in, hints.label.values())):
        # A year that is given with this file is not one left over from another.
        restated = {hints.year, *(_stated(label).get("year") for label in hints.label.values())}
        if given.stated_years and restated >= set(given.stated_years.years):
            del document["stated_years"]
    try:
        return Layout.model_validate(document)
    except ValidationError as error:
        raise invalid_layout(error) from None


def selection_of(layout: Layout, hints: Hints) -> Hints:
    """Return the choices of a layout, which name labels by what they mean."""
    meanings = Meanings(layout.meanings)
    choices = {name: getattr(layout, name) for name in _CHOICES}
    choices["country"] = layout.country and meanings.of(layout.country)
    # The hint holds for this file, whereas the layout may have been made for another.
    choices["encoding"] = hints.encoding
    where = {meanings.of(name): meanings.of(label) for name, label in layout.where.items()}
    return replace(hints, **choices, where=where)


def _with_hints(table: TableLayout, hints: Hints) -> dict[str, Any]:
    rows, columns = Entries(table.rows, RowLayout), Entries(table.columns, ColumnLayout)
    document = table.model_dump()
    cells, ages = _place(hints.cells or "") or table.cells, _place(hints.ages or "")
    axis = rows if ages.isdecimal() else columns
    if cells != table.cells or (ages and axis[span_of(ages).start].role != "age"):
        # The table is somewhere else, so the roles are guessed anew.
        document.pop("age_in_title", None)
        for entries in (rows, columns):
            for name in entries.named:
                entries.update(name, role=None)
        for name in columns.named:
            columns.update(name, header=None)
    if ages:
        axis.update(ages, role="age")
    for place, label in hints.label.items():
        _label(rows if _place(place)[0].isdigit() else columns, _place(place), label)
    if hints.unit:
        document.pop("unit", None)
        for entries in (rows, columns):
            for name in entries.named:
                entries.update(name, unit=None)
    return document | {"cells": cells, "rows": _plain(rows), "columns": _plain(columns)}


def _plain(entries: Entries[Any]) -> dict[str, Any]:
    written = entries.written().items()
    return {name: each if isinstance(each, str) else each.model_dump() for name, each in written}


def _stated(label: str) -> dict[str, str]:
    period, sex, quantity, unit = facts_in(label)
    # The period's own label leaves out a month that is given in words.
    year = period and (period.label if period_in(period.label) == period else label)
    said = {"year": year, "sex": sex, "measure": quantity, "unit": unit}
    return {name: value for name, value in said.items() if value}


def _label(entries: Entries[Any], place: str, label: str) -> None:
    span, rows, said = span_of(place), place[0].isdigit(), _stated(label)
    if plain(label) == "ignore":
        said = {"role": "ignored"}
    elif not rows:
        roles = [role for word, role in _ROLE_OF.items() if has(label, f"columns.{word}")]
        if roles and not said:
            said["role"] = roles[0]
        said["name"] = label
    overlaps = [span]
    for other in map(span_of, entries.named):
        overlaps.append(range(max(span.start, other.start), min(span.stop, other.stop)))
    for overlap in filter(None, overlaps):
        unread = entries[overlap.start].role in ("unknown", "ignored", "code", "note")
        role = {"role": "figures"} if unread and not rows else {}
        entries.update(name_of(overlap, rows=rows), **(role | said))
