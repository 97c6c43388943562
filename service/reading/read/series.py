"""Turn the cells of one quantity, sex and period into numbers for ages that cover everyone once."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from math import inf

import numpy as np

from demopt.core.arrays import Array
from demopt.core.demography.schedules import OLDEST_AGE
from demopt.service.reading.decode.numbers import is_missing, number_of
from demopt.service.reading.decode.sheets import text_of
from demopt.service.reading.guess.labels import NEWBORN, TOTAL, Age
from demopt.service.reading.hints import FileError, Hints, listed
from demopt.service.reading.ledger import Reason, Source
from demopt.service.reading.notes import Notes
from demopt.service.reading.read.parts import (
    GROSS_FLOWS,
    NOT_COUNTS,
    RATES,
    SHARES,
    Part,
    labels_of,
)
from demopt.service.reading.read.spans import Span, cover, spans_of

__all__ = ["DIVISORS", "FACTORS", "LIFE_TABLE", "GapError", "Series", "read_series"]

_COUNTED, LIFE_TABLE = {"population", "foreign_born"}, {"mortality", "qx", "lx", "ex"}
_FROM_BIRTH, _OLD_AGE = _COUNTED | LIFE_TABLE, 90
_SIGNED = {"net_migration", "amounts"}
_EVENTS = {"deaths", "immigrants", "emigrants", "net_migration", "moves", "pool"}
_FEWEST_GROUPS, _FEW_DEATHS_UNTIL = 3, 40
FACTORS = {"hundreds": 1e2, "thousands": 1e3, "millions": 1e6, "billions": 1e9}
DIVISORS = {"per_100": 1e2, "per_1000": 1e3, "per_10000": 1e4, "per_100000": 1e5}
# The ages at which a blank cell is more likely a figure left out than a zero.
_NEVER_ZERO = dict.fromkeys(("deaths", "exposure"), range(100))
_NEVER_ZERO |= dict.fromkeys(("births", "fertility"), range(15, 45))
_SELDOM_ZERO = dict.fromkeys(SHARES, range(20, 60))
_SELDOM_ZERO |= dict.fromkeys(
    ("immigrants", "emigrants", "net_migration", "emigration_rate"), range(65)
)
_AS_EXPOSURE = (
    "Fill it in, unless these are only the people at risk of a birth. "
    "Choose with measure=…: 'exposure'."
)

_Numbers = tuple[dict[Span, float | None], dict[Span, str], list[float]]


class GapError(FileError):
    """A series with figures missing, which need not spoil the file's other years."""


@dataclass(frozen=True)
class Series:
    """Values by age group. Without an ``end`` the last group is open.

    Its ``sources`` are the cells that it was made of.
    """

    ages: tuple[int, ...]
    end: int | None
    values: Array
    sources: tuple[Source, ...] = ()


