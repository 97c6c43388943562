"""Tables as text: any usual separator, or columns set apart by spaces."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, product

from demopt.service.reading.decode.sheets import Row, Sheet
from demopt.service.reading.hints import FileError

__all__ = ["delimited_sheet"]

# A comma is last, because it is also a decimal mark.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_DECLARED = re.compile(r'"?sep ?= ?(.)"?\s*$', re.IGNORECASE)
_MOST_TITLES = 60
_GAPS = (re.compile(r"\s{2,}"), re.compile(r"\s+"))


def delimited_sheet(head: list[str], rest: Iterable[str], name: str, encoding: str) -> Sheet:
    """Tell the separator from the first lines, ``head``."""
    separator = _separator(head)
    if declared := _DECLARED.match(head[0]):
        separator, head = declared[1], ["\n", *head[1:]]
    lines = chain(head, rest)

    def split_for(is_header: Callable[[Row], bool]) -> Sheet | None:
        for line, (each, word) in product(head[:_MOST_TITLES], _SEPARATORS.items()):
            if is_header([cell.strip('" \r\n') for cell in line.split(each)]):
                text = f"{encoding} text separated by {word}"
                return Sheet(format=text, rows=_rows(lines, each), name=name, separator=each)
        return None

    if separator is None:
        rows = _spaced(head, lines)
        return Sheet(
            format=f"{encoding} text in columns", rows=rows, name=name, split_for=split_for
        )
    unwanted = "\0"

    def pass_over(cells: Row) -> None:
        nonlocal unwanted
        unwanted = separator.join([*map(str, cells), ""])

    kept = ("" if line.startswith(unwanted) and '"' not in line else line for line in lines)
    rows, packed = _rows(kept, separator), 0
    # Eurostat packs the dimensions into the first column: "unit,age,geo\TIME_PERIOD".
    first = next((line for line in head if "\\" in line.partition(separator)[0]), "")
    if separator != "," and (packed := first.partition(separator)[0].count(",")):
        rows = _unpacked(rows, packed)
    text = f"{encoding} text separated by {_SEPARATORS.get(separator, repr(separator))}"
    return Sheet(
        format=text,
        rows=rows,
        name=name,
        separator=separator,
        packed_columns=packed,
        pass_over=pass_over,
        split_for=split_for,
    )


def _separator(head: list[str]) -> str | None:
    """Return the first separator that stands in the lines with most of the digits."""
    lines = [(re.sub(r'"[^"]*"', "", line), len(re.findall(r"\d", line))) for line in head]

    def holds_most(pattern: str) -> bool:
        digits = sum(count for line, count in lines if re.search(pattern, line))
        return digits > sum(count for _, count in lines) / 2

    found = next((each for each in _SEPARATORS if holds_most(re.escape(each))), None)
    # Columns set apart by spaces have commas between digits only, and none in their header.
    spaced = holds_most(r"\d,\d+ +\d+,\d") and not holds_most(r"\D,|,\D")
    # Commas between numbers whose thousands are set apart by spaces look much the same.
    spaced = spaced and not holds_most(r"^([^, ]+( \d{3})*,)+\d{1,3}( \d{3})+\s*$")
    header = any(len(re.findall(r"[^\W\d],[^\W\d]", line)) > 1 for line, _ in lines[:20])
    return None if found == "," and spaced and not header else found


def _rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    try:
        yield from reader
    except csv.Error as error:
        raise FileError(
            f"Line {reader.line_num} cannot be split into cells: {error}.",
            code="file_damaged",
            cure="Check for a quotation mark that is never closed.",
            params={"line": reader.line_num},
        ) from None


def _unpacked(rows: Iterator[Row], commas: int) -> Iterator[Row]:
    for row in rows:
        parts = str(row[0]).partition("\\")[0].split(",") if row else []
        yield [*parts, *row[1:]] if len(parts) == commas + 1 else row


def _spaced(head: list[str], lines: Iterable[str]) -> Iterator[Row]:
    """Split at the gaps that give most lines one width. Other lines of words are titles."""
    widths = {gap: Counter(len(gap.split(line.strip())) for line in head) for gap in _GAPS}
    _, width, gap = max(
        ((count, width, gap) for gap in _GAPS for width, count in widths[gap].items() if width > 1),
        key=lambda choice: choice[0],
        default=(0, 1, _GAPS[0]),
    )
    for line in map(str.strip, lines):
        cells = gap.split(line)
        if len(cells) != width:
            cells = line.split()
        yield cells if len(cells) == width or line[:1].isdigit() else line.split("\t")[:1]
