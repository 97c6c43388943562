"""Find where a table's ages run: down a column, or across a row."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from demopt.service.reading.decode.numbers import is_missing, looks_numeric
from demopt.service.reading.decode.sheets import letters
from demopt.service.reading.guess.labels import Age, age_of, period_of
from demopt.service.reading.guess.vocabulary import has, plain, without
from demopt.service.reading.hints import NoTableError

__all__ = [
    "HEADER_ROWS",
    "AgeAxis",
    "age_in_header",
    "find_ages",
    "given_ages",
    "in_steps",
    "names_ages",
]

HEADER_ROWS = 80
_STEPS = {1, 4, 5, 10}
_MONTH = r"(?:jan|jun|jul|de[cz])[^\W\d]*\.?"
_NOT_THE_AGE = re.compile(
    rf"\b\d\d?(?:st|th|er|\.)? ?{_MONTH}|\b{_MONTH} (?:1|3[01])(?= *$|,| \d{{4}})"
    r"|\bper 1[ ,]?000\b|\b(?:19|20)\d\d\b|[,;:()]",
    re.IGNORECASE,
)


class AgeAxis(NamedTuple):
    """The first row of figures, and the column of the ages; None if ``row`` has them.

    They are ``guessed`` if they are bare numbers that no header calls ages. They are ``last`` if
    their column has the figures to its left. A row of them is ``depth`` rows of headers up.
    They are ``doubtful`` if they may as well be counts, and so give way to better ones.
    """

    first_row: int
    column: int | None
    row: int = 0
    guessed: bool = False
    last: bool = False
    depth: int = 0
    doubtful: bool = False


class _Quality(NamedTuple):
    """What makes one column of ages better than another, the weightiest first."""

    worded: bool
    all_read: bool
    from_zero: bool


def names_ages(header: str) -> bool:
    """Tell whether a header speaks of ages."""
    return has(header, "columns.age") or plain(header) == "x"


def age_in_header(header: str) -> Age | None:
    """Read the age in a header such as "0-4" or "Females 0-4"."""
    if (age := age_of(header)) or not any(letter.isdigit() for letter in header):
        return age
    words = _NOT_THE_AGE.sub(" ", header.replace("_", " ")).split()
    known = "labels", "quantities", "columns.value"
    kept = [word for word in words if not word.isalpha() or without(word, *known)]
    return age_of(" ".join(word for word in kept if word.lower() not in ("f", "m")))


def find_ages(rows: Sequence[Sequence[str]]) -> AgeAxis | None:
    """Try the columns whose header names ages, then the rows, then every column."""
    named = {
        column: index
        for index, row in reversed(list(enumerate(rows[:HEADER_ROWS])))
        if sum(map(bool, row)) > 1
        for column, cell in enumerate(row)
        if names_ages(cell) and not age_of(cell) and not has(cell, "columns.about_age")
    }
    found = [axis for c in sorted(named) if (axis := _down(rows, c, named[c] + 1, named=True))]
    if found:
        best = max(found, key=lambda choice: choice[0])[1]
        # "Age" may be the caption of a row of ages, with counts below it.
        return (
            _find_row(rows, best.first_row + 1, numbered=False) if best.doubtful else None
        ) or best
    columns = range(min(len(rows[0]), 30))
    found = [axis for column in columns if (axis := _down(rows, column, 0, named=False))]
    worded = any(quality.worded for quality, _ in found)
    across = _find_row(rows, HEADER_ROWS, numbered=worded)
    return across or (max(found, key=lambda choice: choice[0])[1] if found else None)


def _find_row(rows: Sequence[Sequence[str]], stop: int, *, numbered: bool) -> AgeAxis | None:
    """With ``numbered``, a row of bare numbers is taken to number the columns."""
    for index, row in enumerate(rows[:stop]):
        if numbered and all(cell.isdecimal() for cell in row if cell):
            continue
        ages = [age for cell in row if (age := age_in_header(cell)) and age.first >= 0]
        distinct = len({age.first for age in ages})
        rising = distinct > 3 and _from_youth(ages)
        falling = distinct > 5 and _from_youth(ages[::-1])
        if (rising or falling) and len(ages) > sum(map(looks_numeric, row)) / 2:
            return _across(rows, index)._replace(doubtful=all(age.bare for age in ages))
    return None


def given_ages(
    rows: Sequence[Sequence[str]], row: int | None, column: int | None
) -> AgeAxis | None:
    """Return the axis in the row or the column that was named, if one was."""
    if row is not None:
        if row < len(rows) and any(map(age_in_header, rows[row])):
            return _across(rows, row)
        raise NoTableError(
            f"Row {row + 1} holds no ages like 0, 5-9 or 85+.",
            "ages",
            code="file_no_ages",
            cure="Name the row or the column that has them.",
            params={"row": row + 1},
        )
    if column is None:
        return None
    for index, cells in enumerate(rows):
        beside = [*cells[:column], *cells[column + 1 :]]
        if column < len(cells) and age_of(cells[column]) and any(map(looks_numeric, beside)):
            last = _is_last(rows[index:], column)
            return AgeAxis(_with_blank_rows(rows, index, column), column, last=last)
    cause = f"Column {letters(column)} holds no ages like 0, 5-9 or 85+ with figures beside them."
    cure = "Name the column or the row that has them."
    raise NoTableError(
        cause, "ages", code="file_no_ages", cure=cure, params={"column": letters(column)}
    )


def _across(rows: Sequence[Sequence[str]], row: int) -> AgeAxis:
    """Below the ages there may be more headers, such as Female and Male under each."""
    aged = [index for index, cell in enumerate(rows[row]) if age_in_header(cell)]
    spanning = len({rows[row][index] for index in aged}) < (aged[-1] - aged[0]) * 0.7
    first = row + 1
    for index, below in enumerate(rows[first : first + 4], first):
        if not any(below):
            continue
        cells = [cell for cell in below[aged[0] :] if not is_missing(cell)]
        years = spanning and all(map(period_of, cells)) and len(set(cells)) <= len(cells) / 3
        if len(cells) < 4 or (any(map(looks_numeric, cells)) and not years):
            break
        if spanning and aged[0] and not any(rows[row][: aged[0]]) and below[aged[0] - 1] in cells:
            raise NoTableError(
                f"Column {letters(aged[0] - 1)} has no age above it.",
                code="file_age_not_above",
                cure=f"Write each age in row {row + 1} above the first of its columns, or above "
                "all of them.",
                params={"column": letters(aged[0] - 1), "row": row + 1},
            )
        first = index + 1
    return AgeAxis(first, None, row, depth=sum(map(any, rows[row:first])))


def _with_blank_rows(rows: Sequence[Sequence[str]], first: int, column: int) -> int:
    """Return the table's first row, given its first with a figure: younger ages may be blank."""
    while first and (age := age_of(rows[first][column])):
        above = age_of(rows[first - 1][column])
        if not (above and above.end and above.end <= age.first):
            break
        first -= 1
    return first


