"""PC-Axis and JSON-stat, whose values fill a cube of dimensions, as long tables.

The libraries that read these formats need pandas, and drop the codes or the place of a bad value.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from math import prod
from typing import Any

from demopt.service.reading.decode.numbers import looks_numeric
from demopt.service.reading.decode.sheets import Cell, Row, Sheet
from demopt.service.reading.guess.age_axis import names_ages
from demopt.service.reading.guess.labels import age_of, month_in, period_in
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
_PX_DECIMAL = re.compile(r"-?\d{0,20}\.\d+")
_PX_SYMBOLS = {f"DATASYMBOL{dots}": "." * dots for dots in range(1, 7)} | {"DATASYMBOLNIL": "-"}
_YEARS = re.compile(r'\s*TLIST\(\s*A1?\s*[,)][\s,]*"(\d{4})"?\s*-\s*"?(\d{4})"')
_POWERS = {0: "", 2: "hundreds", 3: "thousands", 6: "millions", 9: "billions"}
_POWERS |= {-power: f"per {10**power}" for power in range(2, 6)}
_MOST_POWER = 18
_PLAIN_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d{1,3})?")
# JSON-stat leaves the codes of a status to the office. These say that a figure is exactly zero.
_NIL = re.compile(r"[-–—]$|(?:nil|(?:exactly |real |true |magnitude )?zero)\b", re.IGNORECASE)
_MISSING = ".."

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
            keywords[found[1], *_STRING.findall(found[3])] = _px_list(joined)
    names = [*keywords.get(("STUB",), []), *keywords.get(("HEADING",), [])]
    for each in names:
        keywords.setdefault(("VALUES", each), keywords.get(("TIMEVAL", each), []))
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
    # An office may write its own symbols in place of the dots and the dash, but not redefine them.
    symbols = {
        said(keyword): symbol
        for keyword, symbol in _PX_SYMBOLS.items()
        if said(keyword).strip(".") and not looks_numeric(said(keyword))
    }
    # A point always marks decimals.
    cells = (float(v) if _PX_DECIMAL.fullmatch(v) else symbols.get(v, v) for v in values)
    rows = _long_table(headers, axes, enumerate(cells))
    return Sheet(format="PC-Axis", rows=rows, name=name, title=tuple(title), separator=",")


def _px_list(text: str) -> list[str]:
    """Read a keyword's texts, or the years of a range such as TLIST(A1, "2019"-"2021")."""
    if years := _YEARS.match(text):
        return [str(year) for year in range(int(years[1]), int(years[2]) + 1)]
    return _STRING.findall(text)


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


def _unit(unit: dict[str, Any]) -> tuple[str, int]:
    """Return a unit in words, and the power of ten that turns the values into it.

    A multiplier without a name takes that of a smaller one: 10,000 is ten times "thousands".
    """
    stated = str(unit.get("multiplier") or 0).removesuffix(".0")
    if not re.fullmatch(r"-?\d\d?", stated) or abs(power := int(stated)) > _MOST_POWER:
        raise FileError(
            f"This JSON-stat has the unit multiplier '{stated[:20]}', which is no power of ten.",
            code="file_damaged",
            cure="Write the exponent, as in 3 for thousands.",
            params={"multiplier": stated},
        )
    named = max((each for each in _POWERS if min(power, 0) <= each <= max(power, 0)), key=abs)
    words = [unit.get("label") or unit.get("base"), unit.get("symbol"), _POWERS[named]]
    return " ".join(map(str, filter(None, words))), power - named


def _reference_day(holder: dict[str, Any], code: str = "") -> str:
    extension = holder.get("extension") or {}
    day = extension.get("refperiod") or (extension.get("px") or {}).get("refperiod") or ""
    return str(
        day.get(code, "" if code else " ".join(day.values())) if isinstance(day, dict) else day
    )


def _json_stat(dataset: dict[str, Any], name: str) -> Sheet:
    dimensions, names, axes = dataset["dimension"], [], []
    shifts, likeness_to_ages = [], []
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
        ages = sum(any(map(age_of, each)) for each in axes[-1])
        likeness_to_ages.append((ages > 0 and any(map(names_ages, names[-2:])), ages))
        units = [_unit((category.get("unit") or {}).get(code) or {}) for code in codes]
        shifts.append([shift for _, shift in units])
        remarks = [
            _remark(words, _reference_day(dimensions[key], code))
            for code, (words, _) in zip(codes, units, strict=True)
        ]
        names += _attach(remarks, axes[-1], title)
    figures = _figures(dataset, axes)
    if any(map(any, shifts)):
        figures = {index: _shifted(cell, index, shifts) for index, cell in figures.items()}
    age_axis = likeness_to_ages.index(max(likeness_to_ages))
    rows = _long_table(names, axes, _with_gaps(figures, axes, age_axis))
    return Sheet(format="JSON-stat", rows=rows, name=name, title=tuple(title))


def _by_index(items: list[Any] | dict[str, Any]) -> dict[int, Any]:
    pairs = items.items() if isinstance(items, dict) else enumerate(items)
    return {int(index): item for index, item in pairs if item is not None}


def _figures(dataset: dict[str, Any], axes: Sequence[_Axis]) -> dict[int, Cell]:
    """Return the values that are given, and a zero for each other whose status says nil."""
    values, status = dataset["value"], dataset.get("status") or {}
    size = _check_size(axes, None if isinstance(values, dict) else len(values))
    figures: dict[int, Cell] = {
        index: float(value) if type(value) in (int, float) and abs(value) < 1e300 else str(value)
        for index, value in _by_index(values).items()
    }
    meanings = ((dataset.get("extension") or {}).get("status") or {}).get("label") or {}

    def is_nil(code: object) -> bool:
        return bool(_NIL.match(str(meanings.get(code, ""))) or _NIL.match(str(code)))

    nil: Iterable[int] = ()
    # One status, alone or in a list, is that of all values.
    if isinstance(status, str) or (isinstance(status, list) and len(status) == 1):
        if is_nil(status if isinstance(status, str) else status[0]):
            nil = range(_check_size(axes, size))
    else:
        nil = [i for i, code in _by_index(status).items() if i not in figures and is_nil(code)]
    figures = dict.fromkeys(nil, 0.0) | figures
    if figures and not 0 <= min(figures) <= max(figures) < size:
        raise FileError(
            "This JSON-stat has values outside its dimensions.",
            code="file_damaged",
            cure="Download it again.",
        )
    return figures


def _shifted(cell: Cell, index: int, shifts: list[list[int]]) -> Cell:
    """Multiply a value by the powers of ten of its categories."""
    power = 0
    for axis in reversed(shifts):
        index, position = divmod(index, len(axis))
        power += axis[position]
    if not power or not _PLAIN_NUMBER.fullmatch(str(cell)):
        return cell
    return float(Decimal(str(cell)).scaleb(power))


def _with_gaps(
    figures: dict[int, Cell], axes: Sequence[_Axis], age_axis: int
) -> Iterator[tuple[int, Cell]]:
    """Yield every age of each series that has a figure. A sparse cube has too many others."""
    ages, stride = len(axes[age_axis]), prod(map(len, axes[age_axis + 1 :]))
    series = defaultdict(set)
    for index in figures:
        series[index // (ages * stride)].add(index % stride)
    for outer in sorted(series):
        inners = sorted(series[outer])
        for age in range(ages):
            for inner in inners:
                index = (outer * ages + age) * stride + inner
                yield index, figures.get(index, _MISSING)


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
