"""Turn the cells of one quantity, sex and period into numbers for ages that cover everyone once."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from math import inf

import numpy as np

from demopt.core.arrays import Array
from demopt.service.reading.hints import FileError, Hints, Notes, choose
from demopt.service.reading.labels import OPEN, TOTAL, Age
from demopt.service.reading.numbers import (
    decimal_mark,
    is_missing,
    is_open_to_doubt,
    number_of,
)
from demopt.service.reading.parts import Part
from demopt.service.reading.sheets import text_of

__all__ = ["RATES", "GapError", "Series", "choose_mark", "read_series"]

RATES = {"mortality", "qx", "fertility", "emigration_rate"}
_COUNTED, _LIFE_TABLE = {"population", "foreign_born"}, {"mortality", "qx", "lx", "ex"}
_FROM_BIRTH, _OLD_AGE = _COUNTED | _LIFE_TABLE, 90
_FEWEST_GROUPS = 3
_FACTORS = {"thousands": 1e3, "millions": 1e6}
_DIVISORS = {"per_100": 1e2, "per_1000": 1e3, "per_10000": 1e4, "per_100000": 1e5}
_MARKS = {"point": ".", "comma": ","}

_Span = tuple[int, int | None]


class GapError(FileError):
    """A series with figures missing, which need not spoil the file's other years."""


@dataclass(frozen=True)
class Series:
    """Values by age group. Without an ``end`` the last group is open."""

    ages: tuple[int, ...]
    end: int | None
    values: Array


def choose_mark(parts: list[Part], hints: Hints, notes: Notes) -> str:
    """Return the decimal mark of a file's figures."""
    cells = [each.cell for part in parts for each in part.figures]
    if mark := _MARKS.get(hints.decimal or "") or decimal_mark(cells):
        return mark
    doubtful = [(p, each) for p in parts for each in p.figures if is_open_to_doubt(each.cell)]
    if not doubtful:
        return "."
    part, first = doubtful[0]
    written = "," if "," in str(first.cell) else "."
    whole = [float(text) for cell in cells if (text := text_of(cell)).isdecimal()]
    separator, unit = part.context.sheet.separator, hints.unit or part.unit
    in_commas, scaled = separator == ",", unit in _FACTORS or part.quantity in _LIFE_TABLE
    if part.quantity in RATES or max(whole, default=0) >= 1000:
        return written
    if in_commas and written == "." and scaled:
        return written
    if (in_commas and written == ",") or (not in_commas and unit not in _FACTORS and any(whole)):
        notes.add(f"The '{written}' in {first.cell} was read as a mark for thousands.")
        return "." if written == "," else ","
    place = part.context.sheet.place(first.row, first.column)
    cause = f"{place}: the '{written}' in {first.cell} may mark decimals or thousands."
    raise choose(cause, "decimal", _MARKS)


def read_series(parts: list[Part], mark: str, hints: Hints, notes: Notes) -> Series | None:
    """Return the finest groups that cover the ages, in persons or per person. None if empty."""
    quantity = parts[0].quantity or ""
    values, places, totals = _numbers(parts, mark, hints, notes)
    present = {span: value for span, value in values.items() if value is not None}
    if not present:
        return None
    spans = _cover(present)
    if len(spans) < len(present):
        notes.add("Some age groups overlap: the finest that cover everyone once were taken.")
    empty = {span[0]: place for span, place in places.items() if span not in present}
    last = spans[-1][1]
    outside = [place for age, place in empty.items() if not spans[0][0] <= age < (last or inf)]
    if outside and quantity not in _FROM_BIRTH and not any(n.startswith("Blank") for n in notes):
        notes.add(f"Blank cells at the youngest or oldest ages were read as zero: {outside[0]}.")
    # Life tables thin out at the oldest ages; a population must be counted to its end.
    closing = [(last + 1, None)] if quantity in _COUNTED and last in empty and last < 100 else []
    bounds = [(0, 0)] * (quantity in _FROM_BIRTH) + spans + closing
    for (_, end), following in pairwise(bounds):
        if end is None or end == (start := following[0]):
            continue
        blank = next((empty[age] for age in range(end, start) if age in empty), None)
        if quantity in _LIFE_TABLE and end >= _OLD_AGE:
            spans = [span for span in spans if span[0] < end]
            notes.add(f"The {quantity} ends where its figures first break off, in old age.")
            break
        if blank or quantity in _FROM_BIRTH or (start - end > 10 and end < 60):
            ages = f"age {end}" if start == end + 1 else f"ages {end} to {start - 1}"
            where = f"{blank}: no figure" if blank else f"Before {places[following]}: no row"
            raise GapError(f"{where} for the {parts[0].sex} {quantity} at {ages}. Fill it in.")
        notes.add(f"Ages without a row were read as zero {quantity}.")
        present[end, start] = 0.0
        spans = sorted([*spans, (end, start)], key=lambda span: span[0])
    if quantity in _FROM_BIRTH - {"ex"} and len(spans) < _FEWEST_GROUPS:
        raise GapError(
            f"{places[spans[-1]]}: the {quantity} ends at age {spans[-1][0]}. Add the rest."
        )
    last = spans[-1][1]
    series = Series(tuple(span[0] for span in spans), last, np.array([present[s] for s in spans]))
    if (
        totals
        and quantity not in RATES | {"lx", "ex"}
        and abs(series.values.sum() - totals[0]) > 0.002 * abs(totals[0]) + len(spans)
    ):
        notes.add(
            f"The ages of some {quantity} do not add up to the file's total. People of unknown "
            "age, or of ages without a row, are left out."
        )
    return series


