"""Work out from a sheet's first rows what each column holds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from demopt.service.reading.age_axis import (
    AgeAxis,
    age_in_header,
    find_ages,
    given_ages,
    names_ages,
)
from demopt.service.reading.heading import (
    Facts,
    Figures,
    facts_in,
    is_plain,
    read_header,
    split_head,
    title_facts,
)
from demopt.service.reading.hints import FileError, Hints, NoTableError
from demopt.service.reading.labels import age_of, period_in, period_of, sex_of, spellings
from demopt.service.reading.numbers import is_missing, looks_numeric
from demopt.service.reading.places import letters, places_of
from demopt.service.reading.sheets import Sheet
from demopt.service.reading.vocabulary import has, plain, without

__all__ = ["Layout", "find_layout"]

# The UN's bulk files count in thousands, and do not say so.
_UN_BULK_COLUMNS = {"agegrpstart", "locid"}


class _Role(Enum):
    FIGURES = auto()
    YEAR = auto()
    SEX = auto()
    COUNTRY = auto()
    DIMENSION = auto()
    NONE = auto()


@dataclass
class Layout:
    """The roles of a table's columns, by index.

    Attributes
    ----------
    dimensions
        The columns of other labels, with their headers.
    described
        Those of the dimensions that may name a quantity or a unit.
    carried
        The columns whose labels are written once, for the rows below too.
    unread
        The headers of columns of figures whose meaning is unknown.
    """

    axis: AgeAxis
    title: Facts
    titles: list[str]
    figures: list[Figures] = field(default_factory=list)
    year: int | None = None
    sex: int | None = None
    countries: list[int] = field(default_factory=list)
    dimensions: dict[int, str] = field(default_factory=dict)
    described: list[int] = field(default_factory=list)
    carried: list[int] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)


def find_layout(sheet: Sheet, rows: Sequence[Sequence[str]], hints: Hints) -> Layout:
    """Lay out ``rows``, which have one width, or raise `NoTableError`."""
    places = places_of(hints)
    if not rows or (axis := given_ages(rows, places) or find_ages(rows)) is None:
        raise NoTableError(
            "No table by age was found. It needs a column headed 'age', or ages across a row, "
            "beside the figures. GET /v1/datasets/template.csv shows a layout. If it has one, say "
            "where: cells=A5:D105, ages=A (a column) or ages=5 (a row), and label=B:female."
        )
    titles, headers = split_head(rows[: axis.first_row], axis)
    titles = [*sheet.title, *titles]
    layout = Layout(axis, title_facts(titles, sheet.name), titles)
    body = [row for row in rows[axis.first_row :] if _has_figures(row, axis)]
    numeric, spanned = [], _under_ages(rows, axis)
    given = places.column_labels
    for index, cells in enumerate(zip(*body, strict=True)):
        header = next((row[index] for row in reversed(headers) if row[index]), "")
        labels = {cell for cell in cells if cell and (not is_missing(cell) or cell == "NA")}
        header = given.get(index, header)
        role = _Role.FIGURES if index in spanned else _role(index, header, labels, axis)
        role = _as_hinted(role, header, hints, labelled=index in given)
        if role is _Role.DIMENSION and index > max(spanned, default=index):
            role = _Role.FIGURES if _mostly(labels, looks_numeric) else role
        if role is _Role.FIGURES:
            numeric.append(index)
        elif role is not _Role.NONE:
            _assign(layout, index, role, header, labels)
        labelled = index == axis.column or role not in (_Role.FIGURES, _Role.NONE)
        if labelled and cells[0] and cells.count("") > len(cells) / 3:
            layout.carried.append(index)
    figures = [read_header(index, numeric[0], headers, axis) for index in numeric]
    if beyond := [index for index in given if index >= len(rows[0])]:
        raise NoTableError(f"The table has no column {letters(beyond[0])}.", "label")
    figures = [_labelled(each, given.get(each.index), hints) for each in figures]
    _choose_figures(layout, figures, hints)
    if headers and {cell.casefold() for cell in headers[-1]} >= _UN_BULK_COLUMNS:
        layout.title = layout.title._replace(unit="thousands")
    return layout


def _under_ages(rows: Sequence[Sequence[str]], axis: AgeAxis) -> set[int]:
    """Return the columns of ages that run across. One age may stand above several."""
    if axis.column is not None:
        return set()
    columns, label = set(), ""
    for index, cell in enumerate(rows[axis.row]):
        label = cell or (label if rows[axis.first_row - 1][index] else "")
        if age_in_header(label) and _role(index, label, set(), axis) is _Role.FIGURES:
            columns.add(index)
    return columns


def _as_hinted(role: _Role, header: str, hints: Hints, *, labelled: bool) -> _Role:
    """Areas that are to be added up or kept whole are a dimension like any other."""
    if labelled and plain(header) == "ignore":
        return _Role.NONE
    names = [hints.by or "", *(name for name, v in hints.where.items() if plain(v) == "total")]
    named = header and {*map(plain, names)} & {*map(plain, (header, *spellings(header)))}
    return _Role.DIMENSION if named and role in (_Role.COUNTRY, _Role.FIGURES) else role


def _labelled(column: Figures, label: str | None, hints: Hints) -> Figures:
    if label is None:
        return column
    if not any(facts := facts_in(label)) and hints.measure not in ("amounts", "moves"):
        raise FileError(
            f"The label '{label[:60]}' of column {letters(column.index)} names no sex, year, "
            "measure or unit. Write it like 'female 2020'.",
            "label",
        )
    return replace(column, header=label, facts=facts.over(column.facts), plain=True)


def _has_figures(row: Sequence[str], axis: AgeAxis) -> bool:
    filled = [cell for cell in row if cell]
    if axis.column is not None:
        # A numbered footnote has no figure beside its number.
        if len(filled) == 2 and len(filled[1].split()) > 1 and not looks_numeric(filled[1]):
            return False
        if not row[axis.column]:
            return len(filled) > 1 and any(map(looks_numeric, filled))
        return len(filled) > 1 and age_of(row[axis.column]) is not None
    return any(looks_numeric(cell) or is_missing(cell) for cell in filled[1:])


def _mostly(labels: set[str], test: Callable[[str], object]) -> bool:
    """A few wrong cells must not change a column's role: they are reported later."""
    return sum(bool(test(label)) for label in labels) > len(labels) / 2


