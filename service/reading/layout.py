"""Work out from a sheet's first rows what each column holds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from demopt.service.reading.age_axis import AgeAxis, age_in_header, find_ages, names_ages
from demopt.service.reading.heading import (
    Facts,
    Figures,
    facts_in,
    read_header,
    split_head,
    title_facts,
)
from demopt.service.reading.hints import Hints, NoTableError
from demopt.service.reading.labels import age_of, period_in, period_of, sex_of
from demopt.service.reading.numbers import is_missing, looks_numeric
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
    title_text: str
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
    if not rows or (axis := find_ages(rows)) is None:
        raise NoTableError(
            "No table by age was found. It needs a column headed 'age', or ages across a row, "
            "beside the figures. GET /v1/datasets/template.csv shows a layout."
        )
    titles, headers = split_head(rows[: axis.first_row], axis)
    titles = [*sheet.title, *titles]
    layout = Layout(axis, title_facts(titles, sheet.name), " ".join(titles))
    body = [row for row in rows[axis.first_row :] if _has_figures(row, axis)]
    numeric = []
    for index, cells in enumerate(zip(*body, strict=True)):
        header = next((row[index] for row in reversed(headers) if row[index]), "")
        labels = {cell for cell in cells if cell and (not is_missing(cell) or cell == "NA")}
        if (role := _role(index, header, labels, axis)) is _Role.FIGURES:
            numeric.append(index)
        elif role is not _Role.NONE:
            _assign(layout, index, role, header, labels)
        labelled = index == axis.column or role not in (_Role.FIGURES, _Role.NONE)
        if labelled and cells[0] and cells.count("") > len(cells) / 3:
            layout.carried.append(index)
    figures = [read_header(index, numeric[0], headers, axis) for index in numeric]
    _choose_figures(layout, figures, hints)
    if headers and {cell.casefold() for cell in headers[-1]} >= _UN_BULK_COLUMNS:
        layout.title = layout.title._replace(unit="thousands")
    return layout


def _has_figures(row: Sequence[str], axis: AgeAxis) -> bool:
    filled = [cell for cell in row if cell]
    if axis.column is not None:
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
    if has(header, "columns.cohort") and numeric:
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
        if not header or has(header, "columns.indicator") or has(header, "columns.unit"):
            layout.described.append(index)


def _choose_figures(layout: Layout, numeric: list[Figures], hints: Hints) -> None:
    """Take the columns that are asked for, else those that are understood, else all."""
    asked = [plain(value) for name, value in hints.where.items() if plain(name) == "column"]
    choices = [
        [each for each in numeric if plain(each.header) in asked],
        [each for each in numeric if each.age],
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
