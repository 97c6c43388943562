"""PC-Axis and JSON-stat, whose values fill a cube of dimensions, as long tables.

The libraries that read these formats need pandas, and drop the codes or the place of a bad value.
"""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from math import prod
from typing import Any

from demopt.service.reading.decode.sheets import Cell, Row, Sheet
from demopt.service.reading.guess.labels import month_in, period_in
from demopt.service.reading.hints import MOST_ROWS, FileError, NoTableError, TooLargeError

__all__ = ["PC_AXIS", "json_stat_sheets", "pc_axis_sheet"]

PC_AXIS = re.compile(r"(?<![^\r\n])(?:CHARSET|AXIS-VERSION|MATRIX|STUB|HEADING) ?=")
_STATEMENT = re.compile(
    r'\s*([A-Z][A-Z0-9_-]*)(\[[\w-]+\])?((?:\((?:"[^"]*"|[^")])*\))?)\s*=((?:"[^"]*"|[^";])*);'
)
_DATA = re.compile(r"(?<![^\r\n])[ \t]*DATA\s*=")
_STRING = re.compile(r'"([^"]*)"')
_PX_VALUE = re.compile(r'"([^"]*)"|([^\s,;]+|;)')
_LAST_DAY = re.compile(r"\b31\W{1,2}12\b|\b12\W?31\b|1231$")
_POWERS = {3: "thousands", 6: "millions", 9: "billions"}

_Axis = Sequence[tuple[str, ...]]


def pc_axis_sheet(text: str, name: str) -> Sheet:
    """Read the keywords of the file's main language."""
    if not (data := _DATA.search(text)):
        raise FileError(
            "This PC-Axis file has no DATA.",
            code="file_damaged",
            cure="It may be cut short: download it again.",
        )
    keywords, position = {}, 0
    while found := _STATEMENT.match(text, position, data.start()):
        position = found.end()
        if not found[2]:
            joined = re.sub(r'"\s*[\r\n]\s*"', "", found[4])
            keywords[found[1], *_STRING.findall(found[3])] = _STRING.findall(joined)
    names = [*keywords.get(("STUB",), []), *keywords.get(("HEADING",), [])]
    if any(key[0] == "KEYS" for key in keywords):
        raise FileError(
            "This PC-Axis file lists its data by KEYS.",
            code="file_format_unsupported",
            cure="Save it as CSV or JSON-stat.",
        )
    if missing := [each for each in names or ["STUB"] if not keywords.get(("VALUES", each))]:
        raise FileError(
            f"This PC-Axis file lists no VALUES for '{missing[0]}'.",
            code="file_damaged",
            cure="Download it again.",
            params={"dimension": missing[0]},
        )
    axes = [[(label,) for label in keywords["VALUES", each]] for each in names]
    values = _px_values(text, data.end(), prod(map(len, axes)))
    _check_size(axes, len(values))

    def said(keyword: str, *label: str) -> str:
        return " ".join(keywords.get((keyword, *label)) or keywords.get((keyword,), []))

    def remark(*label: str) -> str:
        return _remark(said("UNITS", *label), said("REFPERIOD", *label))

    own = {key[1] for key in keywords if key[0] in ("UNITS", "REFPERIOD") and len(key) == 2}
    contents = said("CONTVARIABLE") or next(
        (each for each in names if own & {*keywords["VALUES", each]}), None
    )
    title, headers = [said("CONTENTS"), said("TITLE")], []
    for each, axis in zip(names, axes, strict=True):
        remarks = [remark(label) for (label,) in axis] if each == contents else []
        headers += [each, *_attach(remarks, axis, title)]
    if contents not in names:
        title.append(remark(*sorted(own)[:1]))
    rows = _long_table(headers, axes, enumerate(values))
    return Sheet(format="PC-Axis", rows=rows, name=name, title=tuple(title), separator=",")


def _px_values(text: str, start: int, size: int) -> list[str]:
    """Read up to the semicolon after the last value. Some offices write more text below it."""
    values: list[str] = []
    for found in _PX_VALUE.finditer(text, start):
        if found[2] != ";":
            values.append(found[2] or found[1])
        elif len(values) >= size:
            break
    return values


