"""Find tables that share a sheet: side by side, or as a block of ages among other rows."""

from collections.abc import Sequence
from itertools import groupby, pairwise

from demopt.service.reading.decode.numbers import looks_numeric
from demopt.service.reading.decode.sheets import letters
from demopt.service.reading.guess.age_axis import HEADER_ROWS, names_ages
from demopt.service.reading.guess.labels import age_of, period_of, quantity_of, sex_of, unit_of
from demopt.service.reading.layout import RowLayout, TableLayout
from demopt.service.reading.read.places import name_of

__all__ = ["age_blocks", "side_by_side"]

_FEWEST_AGES, _MOST_TABLES, _MOST_BLOCKS = 4, 20, 100

_Rows = Sequence[Sequence[str]]


def side_by_side(rows: _Rows, given: TableLayout) -> list[TableLayout]:
    """Cut a sheet where the header of the ages comes again, above other ages."""
    if given.cells or given.rows or given.columns:
        return [given]
    for number, row in enumerate(rows[:HEADER_ROWS]):
        header = next((cell for cell in row if names_ages(cell) and not age_of(cell)), None)
        columns = [index for index, cell in enumerate(row) if cell == header]
        if 1 < len(columns) <= _MOST_TABLES and (starts := _starts(rows[number:], columns)):
            ends = [*(letters(start - 1) for start in starts), ""]
            # A line of one cell is the title of all, unless it tells one table's sex.
            titles = {
                str(index + 1): "title"
                for index, above in enumerate(rows[:number])
                if sum(map(bool, above)) == 1
                and any(above[: columns[0] + 1])
                and sex_of(" ".join(above)) in (None, "total")
            }
            return [
                given.model_copy(update={"cells": f"{letters(start)}1:{end}", "rows": titles})
                for start, end in zip([0, *starts], ends, strict=True)
            ]
    return [given]


def _starts(rows: _Rows, columns: list[int]) -> list[int]:
    """Return where each table but the first starts, or nothing if they are one table."""
    ages = [[age_of(row[column]) for row in rows] for column in columns]
    if not all(map(any, ages)) or all(each == ages[0] for each in ages):
        return []
    starts = []
    for left, right in pairwise(columns):
        between = range(left + 1, right)
        figures = [index for index in between if any(looks_numeric(row[index]) for row in rows)]
        if not figures:
            return []
        gaps = [index for index in between if not any(row[index] for row in rows)]
        starts.append(max(gaps[-1] if gaps else 0, figures[0] if gaps else figures[-1]) + 1)
    return starts


def age_blocks(rows: _Rows) -> dict[str, RowLayout]:
    """Return entries that keep only the runs of age groups that have their own heading."""
    left = next((i for i, cells in enumerate(zip(*rows, strict=True)) if any(cells)), 0)
    numeric = [number for number, row in enumerate(rows) if _figures(row[left + 1 :])]
    entries, done = {}, min(numeric, default=0)
    for is_age, run in groupby(range(len(rows)), lambda n: _is_age_group(rows[n][left:])):
        first, *others = run
        heading = [*filter(None, rows[first - 1])] if first else []
        if is_age and len(others) + 1 >= _FEWEST_AGES and len(heading) == 1:
            if done < first - 1:
                entries[name_of(range(done, first - 1), rows=True)] = RowLayout(role="ignored")
            done = others[-1] + 1
            misleads = _calls_counts_rates(heading[0], rows[first:done])
            entries[str(first)] = RowLayout(role="note" if misleads else "heading")
    if entries and numeric and done <= numeric[-1]:
        entries[name_of(range(done, numeric[-1] + 1), rows=True)] = RowLayout(role="ignored")
    return entries if len(entries) <= _MOST_BLOCKS else {}


def _figures(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if looks_numeric(cell) and not period_of(cell)]


def _is_age_group(row: Sequence[str]) -> bool:
    return any(row[1:]) and age_of(row[0]) is not None


def _calls_counts_rates(heading: str, block: _Rows) -> bool:
    """No rate is a whole number above 1000, unless its heading gives a unit."""
    figures = [cell for row in block for cell in _figures(row)]
    counts = all(map(str.isdecimal, figures)) and any(len(cell) > 3 for cell in figures)
    return counts and quantity_of(heading) in ("fertility", "mortality") and not unit_of(heading)
