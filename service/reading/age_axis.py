"""Find where a table's ages run: down a column, or across a row."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from demopt.service.reading.labels import Age, age_of, period_of
from demopt.service.reading.numbers import is_missing, looks_numeric
from demopt.service.reading.vocabulary import has, plain, without

__all__ = ["AgeAxis", "age_in_header", "find_ages", "names_ages"]

_HEADER_ROWS = 80
_STEPS = {1, 4, 5, 10}


class AgeAxis(NamedTuple):
    """The first row of figures, and the column of the ages; None if the row above has them."""

    first_row: int
    column: int | None


def names_ages(header: str) -> bool:
    """Tell whether a header speaks of ages."""
    return has(header, "columns.age") or plain(header) == "x"


def age_in_header(header: str) -> Age | None:
    """Read the age in a header such as "0-4" or "Females 0-4"."""
    if (age := age_of(header)) or not any(letter.isdigit() for letter in header):
        return age
    words = header.replace("_", " ").split()
    kept = [word for word in words if not word.isalpha() or without(word, "labels", "quantities")]
    return age_of(" ".join(word for word in kept if word.lower() not in ("f", "m")))


def find_ages(rows: Sequence[Sequence[str]]) -> AgeAxis | None:
    """Try the columns whose header names ages, then the rows, then every column."""
    named = {
        column: index
        for index, row in reversed(list(enumerate(rows[:_HEADER_ROWS])))
        if sum(map(bool, row)) > 1
        for column, cell in enumerate(row)
        if names_ages(cell) and not age_of(cell) and not has(cell, "columns.about_age")
    }
    found = [axis for c in sorted(named) if (axis := _down(rows, c, named[c] + 1, named=True))]
    if not found:
        for index, row in enumerate(rows[:_HEADER_ROWS]):
            ages = [age.first for cell in row if (age := age_in_header(cell)) and age.first >= 0]
            if (
                len(set(ages)) > 3
                and _in_steps(ages)
                and len(ages) > sum(map(looks_numeric, row)) / 2
            ):
                return AgeAxis(index + 1, None)
        columns = range(min(len(rows[0]), 30))
        found = [axis for column in columns if (axis := _down(rows, column, 0, named=False))]
    return max(found, key=lambda choice: choice[0])[1] if found else None


def _in_steps(ages: Sequence[int]) -> bool:
    """Tell whether ages rise by the usual steps, starting again now and then."""
    steps = [later - age for age, later in pairwise(ages) if later != age]
    return min(ages) <= 20 and sum(step in _STEPS for step in steps) >= 0.8 * len(steps) > 0


def _down(
    rows: Sequence[Sequence[str]], column: int, start: int, *, named: bool
) -> tuple[tuple[bool, bool], AgeAxis] | None:
    """Return how good a column of ages this is: labels in words beat numbers, and 0 beats 1."""
    ages: dict[int, Age | None] = {}
    for index in range(start, len(rows)):
        row = rows[index]
        others = (cell for place, cell in enumerate(row) if place != column and cell)
        if row[column] and any(looks_numeric(cell) or is_missing(cell) for cell in others):
            age = age_of(row[column])
            # Below a header, a row of figures counts even if its label is no age.
            figures = named and any(looks_numeric(cell) and not period_of(cell) for cell in row)
            if age or ages or (figures and index == start):
                ages[index] = age
    read = [age for age in ages.values() if age]
    real = [age for age in read if age.first >= 0]
    if not read or len(read) < 0.7 * len(ages):
        return None
    firsts, worded = [age.first for age in real], any(not age.bare for age in real)
    if not named and (len(set(firsts)) < 4 or not (_in_steps(firsts) or _in_steps(sorted(firsts)))):
        return None
    return (worded, 0 in firsts), AgeAxis(next(iter(ages)), column)