def _remark(unit: str, date: str) -> str:
    """Join a unit and the date that the figures are of."""
    month = 12 if _LAST_DAY.search(date) else month_in(date)
    day, period = {12: "31 December", 7: "mid-year"}.get(month, ""), period_in(date)
    # A span is that of the whole series. One year may be the only date that the file has.
    year = period.first if period and period.first == period.last else ""
    return ", ".join(filter(None, [unit, f"{day} {year}".strip()]))


def _attach(remarks: list[str], axis: list[Any], title: list[str]) -> list[str]:
    """Put a remark on all categories in the title, else each in a column. Return its header."""
    if len(set(remarks)) < 2:
        title += remarks[:1]
        return []
    axis[:] = [(*labels, remark) for labels, remark in zip(axis, remarks, strict=True)]
    return ["unit"]


def json_stat_sheets(text: str, name: str) -> Iterator[Sheet]:
    """Read a dataset of version 2, or each of a collection or of a bundle of version 1."""
    try:
        document = json.loads(text)
        bundle = _datasets(document)
        sheets = [
            _json_stat(each, f"{i}. {each.get('label', '')}".strip() if len(bundle) > 1 else name)
            for i, each in enumerate(bundle, 1)
        ]
    except json.JSONDecodeError as error:
        raise FileError(
            f"This JSON breaks off or is damaged at line {error.lineno}, column {error.colno}.",
            code="file_damaged",
            cure="Download it again.",
            params={"line": error.lineno, "column": error.colno},
        ) from None
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        if isinstance(error, FileError):
            raise
        raise NoTableError(
            "This JSON is not JSON-stat, with 'dimension' and 'value'.",
            code="file_format_unsupported",
            cure="Schedules in JSON go straight into a request's demography block.",
        ) from None
    yield from sheets


def _datasets(document: dict[str, Any]) -> list[dict[str, Any]]:
    if document.get("class") != "collection":
        return [document] if "dimension" in document else list(document.values())
    items = [item for item in document["link"]["item"] if {"dimension", "link"} & item.keys()]
    if not items:
        raise FileError(
            "This JSON-stat collection only links to its datasets.",
            code="file_format_unsupported",
            cure="Send one of them.",
        )
    return [dataset for item in items for dataset in _datasets(item)]


def _unit(unit: dict[str, Any]) -> str:
    words = [unit.get("label") or unit.get("base"), unit.get("symbol")]
    return " ".join(map(str, filter(None, [*words, _POWERS.get(unit.get("multiplier", 0))])))


def _reference_day(holder: dict[str, Any], code: str = "") -> str:
    extension = holder.get("extension") or {}
    day = extension.get("refperiod") or (extension.get("px") or {}).get("refperiod") or ""
    return str(
        day.get(code, "" if code else " ".join(day.values())) if isinstance(day, dict) else day
    )


def _json_stat(dataset: dict[str, Any], name: str) -> Sheet:
    dimensions, names, axes = dataset["dimension"], [], []
    title = [str(dataset.get("label", "")), _remark("", _reference_day(dataset))]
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
        units = category.get("unit") or {}
        remarks = [
            _remark(_unit(units.get(code, {})), _reference_day(dimensions[key], code))
            for code in codes
        ]
        names += _attach(remarks, axes[-1], title)
    values = dataset["value"]
    cells = sorted((int(i), v) for i, v in values.items()) if isinstance(values, dict) else None
    size = _check_size(axes, len(values) if cells is None else None)
    if cells and not 0 <= cells[0][0] <= cells[-1][0] < size:
        raise FileError(
            "This JSON-stat has values outside its dimensions.",
            code="file_damaged",
            cure="Download it again.",
        )
    present = (
        (index, float(value) if type(value) in (int, float) and abs(value) < 1e300 else str(value))
        for index, value in (enumerate(values) if cells is None else cells)
        if value is not None
    )
    rows = _long_table(names, axes, present)
    return Sheet(format="JSON-stat", rows=rows, name=name, title=tuple(title))


def _check_size(axes: Sequence[_Axis], count: int | None) -> int:
    size = prod(map(len, axes))
    if count is not None and count != size:
        raise FileError(
            f"The dimensions call for {size:,} values, but the file has {count:,}.",
            code="file_damaged",
            cure="It may be cut short: download it again.",
            params={"expected": size, "found": count},
        )
    if (count or 0) > MOST_ROWS:
        raise TooLargeError(
            f"The file has over {MOST_ROWS:,} values.",
            code="file_too_large",
            cure="Download a part of it.",
            params={"most_values": MOST_ROWS},
        )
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