def read_series(parts: list[Part], mark: str, hints: Hints, notes: Notes) -> Series | None:
    """Return the finest groups that cover the ages, in persons or per person. None if empty."""
    quantity = parts[0].quantity or ""
    values, places, totals = _added_up(parts, mark, hints, notes)
    present = {span: value for span, value in values.items() if value is not None}
    if not present:
        return None
    spans = cover(present)
    written = set(spans)
    empty = {span[0]: place for span, place in places.items() if span not in present}
    last = spans[-1][1]
    if quantity not in _FROM_BIRTH:
        outside = {age: at for age, at in empty.items() if not spans[0][0] <= age < (last or inf)}
        _check_blank_ends(outside, parts[0], notes)
    if quantity == "deaths" and spans[0][0] > 0:
        start = spans[0][0]
        notes.add_worst(
            "file_late_deaths",
            "file_late_deaths_of_many",
            start,
            series=_in_words(parts),
            age=start,
        )
        # A small place may have no row for the young; a table of old age alone is no life table.
        if start <= _FEW_DEATHS_UNTIL or parts[0].sparse:
            present[0, start] = 0.0
            spans = [(0, start), *spans]
    if quantity == "mortality" and last in empty and last < 100:
        notes.add_first("file_oldest_rate_missing", place=empty[last], age=last)
    # Life tables thin out at the oldest ages; a population must be counted to its end.
    closing = [(last + 1, None)] if quantity in _COUNTED and last in empty and last < 100 else []
    bounds = [(0, 0)] * (quantity in _FROM_BIRTH) + spans + closing
    for (_, end), following in pairwise(bounds):
        if end is None or end == (start := following[0]):
            continue
        blank = next((empty[age] for age in range(end, start) if age in empty), None)
        if quantity in LIFE_TABLE and end >= _OLD_AGE:
            spans = [span for span in spans if span[0] < end]
            notes.add("file_ends_in_old_age", quantity=quantity)
            break
        if blank or quantity in _FROM_BIRTH or (start - end > 10 and end < 60):
            ages = f"age {end}" if start == end + 1 else f"ages {end} to {start - 1}"
            where = f"{blank}: no figure" if blank else f"Before {places[following]}: no row"
            of_mothers = quantity == "population" and end == 0 and _are_fertile_ages(spans)
            raise GapError(
                f"{where} for the {parts[0].sex} {quantity} at {ages}.",
                "measure" if of_mothers else "file",
                code="file_gap",
                cure=_AS_EXPOSURE if of_mothers else "Fill it in.",
                params={
                    "place": blank or places[following],
                    "sex": parts[0].sex,
                    "quantity": quantity,
                    "ages": [end, start - 1],
                    **({"hint": "measure", "choices": ["exposure"]} if of_mothers else {}),
                },
            )
        # A small place may lack migrants of one age, but hardly those of five together.
        lacks_a_group = quantity in GROSS_FLOWS and start - end >= 5 and end < 60
        unlikely = end in _NEVER_ZERO.get(quantity, ()) or (lacks_a_group and not parts[0].sparse)
        notes.add("file_unlikely_zero_rows" if unlikely else "file_zero_rows", quantity=quantity)
        present[end, start] = 0.0
        spans = sorted([*spans, (end, start)], key=lambda span: span[0])
    if quantity in _FROM_BIRTH - {"ex"} and len(spans) < _FEWEST_GROUPS:
        raise GapError(
            f"{places[spans[-1]]}: the {quantity} ends at age {spans[-1][0]}.",
            code="file_ends_early",
            cure="Add the rest.",
            params={"place": places[spans[-1]], "quantity": quantity, "age": spans[-1][0]},
        )
    last = spans[-1][1]
    is_checked = bool(totals) and quantity not in NOT_COUNTS | {"amounts"}
    counted = quantity not in NOT_COUNTS | _SIGNED
    doubted = _contradicted(present, written) if counted else set()
    sources = _follow(parts, written.intersection(spans), written, doubted, is_checked, notes)
    figures = np.array([present[span] for span in spans])
    series = Series(tuple(span[0] for span in spans), last, figures, sources)
    if is_checked and abs(series.values.sum() - totals[0]) > 0.002 * abs(totals[0]) + len(spans):
        notes.add("file_ages_off_total", quantity=quantity)
        if abs(series.values.sum() - totals[0]) > 0.03 * abs(totals[0]) + len(spans):
            found, stated = float(series.values.sum()), totals[0]
            code = "file_sum_above_total" if found > stated else "file_sum_below_total"
            notes.add(code, sex=parts[0].sex, quantity=quantity, found=found, stated=stated)
    return series


def _are_fertile_ages(spans: list[Span]) -> bool:
    return 10 <= spans[0][0] <= 20 and 40 <= (spans[-1][1] or spans[-1][0]) <= 60


def _spans(parts: list[Part]) -> dict[Age, Span]:
    figures = [each for part in parts for each in part.figures]
    return spans_of([e.age for e in figures], [e.age for e in figures if not is_missing(e.cell)])


