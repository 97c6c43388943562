"""Write fields' names and values for a reader."""

import math
import re
from typing import Any

from demopt.service.reporting.numbers import as_typed, count, listed

__all__ = [
    "RATIO",
    "about",
    "as_typed",
    "born_abroad",
    "count",
    "label",
    "listed",
    "rounded_up",
    "told_apart",
    "upper",
    "written",
    "written_field",
]

_RANGES = ("main_ages", "admitted_ages", "binding_years")

RATIO = "Dependants per worker"


def born_abroad(since: int | None, *, with_residents: bool = False) -> str:
    """Label the people whom a run counts as foreign-born.

    Examples
    --------
    >>> born_abroad(None), born_abroad(2025)
    ('Foreign-born', 'Arrived since 2025')
    """
    if since is None:
        return "Foreign-born"
    return f"Arrived since {since}" + (", or in a stream by then" if with_residents else "")


def label(name: str) -> str:
    """Turn a field's name into words."""
    return re.sub(r"\b[Gg]dp\b", "GDP", name.replace("_", " ").capitalize())


def upper(words: str) -> str:
    """Begin a sentence or a label with these words."""
    return words[:1].upper() + words[1:]


def about(ratio: float | None) -> str:
    """Round a ratio for a sentence."""
    return "undefined" if ratio is None else f"{ratio:.2f}"


def told_apart(first: float | None, second: float | None) -> tuple[str, str]:
    """Round two ratios for a sentence, with a third decimal if they are close.

    Examples
    --------
    >>> told_apart(0.916, 1.095), told_apart(0.716, 0.719)
    (('0.92', '1.09'), ('0.716', '0.719'))
    """
    if first is None or second is None or abs(first - second) >= 0.03:
        return about(first), about(second)
    return f"{first:.3f}", f"{second:.3f}"


def rounded_up(value: float, digits: int = 3) -> float:
    """Round a number that is not negative up to so many significant digits."""
    if value <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return float(f"{math.ceil(value / step) * step:.{digits}g}")


def written_field(name: str, value: Any) -> str:
    """Write a field's value. A range that leaves out its end is written with what it holds.

    Examples
    --------
    >>> written_field("main_ages", [19, 40]), written_field("binding_years", [[2050, 2051]])
    ('19 to 39', '2050')
    >>> written_field("change_from_today", 0.2169)
    '21.7%'
    """
    if name == "change_from_today" and value is not None:
        return f"{value:,.1%}"
    if name not in _RANGES or not value:
        return written(value)
    ranges = value if isinstance(value[0], list) else [value]
    return ", ".join(f"{a}" if b == a + 1 else f"{a} to {b - 1}" for a, b in ranges)


def written(value: Any) -> str:
    """Write any value of a result, to the digits that matter.

    Examples
    --------
    >>> [written(value) for value in (1234567.8, 0.912345, 2075, [[18, 37]], None, True)]
    ['1,234,568', '0.9123', '2075', '[18, 37]', '–', 'yes']
    """
    if value is None or value == []:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"
    if isinstance(value, dict):
        return "; ".join(f"{key}: {written(item)}" for key, item in value.items())
    if isinstance(value, list):
        parts = [f"[{written(x)}]" if isinstance(x, list) else written(x) for x in value[:6]]
        return ", ".join(parts + (["…"] if len(value) > 6 else []))
    return str(value)
