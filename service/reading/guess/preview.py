"""Say what was understood of a sheet, so that a refusal can show it."""

from collections.abc import Sequence
from typing import Any

from demopt.service.reading.decode.sheets import Sheet, letters
from demopt.service.reading.guess.layout import Layout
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


def understood(sheet: Sheet, layout: Layout, rows: Sequence[Sequence[str]]) -> Preview:
    """Name the role of each column, and show the top of the table."""
    axis = layout.axis
    ages = str(axis.row + 1) if axis.column is None else letters(axis.column)
    named = [("years", layout.year), ("sexes", layout.sex)]
    named += [("areas", index) for index in layout.countries[:1]]
    columns = {letters(index): name for name, index in named if index is not None}
    for column in layout.figures[:_ROWS]:
        period, sex, quantity, unit = column.facts.over(layout.title)
        facts = " ".join(filter(None, [sex, quantity, unit, period.label if period else None]))
        columns[letters(column.index)] = facts or "figures"
    roles = [f"ages in row {ages}" if axis.column is None else f"ages in column {ages}"]
    roles += [f"{role} in {letter}" for letter, role in columns.items()]
    if len(layout.figures) > _ROWS:
        roles.append(f"more figures up to {letters(layout.figures[-1].index)}")
    top = first_rows(sheet, rows, max(axis.first_row - 1, 0))
    seen: dict[str, Any] = {**top.seen, "ages": ages, "columns": columns}
    return Preview(f"Understood: {', '.join(roles)}. {top.text}", seen)
