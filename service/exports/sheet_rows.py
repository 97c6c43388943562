"""The rows of a workbook's sheets as XML.

XlsxWriter takes microseconds over each cell, and a regional plan has millions. So it writes the
workbook with its headings and styles, and the rows below them are added here, a column at a time.
"""

import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import chain, repeat
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from pydantic_core import to_json
from xlsxwriter.utility import xl_rowcol_to_cell

__all__ = ["Body", "from_columns", "from_rows", "with_bodies"]

_LONGEST_TEXT = 32_767
_WIDEST_ROW = 16_384
_ROWS_AT_ONCE = 2_000
# XML cannot hold these letters. Excel writes them as _x0001_, so that spelling is escaped too.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_NUMBER = "<c><v>%s</v></c>"
_BETWEEN_NUMBERS = "</v></c>,<c><v>"


@dataclass(frozen=True)
class Body:
    """The XML of the rows below a sheet's headings, and the size of the whole sheet."""

    xml: Iterable[str]
    height: int
    width: int


def from_columns(columns: Sequence[Sequence[Any]], above: int) -> Body:
    """Write columns of equal length below ``above`` rows of headings."""
    height = len(columns[0]) if columns else 0

    def blocks() -> Iterator[str]:
        for start in range(0, height, _ROWS_AT_ONCE):
            end = min(start + _ROWS_AT_ONCE, height)
            openings = [f'<row r="{number + 1}">' for number in range(above + start, above + end)]
            cells = (_cells(column[start:end]) for column in columns)
            ends = repeat("</row>", end - start)
            yield "".join(chain.from_iterable(zip(openings, *cells, ends, strict=True)))

    return Body(blocks(), above + height, len(columns))


def from_rows(rows: Iterable[Sequence[Any]], headings: int) -> Body:
    """Write rows of any length below one row of so many ``headings``."""
    kept = [row[:_WIDEST_ROW] for row in rows]
    xml = (f'<row r="{number}">{"".join(_cells(row))}</row>' for number, row in enumerate(kept, 2))
    return Body(xml, 1 + len(kept), max([headings, *map(len, kept)]))


def with_bodies(workbook: io.BytesIO, bodies: Sequence[Body], first: int = 1) -> bytes:
    """Add a body to each sheet of a workbook that XlsxWriter wrote, from the ``first`` on."""
    by_part = {f"xl/worksheets/sheet{n}.xml": each for n, each in enumerate(bodies, first)}
    file = io.BytesIO()
    with ZipFile(workbook) as source, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for name in source.namelist():
            with target.open(name, "w") as part:
                if name in by_part:
                    for text in _sheet(source.read(name).decode(), by_part[name]):
                        part.write(text.encode())
                else:
                    part.write(source.read(name))
    return file.getvalue()


def _sheet(xml: str, body: Body) -> Iterator[str]:
    head, tail = xml.replace("<sheetData/>", "<sheetData></sheetData>").split("</sheetData>")
    corner = xl_rowcol_to_cell(body.height - 1, max(body.width - 1, 0))
    yield re.sub('<dimension ref="[^"]*"', f'<dimension ref="A1:{corner}"', head, count=1)
    yield from body.xml
    yield "</sheetData>" + tail


def _cells(values: Sequence[Any]) -> Iterable[str]:
    types = set(map(type, values))
    if types == {float}:
        # JSON has the shortest digits that read back the same, and writes them ten times faster.
        numbers = to_json(values)[1:-1].decode().replace(",", _BETWEEN_NUMBERS)
        return (_NUMBER % numbers).split(",")
    if types <= {str, int, type(None)}:
        return map({value: _cell(value) for value in set(values)}.__getitem__, values)
    return map(_cell, values)


def _cell(value: Any) -> str:
    if value is None:
        return "<c/>"
    if isinstance(value, bool):
        return f'<c t="b"><v>{value:d}</v></c>'
    if isinstance(value, int | float):
        return _NUMBER % value
    text = value if isinstance(value, str) else json.dumps(value)
    text = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_LONGEST_TEXT])
    return f'<c t="inlineStr"><is><t xml:space="preserve">{escape(text, quote=False)}</t></is></c>'