def _is_last(rows: Sequence[Sequence[str]], column: int) -> bool:
    """Tell whether only labels stand to the right of the ages. A year that repeats is one."""
    aged = [row[column + 1 :] for row in rows[:20] if age_of(row[column])]
    numbers = [{*filter(looks_numeric, cells)} for cells in zip(*aged, strict=True)]
    years = all(len(each) <= len(aged) / 2 and all(map(period_of, each)) for each in numbers)
    return column > 0 and years


def in_steps(ages: Sequence[Age]) -> bool:
    """Tell whether ages follow on or rise by the usual steps, starting again now and then."""
    steps = [
        later.first == age.end or later.first - age.first in _STEPS
        for age, later in pairwise(ages)
        if later.first != age.first
    ]
    return sum(steps) >= 0.8 * len(steps) > 0


def _from_youth(ages: Sequence[Age]) -> bool:
    return in_steps(ages) and min(age.first for age in ages) <= 20


def _down(
    rows: Sequence[Sequence[str]], column: int, start: int, *, named: bool
) -> tuple[_Quality, AgeAxis] | None:
    """Return how good a column of ages this is, if it is one."""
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
    firsts = {age.first for age in real}
    # Alone, "-7" is likelier a negative number than "up to 7".
    labels = [rows[i][column] for i, age in ages.items() if age and age.first >= 0 and not age.bare]
    worded = not all(map(looks_numeric, labels))
    rising = sorted(real, key=lambda age: age.first)
    if not named and (len(firsts) < 4 or not (_from_youth(real) or _from_youth(rising))):
        return None
    first = _with_blank_rows(rows, next(iter(ages)), column)
    last = _is_last(rows[first:], column)
    doubtful = not (worded or (named and in_steps(real)))
    axis = AgeAxis(first, column, guessed=not (named or worded), last=last, doubtful=doubtful)
    return _Quality(worded, len(read) == len(ages), 0 in firsts), axis
