"""Work out from a sheet's first rows what each column holds."""

import re
from collections.abc import Callable, Sequence
from itertools import compress, pairwise

from demopt.service.reading.decode.numbers import decimal_mark, is_missing, looks_numeric, number_of
from demopt.service.reading.decode.sheets import letters
from demopt.service.reading.guess.age_axis import AgeAxis, age_in_header, names_ages
from demopt.service.reading.guess.heading import Header, facts_in, is_plain, read_header
from demopt.service.reading.guess.labels import (
    TOTAL,
    age_of,
    period_in,
    period_of,
    quantity_of,
    sex_of,
    spellings,
    unit_of,
)
from demopt.service.reading.guess.vocabulary import has, plain, without
from demopt.service.reading.hints import FileError, Hints, NoTableError
from demopt.service.reading.layout import ColumnLayout, ColumnRole
from demopt.service.reading.read.meanings import IGNORED
from demopt.service.reading.read.table import LABELS, stated_facts

__all__ = ["guess_columns"]

_NOTE_MARK = re.compile(r"(?<=\S)\s*[\[(](?:see )?(?:foot)?notes? ?\d[\d, ]*[\])]", re.IGNORECASE)
_FRACTION = re.compile(r"\d+[.,]\d+")

_MOST_CODES, _MOST_NUMBERED = 3, 5

_Rows = Sequence[Sequence[str]]


def guess_columns(
    rows: _Rows,
    axis: AgeAxis,
    headers: list[Header],
    given: list[ColumnLayout],
    remarks: list[int],
    labelled: set[int],
    hints: Hints,
) -> dict[int, ColumnLayout]:
    """Return a role for each column of ``rows``, which have one width.

    If some columns of figures were ``labelled`` by a hint, the others are ignored.
    """
    body = _body(rows[axis.first_row :], axis) or [[""] * len(given)]
    spanned = _under_ages(rows, axis)
    if axis.column is None:
        spanned |= {i for i, each in enumerate(given) if each.age}
        spanned |= {i for i in range(len(given)) if _joins_an_age(i, headers)}
    roles: dict[int, ColumnRole] = {}
    names, labels, sparse, of_all_ages = {}, {}, set(), set()
    for index, cells in enumerate(zip(*body, strict=True)):
        written = next((row.cells[index] for row in reversed(headers) if row.cells[index]), "")
        header = names[index] = given[index].name or _NOTE_MARK.sub("", written)
        own = labels[index] = {c for c in cells if c and (not is_missing(c) or c == "NA")}
        role = "figures" if index in spanned else _role(index, header, own, axis)
        role = _as_hinted(role, header, hints)
        if spanned and index not in spanned and age_of(header) == TOTAL and role == "figures":
            of_all_ages.add(index)
        beyond_ages = role == "dimension" and index > max(spanned, default=index)
        stated = any(stated_facts(given[index])) and axis.column not in (None, index)
        if (beyond_ages or stated) and _mostly(own, looks_numeric):
            role = "figures"
        if role == "dimension" and spanned and _is_of_all_ages(header, own):
            role = "figures"
            of_all_ages.add(index)
        if role == "dimension" and _is_indicator(header, own):
            role = "indicator"
        roles[index] = given[index].role or (
            "note" if role == "code" and index in remarks else role
        )
        if cells[0] and cells.count("") > len(cells) / 3:
            sparse.add(index)
    free = [index for index in roles if not given[index].role]
    _keep_one(roles, free, "year", [i for i in roles if has(names[i], "columns.year")])
    # Of a column of codes and one of words for the sexes, the words are read.
    worded = [i for i in roles if all(sex_of(each) and len(each) > 1 for each in labels[i])]
    _keep_one(roles, free, "sex", worded[::-1])
    if axis.column is not None:
        _tell_numbers_that_label(roles, free, names, body)
    _drop_vague_indicators(roles, free, labels)
    of_all_ages &= set(free)
    given = [ColumnLayout(age="total") if i in of_all_ages else c for i, c in enumerate(given)]
    _choose_figures(roles, headers, given, labelled if axis.column is not None else set(), hints)
    if axis.column is None:
        for index in free:
            # No label has decimals, unless a header says what it is.
            fractions = _mostly(labels[index], _FRACTION.fullmatch)
            if fractions and not names[index] and roles[index] in ("dimension", "indicator"):
                roles[index] = "unknown"
        for index in set(free).intersection(_places_of_ages(rows[axis.row], spanned)):
            # Numbers in the place of an age are figures whose age was not understood.
            fixed = len(labels[index]) == 1 < len(body)
            numeric = _mostly(labels[index], looks_numeric) and not (fixed and index < min(spanned))
            dated = roles[index] == "year" and min(spanned) < index < max(spanned)
            if numeric and (dated or roles[index] in ("dimension", "indicator", "code")):
                roles[index] = "unknown"
    for index in free:
        unread = axis.column is not None and roles[index] in ("code", "note")
        # An identifier or a year of birth may vary in any way, and a note or an age may not.
        doubtful = "note" in plain(names[index]).split() or names_ages(names[index])
        doubtful = doubtful and not has(names[index], "columns.cohort")
        if unread and doubtful and _varies_like_figures(body, index, roles):
            roles[index] = "unknown"
    for index in free:
        few = 0 < len(labels[index]) <= _MOST_CODES < len(body) / 3
        unknown = roles[index] == "unknown" and not any(facts_in(names[index]))
        if unknown and few and _follows_the_labels(body, index, roles):
            roles[index] = "code"
    return {
        index: ColumnLayout(
            role=role,
            fill_down=index in sparse and role in LABELS[:-1],
            age="total" if index in of_all_ages else None,
        )
        for index, role in roles.items()
    }


