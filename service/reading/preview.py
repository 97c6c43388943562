"""Say what was understood of a sheet, so that a refusal can show it."""

from collections.abc import Sequence

from demopt.service.reading.layout import Layout
from demopt.service.reading.sheets import Sheet, letters

__all__ = ["first_rows", "understood"]

_ROWS, _CELLS, _LETTERS = 4, 8, 24


def first_rows(sheet: Sheet, rows: Sequence[Sequence[str]], start: int = 0) -> str:
    """Show the first rows from ``start`` that hold anything."""
    filled = [(index, row) for index, row in enumerate(rows[start:], start) if any(row)]
    shown = "; ".join(
        f"{index + 1}: [{' | '.join(cell[:_LETTERS] for cell in row[:_CELLS]).rstrip(' |')}]"
        for index, row in filled[:_ROWS]
    )
    of = f" of '{sheet.name[:60]}'" if sheet.name else ""
    return f"First rows{of} as read: {shown}." if shown else ""


def understood(sheet: Sheet, layout: Layout, rows: Sequence[Sequence[str]]) -> str:
    """Name the role of each column, and show the top of the table."""
    axis = layout.axis
    place = f"row {axis.row + 1}" if axis.column is None else f"column {letters(axis.column)}"
    roles = [f"ages in {place}"]
    named = [("years", layout.year), ("sexes", layout.sex)]
    named += [("areas", index) for index in layout.countries[:1]]
    roles += [f"{name} in {letters(index)}" for name, index in named if index is not None]
    for column in layout.figures[:_ROWS]:
        period, sex, quantity, unit = column.facts.over(layout.title)
        facts = " ".join(filter(None, [sex, quantity, unit, period.label if period else None]))
        roles.append(f"{facts or 'figures'} in {letters(column.index)}")
    if len(layout.figures) > _ROWS:
        roles.append(f"more figures up to {letters(layout.figures[-1].index)}")
    return f"Understood: {', '.join(roles)}. {first_rows(sheet, rows, max(axis.first_row - 1, 0))}"
