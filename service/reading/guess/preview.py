"""Say what was understood of a sheet, so that a refusal can show it."""

from collections.abc import Sequence
from typing import Any

from demopt.service.reading.decode.sheets import Sheet, letters
from demopt.service.reading.read.table import Table
from demopt.service.reading.refusal import Preview

__all__ = ["first_rows", "understood"]

_ROWS, _CELLS, _LETTERS = 4, 8, 24


def first_rows(sheet: Sheet, rows: Sequence[Sequence[str]], start: int = 0) -> Preview:
    """Show the first rows from ``start`` that hold anything."""
    filled = [(index, row) for index, row in enumerate(rows[start:], start) if any(row)]
    top = {index + 1: [cell[:_LETTERS] for cell in row[:_CELLS]] for index, row in filled[:_ROWS]}
    if not top:
        return Preview("", {})
    shown = "; ".join(f"{row}: [{' | '.join(cells).rstrip(' |')}]" for row, cells in top.items())
    of = f" of '{sheet.name[:60]}'" if sheet.name else ""
    seen = [{"row": row, "cells": cells} for row, cells in top.items()]
    return Preview(f"First rows{of} as read: {shown}.", {"sheet": sheet.name[:60], "rows": seen})


def understood(sheet: Sheet, table: Table) -> Preview:
    """Name the role of each column, and show the top of the table."""
    ages, where = "", "ages as stated"
    if table.age_column is not None:
        ages = letters(table.age_column)
        where = f"ages in column {ages}"
    elif table.age_row is not None:
        ages = str(table.age_row + 1)
        where = f"ages in row {ages}"
    named = [("years", table.year), ("sexes", table.sex)]
    named += [("areas", index) for index in table.countries[:1]]
    columns = {letters(index): name for name, index in named if index is not None}
    for column in table.figures[:_ROWS]:
        period, sex, quantity, unit = column.facts.over(table.title)
        facts = " ".join(filter(None, [sex, quantity, unit, period.label if period else None]))
        columns[letters(column.index)] = facts or "figures"
    roles = [where]
    roles += [f"{role} in {letter}" for letter, role in columns.items()]
    if len(table.figures) > _ROWS:
        roles.append(f"more figures up to {letters(table.figures[-1].index)}")
    top = first_rows(sheet, table.sample.written, max(table.first_row - 1, 0))
    seen: dict[str, Any] = {**top.seen, "ages": ages, "columns": columns}
    return Preview(f"Understood: {', '.join(roles)}. {top.text}", seen)