def _is_of_all_ages(header: str, labels: set[str]) -> bool:
    """Beside ages that run across, "Births" or "Males" heads figures that have no age."""
    named = quantity_of(header) or sex_of(header) or has(header, "labels.no_age")
    return bool(named) and not re.search(r"\d", header) and _mostly(labels, looks_numeric)


def _tell_numbers_that_label(
    roles: dict[int, ColumnRole], free: list[int], names: dict[int, str], body: _Rows
) -> None:
    """Numbers are a dimension if they tell apart rows that would else repeat, and only then."""

    def distinct(*columns: int) -> int:
        return len({tuple(row[index] for index in columns) for row in body})

    keys = [index for index, role in roles.items() if role in LABELS[:-1]]
    age = next(index for index in keys if roles[index] == "age")
    for index in free:
        if roles[index] == "dimension" and has(names[index], "columns.cohort"):
            others = [each for each in keys if each != index]
            if distinct(index) > 1 and distinct(*others) == distinct(*keys):
                roles[index] = "code"
    figures = [index for index, role in roles.items() if role == "figures"]
    for index in figures[:-1][:_MOST_NUMBERED]:
        understood = any(facts_in(names[index])) or has(names[index], "columns.value")
        if understood or index not in free or not all(row[index].isdecimal() for row in body):
            continue
        # Each region comes with most ages, as no count does.
        crossed = distinct(index, age) >= 0.7 * distinct(index) * distinct(age)
        if crossed and distinct(*keys, index) >= 1.5 * distinct(*keys):
            roles[index] = "dimension"
            keys.append(index)


def _drop_vague_indicators(
    roles: dict[int, ColumnRole], free: list[int], labels: dict[int, set[str]]
) -> None:
    """The name of a whole collection, such as "Employment and unemployment", is no measure."""
    named = {i: {*map(quantity_of, labels[i])} for i in roles if roles[i] == "indicator"}
    if any(quantities - {None, "other"} for quantities in named.values()):
        for index in named.keys() & free:
            constant = len(labels[index]) == 1 and not any(map(unit_of, labels[index]))
            if constant and named[index] == {"other"}:
                roles[index] = "code"


def _follows_the_labels(body: _Rows, column: int, roles: dict[int, ColumnRole]) -> bool:
    """A code is the same at every age of a series. Figures are not, however small they are."""
    stubs = [index for index, role in roles.items() if role in LABELS[1:-1]]
    # A code of the age is no part of a series' name.
    stubs = [index for index in stubs if len({row[index] for row in body}) < len(body) / 2]
    codes = {(*(row[index] for index in stubs), row[column]) for row in body if row[column]}
    return len(codes) == len({each[:-1] for each in codes}) < len(body) / 2