def _contradicted(counts: dict[Span, float], finest: set[Span]) -> set[Span]:
    """Return the groups that lost to overlapping ones, and whose counts do not agree with those."""
    if not (lost := counts.keys() - finest):
        return set()
    found, rounding = set[Span](), 0.002 * sum(counts[span] for span in finest) + 10
    for whole, count in counts.items():
        others = lost if whole in finest else finest
        within = [s for s in others if whole[0] <= s[0] and (s[1] or inf) <= (whole[1] or inf)]
        if not within:
            continue
        spans = cover(within)
        excess = sum(counts[span] for span in spans) - count
        complete = (spans[0][0], spans[-1][1]) == whole
        if (abs(excess) if complete else excess) > 0.03 * count + rounding:
            found.update(within if whole in finest else [whole])
    return found


def _follow(
    parts: list[Part],
    used: set[Span],
    finest: set[Span],
    doubted: set[Span],
    is_checked: bool,
    notes: Notes,
) -> tuple[Source, ...]:
    """Return the cells of the groups that are ``used``, and account for the others.

    A group that lost to an overlapping one is explained only if its ages are all in those used.
    """
    covered = {age for first, end in finest for age in range(first, end or OLDEST_AGE + 1)}
    fates: dict[Age, Reason] = {TOTAL: "checked" if is_checked else "summary"}
    fates[NEWBORN] = "read" if parts[0].quantity in _EVENTS else "unknown_age_or_sex"
    for age, span in _spans(parts).items():
        if span in used and span != age[:2] and age.end and age.end - age.first > 1:
            written, read = f"{age.first}-{(age.end or 0) - 1}", f"{span[0]}-{(span[1] or 0) - 1}"
            notes.add_first("file_shared_age_bound", written=written, read=read)
        if span in finest:
            fates[age] = "read" if span in used else "beyond_last_age"
        elif span not in doubted and covered.issuperset(_ages_in(span)):
            fates[age] = "overlapping_age"
    sources = []
    for part in parts:
        by_fate = defaultdict(list)
        for each in part.figures:
            by_fate[fates.get(each.age)].append(each)
        for fate, figures in by_fate.items():
            if fate == "read":
                sources.append(Source(part.context.sheet.name, figures))
            elif fate:
                notes.account(fate, [Source(part.context.sheet.name, figures)])
    return tuple(sources)


def _ages_in(span: Span) -> range:
    """An open group counts with its first age, since the last closed one is taken as open too."""
    return range(span[0], span[1] or span[0] + 1)


def _in_words(parts: list[Part]) -> str:
    """Name a series, such as "male deaths of 'Hills' in 2020"."""
    first, labels = parts[0], labels_of(parts)
    own = [labels[name] for name in first.context.table.dimensions.values() if name in labels]
    names = [*first.context.country[-1:], *(each[0] for each in own if len(each) == 1 and each[0])]
    of = f" of {listed(names, 3)}" if names else ""
    when = f" in {first.period.label}" if first.period else ""
    return f"{first.sex} {first.quantity}{of}{when}"


def _check_blank_ends(blanks: dict[int, str], part: Part, notes: Notes) -> None:
    """Blank cells at the youngest or oldest ages are zeros only where zero is plausible."""
    for age, place in blanks.items():
        if age in _NEVER_ZERO.get(part.quantity or "", ()):
            raise GapError(
                f"{place}: no figure for the {part.sex} {part.quantity} at age {age}.",
                code="file_gap",
                cure="Fill it in, with 0 if there are none.",
                params={
                    "place": place,
                    "sex": part.sex,
                    "quantity": part.quantity,
                    "ages": [age, age],
                },
            )
        if age in _SELDOM_ZERO.get(part.quantity or "", ()):
            notes.add(
                "file_unlikely_blank", place=place, sex=part.sex, quantity=part.quantity, age=age
            )
            return
    if blanks:
        notes.add_first("file_blank_ends", place=next(iter(blanks.values())))


