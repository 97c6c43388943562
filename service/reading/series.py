"""Turn the cells of one quantity, sex and period into numbers for ages that cover everyone once."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from math import inf

import numpy as np

from demopt.core.arrays import Array
from demopt.service.reading.hints import FileError, Hints, Notes, listed
from demopt.service.reading.labels import NEWBORN, TOTAL, Age
from demopt.service.reading.numbers import is_missing, number_of
from demopt.service.reading.parts import RATES, SHARES, Part, labels_of
from demopt.service.reading.sheets import text_of
from demopt.service.reading.spans import Span, cover, spans_of

__all__ = ["FACTORS", "LIFE_TABLE", "GapError", "Series", "read_series"]

_COUNTED, LIFE_TABLE = {"population", "foreign_born"}, {"mortality", "qx", "lx", "ex"}
_FROM_BIRTH, _OLD_AGE = _COUNTED | LIFE_TABLE, 90
_SIGNED = {"net_migration", "amounts"}
_EVENTS = {"deaths", "immigrants", "emigrants", "net_migration", "moves"}
_FEWEST_GROUPS, _FEW_DEATHS_UNTIL = 3, 40
FACTORS = {"hundreds": 1e2, "thousands": 1e3, "millions": 1e6, "billions": 1e9}
_DIVISORS = {"per_100": 1e2, "per_1000": 1e3, "per_10000": 1e4, "per_100000": 1e5}
# The ages at which a blank cell is more likely a figure left out than a zero.
_NEVER_ZERO = dict.fromkeys(("deaths", "exposure"), range(100))
_NEVER_ZERO |= dict.fromkeys(("births", "fertility"), range(15, 45))
_SELDOM_ZERO = dict.fromkeys(SHARES, range(20, 60))
_SELDOM_ZERO |= dict.fromkeys(
    ("immigrants", "emigrants", "net_migration", "emigration_rate"), range(65)
)

_Numbers = tuple[dict[Span, float | None], dict[Span, str], list[float]]


class GapError(FileError):
    """A series with figures missing, which need not spoil the file's other years."""


@dataclass(frozen=True)
class Series:
    """Values by age group. Without an ``end`` the last group is open."""

    ages: tuple[int, ...]
    end: int | None
    values: Array


def read_series(parts: list[Part], mark: str, hints: Hints, notes: Notes) -> Series | None:
    """Return the finest groups that cover the ages, in persons or per person. None if empty."""
    quantity = parts[0].quantity or ""
    values, places, totals = _added_up(parts, mark, hints, notes)
    present = {span: value for span, value in values.items() if value is not None}
    if not present:
        return None
    spans = cover(present)
    if len(spans) < len(present):
        notes.add("Some age groups overlap: the finest that cover everyone once were taken.")
    empty = {span[0]: place for span, place in places.items() if span not in present}
    last = spans[-1][1]
    if quantity not in _FROM_BIRTH:
        outside = {age: at for age, at in empty.items() if not spans[0][0] <= age < (last or inf)}
        _check_blank_ends(outside, parts[0], notes)
    if quantity == "deaths" and spans[0][0] > 0:
        start = spans[0][0]
        cause = f"The {_in_words(parts)} start at age {start}, as if no one died younger."
        notes.warn_of_worst("late deaths", start, cause)
        # A small place may have no row for the young; a table of old age alone is no life table.
        if start <= _FEW_DEATHS_UNTIL or parts[0].sparse:
            present[0, start] = 0.0
            spans = [(0, start), *spans]
    # Life tables thin out at the oldest ages; a population must be counted to its end.
    closing = [(last + 1, None)] if quantity in _COUNTED and last in empty and last < 100 else []
    bounds = [(0, 0)] * (quantity in _FROM_BIRTH) + spans + closing
    for (_, end), following in pairwise(bounds):
        if end is None or end == (start := following[0]):
            continue
        blank = next((empty[age] for age in range(end, start) if age in empty), None)
        if quantity in LIFE_TABLE and end >= _OLD_AGE:
            spans = [span for span in spans if span[0] < end]
            notes.add(f"The {quantity} ends where its figures first break off, in old age.")
            break
        if blank or quantity in _FROM_BIRTH or (start - end > 10 and end < 60):
            ages = f"age {end}" if start == end + 1 else f"ages {end} to {start - 1}"
            where = f"{blank}: no figure" if blank else f"Before {places[following]}: no row"
            raise GapError(f"{where} for the {parts[0].sex} {quantity} at {ages}. Fill it in.")
        tell = notes.warn if end in _NEVER_ZERO.get(quantity, ()) else notes.add
        tell(f"Ages without a row were read as zero {quantity}.")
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
        and quantity not in RATES | {"lx", "ex", "amounts"}
        and abs(series.values.sum() - totals[0]) > 0.002 * abs(totals[0]) + len(spans)
    ):
        notes.add(
            f"The ages of some {quantity} do not add up to the file's total. People of unknown "
            "age, or of ages without a row, are left out."
        )
        if abs(series.values.sum() - totals[0]) > 0.03 * abs(totals[0]) + len(spans):
            cause = "Ages are missing or unknown, or their labels were not understood."
            if series.values.sum() > totals[0]:
                cause = "Some ages may count twice, or the total is in another unit."
            notes.warn(
                f"The {parts[0].sex} {quantity} adds up to {series.values.sum():,.0f}, but the "
                f"file's total is {totals[0]:,.0f}. {cause}"
            )
    return series