def _varies_like_figures(body: _Rows, column: int, roles: dict[int, ColumnRole]) -> bool:
    """Codes repeat, or count up. Numbers that are nearly all different and often fall do not."""
    cells = [row[column] for row in body]
    mark = decimal_mark(cells) or "."
    numbers = [number for cell in cells if (number := number_of(cell, mark)) is not None]
    falls = sum(later < earlier for earlier, later in pairwise(numbers))
    varied = len(set(numbers)) > max(0.7 * len(body), _MOST_CODES)
    return varied and falls > len(numbers) / 5 and not _follows_the_labels(body, column, roles)


def _places_of_ages(header: Sequence[str], spanned: set[int]) -> range:
    """Return the columns among the ages, and one more at an end where a group is missing."""
    ages = {index: age_in_header(header[index]) for index in sorted(spanned)}
    real = [(index, age) for index, age in ages.items() if age and age.first >= 0]
    if not real:
        return range(0)
    (left, first), (right, last) = real[0], real[-1]
    lacks_youngest = 0 < first.first <= min((first.end or 0) - first.first, 10)
    return range(left - lacks_youngest, right + 1 + (last.end is not None))


def _joins_an_age(index: int, headers: list[Header]) -> bool:
    return any(age_of(row.pieces(row.cells[index]).get("age", "")) for row in headers if row.parts)


def _keep_one(
    roles: dict[int, ColumnRole], free: list[int], role: ColumnRole, preferred: list[int]
) -> None:
    """Of several columns of years, or of sexes, all but one only repeat it."""
    found = [index for index in roles if roles[index] == role]
    ranked = [*(i for i in found if i not in free), *(i for i in preferred if i in found), *found]
    for index in found:
        if index != ranked[0] and index in free:
            roles[index] = "code"


def _under_ages(rows: Sequence[Sequence[str]], axis: AgeAxis) -> set[int]:
    """Return the columns of ages that run across. One age may stand above several."""
    if axis.column is not None:
        return set()
    columns, label = set(), ""
    for index, cell in enumerate(rows[axis.row]):
        label = cell or (label if rows[axis.first_row - 1][index] else "")
        if age_in_header(label) and _role(index, label, set(), axis) == "figures":
            columns.add(index)
    return columns


def _as_hinted(role: ColumnRole, header: str, hints: Hints) -> ColumnRole:
    """Areas that are to be added up or kept whole are a dimension like any other."""
    names = [hints.by or "", *(name for name, v in hints.where.items() if plain(v) == "total")]
    named = header and {*map(plain, names)} & {*map(plain, (header, *spellings(header)))}
    return "dimension" if named and role in ("country", "figures") else role


def _body(rows: _Rows, axis: AgeAxis) -> _Rows:
    """Return the rows of figures, whose cells tell each column's role."""
    if (column := axis.column) is None:
        filled = ([*filter(None, row)][1:] for row in rows)
        figures = (any(looks_numeric(c) or is_missing(c) for c in cells) for cells in filled)
        return list(compress(rows, figures))
    first = [row for row in rows[:20] if age_of(row[column])]
    numbers = [(i, cell) for row in first for i, cell in enumerate(row) if looks_numeric(cell)]
    # A footnote's number may stand in the column of the years.
    numeric = {i for i, cell in numbers if not period_of(cell)} or {i for i, _ in numbers}

    def has_figures(row: Sequence[str]) -> bool:
        others = [cell for index, cell in enumerate(row) if cell and index != column]
        if not row[column]:
            return len(others) > 1 and any(looks_numeric(row[index]) for index in numeric)
        # A numbered footnote has no figure beside its number.
        note = len(others) == 1 and len(others[0].split()) > 1 and not looks_numeric(others[0])
        return bool(others) and not note and age_of(row[column]) is not None

    return list(filter(has_figures, rows))


def _mostly(labels: set[str], test: Callable[[str], object]) -> bool:
    """A few wrong cells must not change a column's role: they are reported later."""
    return sum(bool(test(label)) for label in labels) > len(labels) / 2


def _is_only_a_sex(label: str) -> bool:
    return bool(sex_of(label)) and len(without(label, "labels")) < 2


