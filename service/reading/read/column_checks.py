"""Test the roles of a table's columns against its first rows."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from demopt.core.arrays import Array
from demopt.service.reading.decode.numbers import decimal_mark, looks_numeric, number_of
from demopt.service.reading.guess.age_axis import names_ages
from demopt.service.reading.guess.heading import facts_in
from demopt.service.reading.guess.labels import Age, age_of, period_of, sex_of
from demopt.service.reading.guess.vocabulary import has
from demopt.service.reading.read.table import LABELS, Table, Texts, stated_facts

__all__ = ["has_shifted_header", "parts_of_totals", "stray_header"]

_ROWS, _MOST_PARTS = 200, 60
# Offices round each figure by itself, some of them to a multiple of five.
_TOLERANCE, _ROUNDING = 0.01, 5


def has_shifted_header(table: Table) -> bool:
    """Tell whether a row of headers starts after the table's first column and ends after its last.

    The first figures then stand under a header that was meant for labels.
    """
    sample, first_row = table.sample, table.first_row
    first, last = min(table.roles), max(table.roles)
    if table.roles[last] not in ("figures", "unknown"):
        return False
    if any(row[last] for row in sample.texts[first_row:] if any(map(looks_numeric, row))):
        return False
    return any(
        sample.rows[number].role in ("header", "age") and row[last] and not row[first]
        for number, row in enumerate(sample.texts[:first_row])
    )


def stray_header(table: Table) -> tuple[int, int] | None:
    """Return the row and the column of a header that seems to belong to other figures."""
    if table.age_row is not None:
        column = _stray_age(table)
        return None if column is None else (table.age_row, column)
    sample, first, last = table.sample, min(table.roles), table.figures[-1].index
    headers = [n for n in range(table.first_row) if sample.rows[n].role == "header"]
    if not headers or any(stated_facts(sample.columns[last])):
        return None
    # A header of figures stands above labels, and the last figures have no header.
    row = sample.texts[headers[-1]]
    short = all(row[first:last]) and not row[last] and table.roles[first] in LABELS
    repeats = len(headers) > 1 and not names_ages(row[first])
    misplaced = repeats or sex_of(row[first]) or period_of(row[first])
    return (headers[-1], first) if short and misplaced else None


def _stray_age(table: Table) -> int | None:
    """Return a column whose age went to the neighbouring series, as a header above it is shifted.

    The ages of one series then rise, and those of another do but for the first or the last.
    """
    by_series: dict[object, list[tuple[int, Age]]] = defaultdict(list)
    for each in table.figures:
        if each.age and each.age.first >= 0:
            by_series[each.header, each.labels].append((each.index, each.age))
    series = [each for each in by_series.values() if len(each) > 3]
    if any(map(_rises, series)):
        for first, *middle, last in series:
            if _rises([*middle, last, first]):
                return first[0]
            if _rises([last, first, *middle]):
                return last[0]
    return None


def _rises(columns: list[tuple[int, Age]]) -> bool:
    return all(age.end == following.first for (_, age), (_, following) in pairwise(columns))


def parts_of_totals(table: Table) -> list[int]:
    """Return the runs of unknown columns that add up to a column of totals in each row."""
    totals = [each.index for each in table.figures if has(each.header, "labels.total")]
    unknown = [
        index
        for index, role in table.roles.items()
        if role == "unknown" and not any(facts_in(table.headers[index]))
    ]
    if not (totals and unknown) or (column := table.age_column) is None:
        return []
    rows = [row for row in table.sample.texts[table.first_row :] if age_of(row[column])][:_ROWS]
    mark = decimal_mark(row[index] for row in rows for index in (*totals, *unknown))
    found: set[int] = set()
    for each in mark or ".,":
        wholes = _numbers(rows, totals, each)
        for _, neighbours in groupby(enumerate(unknown), lambda pair: pair[1] - pair[0]):
            indices = [index for _, index in neighbours]
            for run in _adding_up(np.nan_to_num(_numbers(rows, indices, each)), wholes):
                found.update(indices[run])
    return sorted(found)


def _numbers(rows: Texts, columns: list[int], mark: str) -> Array:
    """Return the cells by column and row, with NaN for what is no number."""
    return np.array([[number_of(row[i], mark) for row in rows] for i in columns], dtype=float)


def _adding_up(columns: Array, wholes: Array) -> Iterator[slice]:
    """Yield, from the left, the longest runs of columns whose sum is one of the ``wholes``."""
    start = 0
    while start < len(columns):
        sums = np.cumsum(columns[start : start + _MOST_PARTS], axis=0)
        lengths = [n for n, total in enumerate(sums, 1) if _is_among(total, wholes, n)]
        if not lengths:
            return
        yield slice(start, start + lengths[-1])
        start += lengths[-1]


def _is_among(total: Array, wholes: Array, addends: int) -> bool:
    gaps, sizes = np.nan_to_num(np.abs(wholes - total)), np.nan_to_num(np.abs(wholes))
    by_row = (gaps <= _TOLERANCE * sizes + _ROUNDING * addends).all(axis=1)
    # Where all figures are small, rounding would excuse anything.
    overall = np.abs(np.nansum(wholes - total, axis=1)) < _TOLERANCE * sizes.sum(axis=1)
    return bool((by_row & overall).any())
