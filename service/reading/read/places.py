"""Rows, columns and ranges, named as a spreadsheet names them and counted from 0."""

from bisect import bisect_right
from collections.abc import Mapping
from typing import Generic, NamedTuple, TypeVar

from demopt.service.reading.decode.sheets import Row, letters
from demopt.service.reading.hints import MOST_COLUMNS, MOST_ROWS, FileError
from demopt.service.reading.layout import ColumnLayout, RowLayout

__all__ = ["Area", "Entries", "area_of", "name_of", "span_of"]

_Entry = TypeVar("_Entry", RowLayout, ColumnLayout)


class Area(NamedTuple):
    """A range of cells."""

    rows: range = range(MOST_ROWS)
    columns: range = range(MOST_COLUMNS)

    def crop(self, number: int, row: Row) -> Row:
        """Blank what lies outside, so that each cell keeps its place."""
        if number not in self.rows:
            return []
        return [*[""] * self.columns.start, *row[self.columns.start : self.columns.stop]]


def _index(name: str) -> int:
    if name.isdecimal():
        return int(name) - 1
    return sum((ord(letter) - ord("A") + 1) * 26**i for i, letter in enumerate(name[::-1])) - 1


def span_of(name: str) -> range:
    """Return the rows or the columns of a span.

    Examples
    --------
    >>> span_of("6-105"), span_of("B"), span_of("C-")
    (range(5, 105), range(1, 2), range(2, 2000))
    """
    first, dash, last = name.partition("-")
    most = MOST_ROWS if first.isdecimal() else MOST_COLUMNS
    stop = most if dash and not last else _index(last or first) + 1
    return range(_index(first), min(stop, most))


def name_of(span: range, *, rows: bool) -> str:
    """Undo `span_of`."""
    first, last = (str(i + 1) if rows else letters(i) for i in (span[0], span[-1]))
    if span.stop == (MOST_ROWS if rows else MOST_COLUMNS):
        return f"{first}-"
    return first if len(span) == 1 else f"{first}-{last}"


def area_of(cells: str | None) -> Area:
    """Return the range that is written like A5:D105, A5:D or A5:."""
    if cells is None:
        return Area()
    corners = [(each.rstrip("0123456789"), each) for each in cells.split(":")]
    rows = "-".join(corner.removeprefix(column) for column, corner in corners)
    return Area(span_of(rows), span_of("-".join(column for column, _ in corners)))


class Entries(Generic[_Entry]):
    """What a layout says of each row, or of each column. The narrower span decides."""

    def __init__(self, entries: Mapping[str, str | _Entry], kind: type[_Entry]) -> None:
        self._kind: type[_Entry] = kind
        self.named: dict[str, _Entry] = {
            name: kind.model_validate({"role": each}) if isinstance(each, str) else each
            for name, each in entries.items()
        }
        if empty := [name for name in entries if not span_of(name)]:
            raise FileError(
                f"The span '{empty[0]}' holds no rows or columns.",
                "layout",
                code="file_layout_invalid",
                cure="Write it from first to last, like 6-105 or C-F.",
                params={"path": empty[0]},
            )
        spans: list[tuple[range, dict[str, object]]] = [
            (span_of(name), each.model_dump()) for name, each in self.named.items()
        ]
        self._spans = sorted(spans, key=lambda each: -len(each[0]))
        self.bounds = sorted({0, *(end for span, _ in spans for end in (span.start, span.stop))})
        self._merged: dict[int, _Entry] = {}

    def __getitem__(self, index: int) -> _Entry:
        stretch = bisect_right(self.bounds, index)
        if stretch not in self._merged:
            said = {k: v for span, each in self._spans if index in span for k, v in each.items()}
            self._merged[stretch] = self._kind.model_validate(said)
        return self._merged[stretch]

    def written(self) -> dict[str, str | _Entry]:
        """Return the entries in order, each in its shortest form."""
        names = sorted(self.named, key=lambda name: (span_of(name).start, -span_of(name).stop))
        said = {name: self.named[name].model_dump() for name in names}
        return {
            name: each["role"] if each.keys() == {"role"} else self.named[name]
            for name, each in said.items()
            if each
        }

    def update(self, name: str, /, **fields: object) -> None:
        """Set fields of the entry of exactly this span. Lookups still give what was there."""
        self.named[name] = self.named.get(name, self._kind()).model_copy(update=fields)
