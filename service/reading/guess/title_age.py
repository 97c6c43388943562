"""Sheets that hold one age each, which only their title block or their name gives."""

from collections.abc import Sequence

from demopt.service.reading.decode.numbers import looks_numeric
from demopt.service.reading.guess.age_axis import names_ages
from demopt.service.reading.guess.labels import age_of, period_of, quantity_of
from demopt.service.reading.guess.vocabulary import has

__all__ = ["title_age", "with_age_column"]

_TITLE_ROWS = 30


def title_age(rows: Sequence[Sequence[str]], sheet_name: str) -> str | None:
    """Return the label of the age that a sheet's title block or its name gives."""
    stated = (age for row in rows[:_TITLE_ROWS] if (age := _stated_age([*filter(None, row)])))
    named = (own := age_of(sheet_name)) and not own.bare and own.first >= 0
    return next(stated, sheet_name if named else None)


def with_age_column(rows: Sequence[Sequence[str]]) -> list[list[str]] | None:
    """Return the rows of figures and their headers, with an age in a new first column."""
    filled = [[*filter(None, row)] for row in rows]
    first = next((index for index, cells in enumerate(filled) if _has_figures(cells)), None)
    if first is None:
        return None
    top = first
    while top and filled[top - 1] and not _stated_age(filled[top - 1]):
        top -= 1
    if top == 0:
        top = max(first - 1, 0)
    table = [[""] * (len(row) + 1) for row in rows[:top]]
    table += [["Age", *row] for row in rows[top:first]]
    table += [["0" if _has_figures(filled[i]) else "", *rows[i]] for i in range(first, len(rows))]
    return table


def _stated_age(cells: list[str]) -> str | None:
    cells = cells[0].split(":") if len(cells) == 1 else cells
    # A remark may follow, and a table set from right to left has the name last.
    for name, value in (cells[:2], cells[1::-1]) if len(cells) in (2, 3) else ():
        # In a list of contents, a number stands beside a title such as "Deaths by age".
        is_name = names_ages(name) and not age_of(name)
        is_title = looks_numeric(value) and (len(name.split()) > 4 or quantity_of(name))
        if is_name and not is_title and (age := age_of(value)) and age.first >= 0:
            return value
    return None


def _has_figures(cells: list[str]) -> bool:
    numbers = [cell for cell in cells if looks_numeric(cell)]
    names = any(has(" ".join(cells), f"columns.{name}") for name in ("year", "country"))
    is_header = all(map(period_of, numbers)) and (names or all(map(period_of, cells)))
    return len(cells) > 1 and bool(numbers) and not is_header and not _stated_age(cells)
