"""Sheets that hold one age each, which only their title block or their name gives."""

from dataclasses import replace

from demopt.service.reading.decode.numbers import looks_numeric
from demopt.service.reading.decode.sheets import Row, Sheet, text_of
from demopt.service.reading.guess.age_axis import names_ages
from demopt.service.reading.guess.labels import age_of, period_of
from demopt.service.reading.guess.vocabulary import has

__all__ = ["with_age_column"]

_TITLE_ROWS = 30


def with_age_column(sheet: Sheet, rows: list[Row]) -> Sheet | None:
    """Return the sheet with its age in a new first column, or None if it states no age."""
    filled = [[text for cell in row if (text := text_of(cell))] for row in rows]
    stated = (age for cells in filled[:_TITLE_ROWS] if (age := _stated_age(cells)))
    named = (own := age_of(sheet.name)) and not own.bare and own.first >= 0
    label = next(stated, sheet.name if named else None)
    first = next((index for index, cells in enumerate(filled) if _has_figures(cells)), None)
    if label is None or first is None:
        return None
    top = first
    while top and filled[top - 1] and not _stated_age(filled[top - 1]):
        top -= 1
    if top == 0:
        top = max(first - 1, 0)
    table: list[Row] = [[] for _ in range(top)]
    table += [["Age", *row] for row in rows[top:first]]
    table += [[label if _has_figures(filled[i]) else "", *rows[i]] for i in range(first, len(rows))]
    title = tuple(", ".join(cells) for cells in filled[:top] if cells)
    return replace(sheet, rows=iter(table), title=sheet.title + title, packed_columns=1)


def _stated_age(cells: list[str]) -> str | None:
    cells = cells[0].split(":") if len(cells) == 1 else cells
    # A remark may follow, and a table set from right to left has the name last.
    for name, value in (cells[:2], cells[1::-1]) if len(cells) in (2, 3) else ():
        if names_ages(name) and not age_of(name) and (age := age_of(value)) and age.first >= 0:
            return value
    return None


def _has_figures(cells: list[str]) -> bool:
    numbers = [cell for cell in cells if looks_numeric(cell)]
    names = any(has(" ".join(cells), f"columns.{name}") for name in ("year", "country"))
    is_header = all(map(period_of, numbers)) and (names or all(map(period_of, cells)))
    return len(cells) > 1 and bool(numbers) and not is_header and not _stated_age(cells)