def _numbers(
    parts: list[Part], mark: str, hints: Hints, notes: Notes
) -> tuple[dict[_Span, float | None], dict[_Span, str], list[float]]:
    """Return each age group's value and place, and the values of rows for all ages."""
    figures = [(part, each) for part in parts for each in part.figures]
    spans = _spans(
        [each.age for _, each in figures], [e.age for _, e in figures if not is_missing(e.cell)]
    )
    values: dict[_Span, float | None] = {}
    places: dict[_Span, str] = {}
    totals = []
    for part, (age, cell, row, column) in figures:
        value, place = None, part.context.sheet.place(row, column)
        if not is_missing(cell):
            value = number_of(cell, mark)
            if value is None and age != TOTAL:
                like = "1,234.5" if mark == "." else "1.234,5"
                raise FileError(
                    f"{place}: '{text_of(cell)[:60]}' is not a number like {like}. Correct it."
                )
        if value is not None:
            if (value < 0 and part.quantity != "net_migration") or abs(value) > 1e12:
                raise FileError(f"{place}: {value:g} cannot be {part.quantity}. Correct it.")
            value = _in_our_unit(value, part, hints, notes) if "%" not in str(cell) else value
        if age == TOTAL:
            totals += [] if value is None else [value]
        elif (span := spans.get(age)) is not None:
            if value is not None and values.get(span) not in (None, value):
                raise FileError(
                    f"{places[span]} and {place} give different {part.quantity} for the same age, "
                    "sex and year. Remove one, or add a column that tells them apart."
                )
            if values.get(span) is None:
                values[span], places[span] = value, place
    return values, places, totals


def _in_our_unit(value: float, part: Part, hints: Hints, notes: Notes) -> float:
    unit, rate = hints.unit or part.unit or "", part.quantity in RATES
    if rate and unit in _DIVISORS:
        notes.add(f"The {part.quantity} is {unit.replace('_', ' ')}, and was divided accordingly.")
        return value / _DIVISORS[unit]
    if not rate and part.quantity not in ("lx", "ex"):
        if unit in _DIVISORS and part.context.facts.unit:
            raise FileError(
                f"The {part.quantity} is given as a share or a rate. Send it in persons."
            )
        if unit in _FACTORS:
            notes.add(f"The {part.quantity} is in {unit}, and was multiplied accordingly.")
            return round(value * _FACTORS[unit], 6)
    return value


def _spans(ages: Iterable[Age], filled: Iterable[Age]) -> dict[Age, _Span]:
    """Settle the widths that labels leave open."""
    real = sorted({age for age in ages if age.first >= 0}, key=lambda age: age.first)
    firsts = sorted({age.first for age in real})
    following, steps = dict(pairwise(firsts)), [b - a for a, b in pairwise(firsts)]
    spans: dict[Age, _Span] = {age: age[:2] for age in real}
    closed = [
        age for age in real if age.end is not None and not age.bare and age.end > age.first + 1
    ]
    # Numbers alone that are not consecutive start groups: 0, 1, 5, 10.
    if not closed and steps and steps.count(1) <= len(steps) / 2:
        for age in real:
            if age.end is not None:
                spans[age] = age.first, following.get(age.first, age.first + steps[-1])
    # In 0-5, 5-10 the upper bound is not included.
    elif len(closed) > 1 and all(
        age.end == following.get(age.first, -1) + 1 for age in closed[:-1]
    ):
        spans |= {age: (age.first, (age.end or 0) - 1) for age in closed}
    if ends := [spans[age][1] or 0 for age in filled if age in spans]:
        spans[OPEN] = max(ends), None
    return spans


def _cover(spans: Iterable[_Span]) -> list[_Span]:
    """Return the groups, none overlapping, that cover the most ages, and then are the most."""
    starting = defaultdict(list)
    for span in spans:
        starting[span[0]].append(span)
    beyond = max(span[1] or span[0] for each in starting.values() for span in each) + 1
    best: dict[int, tuple[int, int, tuple[_Span, ...]]] = {beyond: (0, 0, ())}
    for age in reversed(range(beyond)):
        best[age] = best[age + 1]
        for span in starting.get(age, ()):
            covered, count, rest = best[span[1] or beyond]
            if (choice := (covered + (span[1] or beyond) - age, count + 1)) > best[age][:2]:
                best[age] = *choice, (span, *rest)
    return list(best[0][2])