def _added_up(parts: list[Part], mark: str, hints: Hints, notes: Notes) -> _Numbers:
    """Add up the addends. An age without a row adds nothing; a blank cell leaves a gap."""
    spans = _spans(parts)
    addends = defaultdict(list)
    for part in parts:
        addends[part.addend].append(part)
    read = {name: _numbers(same, spans, mark, hints, notes) for name, same in addends.items()}
    if len(read) == 1:
        return read[parts[0].addend]
    if parts[0].quantity in RATES | LIFE_TABLE:
        raise FileError(
            f"The {parts[0].quantity} of several parts cannot be added up.",
            "where",
            code="file_parts_do_not_add",
            cure="Choose one part, or send the counts behind the rates.",
            params={"quantity": parts[0].quantity},
        )
    sums: dict[Span, float] = defaultdict(float)
    places: dict[Span, str] = {}
    blank: dict[Span, str] = {}
    for values, own_places, _ in read.values():
        present = {span: value for span, value in values.items() if value is not None}
        finest = cover(present) if present else []
        for span in finest:
            sums[span] += present[span]
        places |= own_places
        blank |= {span: own_places[span] for span in values.keys() - present.keys()}
    if sums and len(cover(sums)) < len(sums):
        raise FileError(
            "The parts have different age groups, and cannot be added up.",
            "where",
            code="file_parts_do_not_add",
            cure="Choose one part, or give them the same age groups.",
            params={"quantity": parts[0].quantity},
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
                    f"{place}: '{text_of(cell)[:60]}' is not a number like {like}.",
                    code="file_bad_cell",
                    cure="Correct it.",
                    params={"place": place, "cell": text_of(cell), "expected": "number"},
                )
        if value is not None:
            if (value < 0 and part.quantity not in _SIGNED) or abs(value) > (
                1e18 if part.quantity == "amounts" else 1e12
            ):
                raise FileError(
                    f"{place}: {value:g} cannot be {part.quantity}.",
                    code="file_bad_cell",
                    cure="Correct it.",
                    params={"place": place, "cell": text_of(cell), "expected": part.quantity},
                )
            value = _in_our_unit(value, part, hints, notes) if "%" not in str(cell) else value
        if age == TOTAL:
            totals += [] if value is None else [value]
        elif age == NEWBORN:
            newborn = value or newborn
        elif (span := spans.get(age)) is not None:
            if value is not None and values.get(span) not in (None, value):
                raise FileError(
                    f"{places[span]} and {place} give different {part.quantity} for the same age, "
                    "sex and year.",
                    code="file_figures_differ",
                    cure="Remove one, or add a column that tells them apart.",
                    params={"places": [places[span], place], "quantity": part.quantity},
                )
            if values.get(span) is None:
                values[span], places[span] = value, place
    youngest = next((span for span in values if span[0] == 0), None)
    if newborn and parts[0].quantity in _EVENTS and youngest and values[youngest] is not None:
        values[youngest] = (values[youngest] or 0.0) + newborn
        notes.add("file_newborn_added")
    elif newborn:
        notes.add("file_newborn_left_out", quantity=parts[0].quantity)
    return values, places, totals


def _in_our_unit(value: float, part: Part, hints: Hints, notes: Notes) -> float:
    unit, rate = part.context.stated.unit or hints.unit or part.unit or "", part.quantity in RATES
    if rate and unit in DIVISORS:
        notes.add("file_divided", quantity=part.quantity, divisor=DIVISORS[unit])
        return value / DIVISORS[unit]
    if part.quantity not in NOT_COUNTS:
        if unit in DIVISORS and part.context.facts.unit:
            raise FileError(
                f"The {part.quantity} is given as a share or a rate.",
                code="file_shares",
                cure="Send it in persons.",
                params={"quantity": part.quantity},
            )
        if unit in FACTORS:
            notes.add("file_multiplied", quantity=part.quantity, unit=unit)
            return round(value * FACTORS[unit], 6)
    return value