def _in_words(parts: list[Part]) -> str:
    """Name a series, such as "male deaths of 'Hills' in 2020"."""
    first, labels = parts[0], labels_of(parts)
    own = [labels[name] for name in first.context.layout.dimensions.values() if name in labels]
    names = [*first.context.country[-1:], *(each[0] for each in own if len(each) == 1 and each[0])]
    of = f" of {listed(names, 3)}" if names else ""
    when = f" in {first.period.label}" if first.period else ""
    return f"{first.sex} {first.quantity}{of}{when}"


def _check_blank_ends(blanks: dict[int, str], part: Part, notes: Notes) -> None:
    """Blank cells at the youngest or oldest ages are zeros only where zero is plausible."""
    for age, place in blanks.items():
        cause = f"no figure for the {part.sex} {part.quantity} at age {age}."
        if age in _NEVER_ZERO.get(part.quantity or "", ()):
            raise GapError(f"{place}: {cause} Fill it in, with 0 if there are none.")
        if age in _SELDOM_ZERO.get(part.quantity or "", ()):
            notes.warn(f"At {place} there is {cause} It was read as zero.")
            return
    if blanks and not any(note.startswith("Blank") for note in notes):
        place = next(iter(blanks.values()))
        notes.add(f"Blank cells at the youngest or oldest ages were read as zero: {place}.")


def _added_up(parts: list[Part], mark: str, hints: Hints, notes: Notes) -> _Numbers:
    """Add up the addends. An age without a row adds nothing; a blank cell leaves a gap."""
    figures = [each for part in parts for each in part.figures]
    spans = spans_of([e.age for e in figures], [e.age for e in figures if not is_missing(e.cell)])
    addends = defaultdict(list)
    for part in parts:
        addends[part.addend].append(part)
    read = {name: _numbers(same, spans, mark, hints, notes) for name, same in addends.items()}
    if len(read) == 1:
        return read[parts[0].addend]
    if parts[0].quantity in RATES | LIFE_TABLE:
        cure = "Choose one part, or send the counts behind the rates."
        raise FileError(
            f"The {parts[0].quantity} of several parts cannot be added up. {cure}", "where"
        )
    sums: dict[Span, float] = defaultdict(float)
    places: dict[Span, str] = {}
    blank: dict[Span, str] = {}
    sizes = {}
    for name, (values, own_places, _) in read.items():
        present = {span: value for span, value in values.items() if value is not None}
        finest = cover(present) if present else []
        for span in finest:
            sums[span] += present[span]
        sizes[name] = sum(present[span] for span in finest)
        places |= own_places
        blank |= {span: own_places[span] for span in values.keys() - present.keys()}
    if sums and len(cover(sums)) < len(sums):
        raise FileError("The parts have different age groups, and cannot be added up.", "where")
    name, size = max(sizes.items(), key=lambda item: item[1])
    if len(sizes) > 2 and abs(sum(sizes.values()) - 2 * size) < 0.001 * size:
        notes.warn(
            f"'{name[-1]}' equals the other parts together, so the sum may count everyone twice. "
            "If it is their total, choose it with where."
        )
    totals = [each[2][0] for each in read.values() if each[2]]
    whole = [sum(totals)] if len(totals) == len(read) else []
    return {**sums, **dict.fromkeys(blank)}, places | blank, whole


def _numbers(
    parts: list[Part], spans: dict[Age, Span], mark: str, hints: Hints, notes: Notes
) -> _Numbers:
    """Return each age group's value and place, and the values of rows for all ages."""
    figures = [(part, each) for part in parts for each in part.figures]
    values: dict[Span, float | None] = {}
    places: dict[Span, str] = {}
    totals, newborn = [], 0.0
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
            if (value < 0 and part.quantity not in _SIGNED) or abs(value) > (
                1e18 if part.quantity == "amounts" else 1e12
            ):
                raise FileError(f"{place}: {value:g} cannot be {part.quantity}. Correct it.")
            value = _in_our_unit(value, part, hints, notes) if "%" not in str(cell) else value
        if age == TOTAL:
            totals += [] if value is None else [value]
        elif age == NEWBORN:
            newborn = value or newborn
        elif (span := spans.get(age)) is not None:
            if value is not None and values.get(span) not in (None, value):
                raise FileError(
                    f"{places[span]} and {place} give different {part.quantity} for the same age, "
                    "sex and year. Remove one, or add a column that tells them apart."
                )
            if values.get(span) is None:
                values[span], places[span] = value, place
    youngest = next((span for span in values if span[0] == 0), None)
    if newborn and parts[0].quantity in _EVENTS and youngest and values[youngest] is not None:
        values[youngest] = (values[youngest] or 0.0) + newborn
        notes.add("The age -1 was taken as born in the year, and added to the youngest age.")
    elif newborn:
        notes.add(f"The {parts[0].quantity} at the age -1 was left out.")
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
        if unit in FACTORS:
            notes.add(f"The {part.quantity} is in {unit}, and was multiplied accordingly.")
            return round(value * FACTORS[unit], 6)
    return value