def _role(index: int, header: str, labels: set[str], axis: AgeAxis) -> ColumnRole:
    across, facts = axis.column is None, facts_in(header)
    numeric = _mostly(labels - {"NA"}, looks_numeric) or not labels - {"NA"}
    if index == axis.column:
        return "age"
    if header == IGNORED:
        return "ignored"
    if has(header, "columns.ignored") or plain(header) == "status":
        return "unknown" if numeric and (facts.quantity or facts.sex) else "code"
    if (has(header, "columns.cohort") and numeric) or has(header, "columns.multiplier"):
        return "dimension"
    if has(header, "columns.about_year") and labels and all(map(period_in, labels)):
        return "dimension"
    if not numeric and (has(header, "columns.origin") or has(header, "columns.destination")):
        return "dimension"
    if across and age_in_header(header):
        return "figures"
    if numeric and not across and (facts.quantity or facts.sex or facts.period):
        return "figures"
    if has(header, "columns.country") and not has(header, "columns.about_country"):
        names_levels = {"country", "region"} & {*map(plain, labels)}
        return "dimension" if names_levels else "country"
    if not labels:
        return "unknown"
    stub = across or not numeric or (index < (axis.column or 0)) != axis.last
    # A row of sums has "Total" in place of its year.
    dates = {label for label in labels if age_of(label) != TOTAL} or labels
    # A table of one year has two labels as soon as one cell is wrong.
    are_dates = 2 * sum(bool(period_in(label)) for label in dates) >= len(dates)
    if has(header, "columns.year") and (stub or are_dates):
        return "year" if are_dates else "code"
    # Figures may all look like years, but do not all look like the same one.
    if (
        (stub or (axis.last and len(dates) == 1))
        and all(map(period_of, dates))
        and not has(header, "columns.value")
    ):
        return "year"
    if has(header, "columns.sex") and (len(labels) < 5 or not numeric):
        return "sex"
    if all(map(_is_only_a_sex, labels)) and {*map(sex_of, labels)} != {"total"}:
        return "sex"
    if (
        names_ages(header)
        and not has(header, "columns.value")
        and (numeric or _mostly(labels, age_of))
    ):
        return "code"
    if numeric and (not stub or has(header, "columns.value")):
        return "figures"
    return "dimension"


def _is_indicator(header: str, labels: set[str]) -> bool:
    meanings = "columns.indicator", "columns.unit", "columns.multiplier"
    telling = sum(is_plain(label) and any(facts_in(label)[2:]) for label in labels)
    return not header or any(has(header, each) for each in meanings) or telling > len(labels) / 2


def _choose_figures(
    roles: dict[int, ColumnRole],
    headers: list[Header],
    given: list[ColumnLayout],
    labelled: set[int],
    hints: Hints,
) -> None:
    """Take the columns that are asked for, else those that are understood, else all."""
    indices = [index for index, role in roles.items() if role == "figures"]
    numeric = [read_header(index, indices[0], headers) for index in indices]
    for index in labelled.intersection(indices):
        _check_label(index, given[index], hints)
    asked = [plain(value) for name, value in hints.where.items() if plain(name) == "column"]
    told = [i for i in indices if given[i].role or given[i].age or any(stated_facts(given[i]))]
    understood = [e.index for e in numeric if any(e.facts) or has(e.header, "columns.value")]
    is_asked = any(plain(given[each.index].name or each.header) in asked for each in numeric)
    choices = [
        indices if is_asked else [],
        [index for index in indices if index in labelled],
        [each.index for each in numeric if each.age],
        indices if hints.measure in ("amounts", "moves", "pool") or hints.by == "column" else [],
        understood + told,
        indices,
    ]
    chosen = {*next(filter(None, choices), []), *told}
    if not chosen:
        raise NoTableError(
            "There are ages, but no column of figures beside them.",
            code="file_no_figures",
            cure="Add counts or rates beside the ages.",
        )
    for index in set(indices) - chosen:
        roles[index] = "ignored" if labelled & chosen else "unknown"


def _check_label(index: int, column: ColumnLayout, hints: Hints) -> None:
    if (
        column.name
        and not any(stated_facts(column))
        and hints.measure not in ("amounts", "moves", "pool")
    ):
        raise FileError(
            f"The label '{column.name[:60]}' of column {letters(index)} names no sex, year, "
            "measure or unit.",
            "label",
            code="file_hint_malformed",
            cure="Write it like 'female 2020'.",
            params={"hint": "label", "value": column.name, "column": letters(index)},
        )