def _is_only_a_sex(label: str) -> bool:
    return bool(sex_of(label)) and len(without(label, "labels")) < 2


def _role(index: int, header: str, labels: set[str], axis: AgeAxis) -> _Role:
    across, facts = axis.column is None, facts_in(header)
    numeric = _mostly(labels - {"NA"}, looks_numeric) or not labels - {"NA"}
    if index == axis.column or has(header, "columns.ignored") or plain(header) == "status":
        return _Role.NONE
    if (has(header, "columns.cohort") and numeric) or has(header, "columns.multiplier"):
        return _Role.DIMENSION
    if has(header, "columns.about_year") and labels and all(map(period_in, labels)):
        return _Role.DIMENSION
    if not numeric and (has(header, "columns.origin") or has(header, "columns.destination")):
        return _Role.DIMENSION
    if across and age_in_header(header):
        return _Role.FIGURES
    if numeric and not across and (facts.quantity or facts.sex or facts.period):
        return _Role.FIGURES
    if has(header, "columns.country") and not has(header, "columns.about_country"):
        names_levels = {"country", "region"} & {*map(plain, labels)}
        return _Role.DIMENSION if names_levels else _Role.COUNTRY
    if not labels:
        return _Role.NONE
    stub = across or index < (axis.column or 0) or not numeric
    if has(header, "columns.year") and (stub or _mostly(labels, period_in)):
        return _Role.YEAR if _mostly(labels, period_in) else _Role.NONE
    if stub and all(map(period_of, labels)) and not has(header, "columns.value"):
        return _Role.YEAR
    if has(header, "columns.sex") and (len(labels) < 5 or not numeric):
        return _Role.SEX
    if all(map(_is_only_a_sex, labels)) and {*map(sex_of, labels)} != {"total"}:
        return _Role.SEX
    if (
        names_ages(header)
        and not has(header, "columns.value")
        and (numeric or _mostly(labels, age_of))
    ):
        return _Role.NONE
    if numeric and (not stub or has(header, "columns.value")):
        return _Role.FIGURES
    return _Role.DIMENSION


def _assign(layout: Layout, index: int, role: _Role, header: str, labels: set[str]) -> None:
    """Of a column of codes and one of words for the sexes, the words are read."""
    if role is _Role.YEAR and layout.year is None:
        layout.year = index
    elif role is _Role.SEX:
        if layout.sex is None or all(sex_of(label) and len(label) > 1 for label in labels):
            layout.sex = index
    elif role is _Role.COUNTRY:
        layout.countries.append(index)
    elif role is _Role.DIMENSION:
        taken = header in layout.dimensions.values()
        layout.dimensions[index] = header if header and not taken else f"column {index + 1}"
        meanings = "columns.indicator", "columns.unit", "columns.multiplier"
        telling = sum(is_plain(label) and any(facts_in(label)[2:]) for label in labels)
        if not header or any(has(header, each) for each in meanings) or telling > len(labels) / 2:
            layout.described.append(index)


def _choose_figures(layout: Layout, numeric: list[Figures], hints: Hints) -> None:
    """Take the columns that are asked for, else those that are understood, else all."""
    asked = [plain(value) for name, value in hints.where.items() if plain(name) == "column"]
    given = places_of(hints).column_labels if layout.axis.column is not None else {}
    choices = [
        [each for each in numeric if plain(each.header) in asked],
        [each for each in numeric if each.index in given],
        [each for each in numeric if each.age],
        numeric if hints.measure in ("amounts", "moves") or hints.by == "column" else [],
        [each for each in numeric if any(each.facts) or has(each.header, "columns.value")],
        numeric,
    ]
    layout.figures = next(filter(None, choices), [])
    if layout.axis.column is None:
        layout.figures = [each for each in layout.figures if each.age]
    if not layout.figures:
        raise NoTableError("There are ages, but no column of figures beside them.")
    if not asked:
        layout.unread = [each.header for each in numeric if each not in layout.figures]
