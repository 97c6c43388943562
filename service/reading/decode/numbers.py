"""Read numbers, whose marks for decimals and thousands only a whole table can tell."""

import math
import re
import unicodedata
from collections.abc import Iterable

from demopt.service.reading.decode.sheets import Cell

__all__ = [
    "decimal_mark",
    "is_missing",
    "is_open_to_doubt",
    "is_rule",
    "looks_numeric",
    "number_of",
]

_MISSING = {"", ".", "..", "...", "....", ".....", "......", "…", ":", "x", "/", "*"}
_MISSING |= {"na", "n/a", "n.a.", "nan", "null", "none", "#n/a"}
_NOTHING = {"-", "–", "—"}
_FLAGS = re.compile(r"(?: +\(?[bcdefimnprsuzEP]{1,3}\)?|\*+| ?\[\w{1,3}\]|[¹²³])$")
_SPACING = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'’](?=\d{3}(?!\d))")
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?(?:\d*|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?(?:[eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?(?:[eE][-+]?\d+)?"),
}


def _bare(cell: str) -> str:
    if cell.isascii() and cell.replace(".", "").isdecimal():
        return cell
    text = unicodedata.normalize("NFKC", _FLAGS.sub("", cell.strip().lstrip("'")))
    text = text.replace("−", "-").rstrip("% \xa0")
    return _SPACING.sub("", f"-{text[1:-1]}" if text[:1] + text[-1:] == "()" else text)


def is_missing(cell: Cell) -> bool:
    """Tell whether a cell is empty or holds a mark for a figure that is not available."""
    if not isinstance(cell, str) or cell[:1].isdecimal():
        return False
    return _FLAGS.sub("", cell.strip()).casefold() in _MISSING


def looks_numeric(cell: Cell) -> bool:
    """Tell whether a cell holds a number in some convention, or the dash for none."""
    return not isinstance(cell, str) or bool(_NUMBER.fullmatch(_bare(cell))) or cell in _NOTHING


def is_rule(row: Iterable[str]) -> bool:
    """Tell whether a row holds only dashes: a line drawn under a header, or units left open."""
    return not any(cell.strip("-–—=_") for cell in row)


def is_open_to_doubt(cell: Cell) -> bool:
    """Tell whether a cell is like 1.234, which is one number in England and another in Italy."""
    return isinstance(cell, str) and bool(_EITHER.fullmatch(_bare(cell)))


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """Return the mark of most of the cells that can be read in one way only, if any can."""
    votes = 0
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            text = _bare(cell)
            point, comma = (bool(_GROUPED[mark].fullmatch(text)) for mark in ".,")
            votes += (point - comma) * (text not in _MISSING)
            if abs(votes) > 50:
                break
    return None if not votes else "." if votes > 0 else ","


def number_of(cell: Cell, mark: str) -> float | None:
    """Read a cell with this decimal mark. Return None if it is no such number."""
    if not isinstance(cell, str):
        return cell if math.isfinite(cell) else None
    text = cell if cell.isdecimal() else _bare(cell)
    if text in _NOTHING:
        return 0.0
    if not (_NUMBER.fullmatch(text) and _GROUPED[mark].fullmatch(text)):
        return None
    value = float(text.replace("," if mark == "." else ".", "").replace(",", "."))
    return value / (100 if "%" in cell else 1) if math.isfinite(value) else None
