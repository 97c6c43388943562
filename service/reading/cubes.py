"""PC-Axis and JSON-stat, whose values fill a cube of dimensions, as long tables.

The libraries that read these formats need pandas, and drop the codes or the place of a bad value.
"""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from math import prod
from typing import Any

from demopt.service.reading.hints import MOST_ROWS, FileError, NoTableError, TooLargeError
from demopt.service.reading.sheets import Cell, Row, Sheet

__all__ = ["PC_AXIS", "json_stat_sheets", "pc_axis_sheet"]

PC_AXIS = re.compile(r"^(?:CHARSET|AXIS-VERSION|MATRIX|STUB|HEADING) ?=", re.MULTILINE)
_STATEMENT = re.compile(
    r'\s*([A-Z-]+)(\[\w+\])?((?:\((?:"[^"]*"|[^")])*\))?)\s*=((?:"[^"]*"|[^";])*);'
)
_DATA = re.compile(r"^\s*DATA\s*=", re.MULTILINE)
_STRING = re.compile(r'"([^"]*)"')
_PX_VALUE = re.compile(r'"([^"]*)"|([^\s,;]+)')

_Axis = Sequence[tuple[str, ...]]


def pc_axis_sheet(text: str, name: str) -> Sheet:
    """Read the keywords of the file's main language."""
    if not (data := _DATA.search(text)):
        raise FileError("This PC-Axis file has no DATA. It may be cut short: download it again.")
    keywords, position = {}, 0
    while found := _STATEMENT.match(text, position, data.start()):
        position = found.end()
        if not found[2]:
            joined = re.sub(r'"\s*\n\s*"', "", found[4])
            keywords[found[1], *_STRING.findall(found[3])] = _STRING.findall(joined)
    names = [*keywords.get(("STUB",), []), *keywords.get(("HEADING",), [])]
    if any(key[0] == "KEYS" for key in keywords):
        raise FileError("This PC-Axis file lists its data by KEYS. Save it as CSV or JSON-stat.")
    if missing := [each for each in names or ["STUB"] if not keywords.get(("VALUES", each))]:
        raise FileError(f"This PC-Axis file lists no VALUES for '{missing[0]}'. Download it again.")
    axes = [[(label,) for label in keywords["VALUES", each]] for each in names]
    values = [quoted or bare for quoted, bare in _PX_VALUE.findall(text, data.end())]
    _check_size(axes, len(values))
    title = [" ".join(keywords.get((key,), [])) for key in ("CONTENTS", "TITLE", "UNITS")]
    rows = _long_table(names, axes, enumerate(values))
    return Sheet(format="PC-Axis", rows=rows, name=name, title=tuple(title), separator=",")


def json_stat_sheets(text: str, name: str) -> Iterator[Sheet]:
    """Read a dataset of version 2, or each of a bundle of version 1."""
    try:
        document = json.loads(text)
        bundle = [document] if "dimension" in document else list(document.values())
        sheets = [_json_stat(each, name) for each in bundle]
    except json.JSONDecodeError as error:
        raise FileError(
            f"This JSON breaks off or is damaged at line {error.lineno}, column {error.colno}. "
            "Download it again."
        ) from None
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        if isinstance(error, FileError):
            raise
        raise NoTableError(
            "This JSON is not JSON-stat, with 'dimension' and 'value'. Schedules in JSON go "
            "straight into a request's demography block."
        ) from None
    yield from sheets


def _json_stat(dataset: dict[str, Any], name: str) -> Sheet:
    dimensions, names, axes, units = dataset["dimension"], [], [], []
    for key in dataset.get("id") or dimensions["id"]:
        category = dimensions[key]["category"]
        labels, index = category.get("label", {}), category.get("index")
        codes = (
            sorted(index, key=lambda code: int(index[code]))
            if isinstance(index, dict)
            else index or list(labels)
        )
        names += [str(dimensions[key].get("label", key)), str(key)]
        axes.append([(str(labels.get(code, code)), str(code)) for code in codes])
        units += [
            str(unit.get("label") or unit.get("base", ""))
            for unit in category.get("unit", {}).values()
        ]
    values = dataset["value"]
    cells = sorted((int(i), v) for i, v in values.items()) if isinstance(values, dict) else None
    size = _check_size(axes, len(values) if cells is None else None)
    if cells and not 0 <= cells[0][0] <= cells[-1][0] < size:
        raise FileError("This JSON-stat has values outside its dimensions. Download it again.")
    present = (
        (index, float(value) if type(value) in (int, float) and abs(value) < 1e300 else str(value))
        for index, value in (enumerate(values) if cells is None else cells)
        if value is not None
    )
    title = str(dataset.get("label", "")), *units[: len(set(units)) == 1]
    return Sheet(format="JSON-stat", rows=_long_table(names, axes, present), name=name, title=title)


def _check_size(axes: Sequence[_Axis], count: int | None) -> int:
    size = prod(map(len, axes))
    if count is not None and count != size:
        raise FileError(
            f"The dimensions call for {size:,} values, but the file has {count:,}. It may be cut "
            "short: download it again."
        )
    if (count or 0) > MOST_ROWS:
        raise TooLargeError(f"The file has over {MOST_ROWS:,} values. Download a part of it.")
    return size


def _long_table(
    names: list[str], axes: Sequence[_Axis], cells: Iterable[tuple[int, Cell]]
) -> Iterator[Row]:
    yield [*names, "value"]
    for index, value in cells:
        row: list[Cell] = [value]
        for axis in reversed(axes):
            index, position = divmod(index, len(axis))
            row[:0] = axis[position]
        yield row
