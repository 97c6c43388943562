"""Round figures as a person would, and write them through Babel."""

from collections.abc import Sequence, Sized
from typing import Literal

from babel import Locale
from babel.lists import format_list
from babel.numbers import format_compact_decimal, format_decimal, format_percent

__all__ = [
    "as_typed",
    "count",
    "is_singular",
    "listed",
    "number",
    "percent",
    "persons",
    "ratio",
    "typed_percent",
    "whole",
]

_LOCALE = Locale("en", "GB")


def number(value: float, digits: int = 3) -> str:
    """Round to so many significant digits."""
    rounded = float(f"{value:.{digits}g}") + 0.0
    return format_decimal(rounded, "#,##0.###", _LOCALE, decimal_quantization=False)


def count(value: float) -> str:
    """Round an amount to three digits, with a word for millions and more.

    Examples
    --------
    >>> [count(value) for value in (58_934_000, 999_700, 399_312, 86.63)]
    ['58.9 million', '1 million', '399,000', '86.6']
    """
    rounded = float(f"{value:.3g}")
    if abs(rounded) >= 1e15:
        return f"{rounded:.2e}"
    if abs(rounded) >= 1e6:
        return format_compact_decimal(
            rounded, format_type="long", locale=_LOCALE, fraction_digits=2
        )
    return number(rounded) if abs(rounded) >= 0.05 else "0"


def persons(value: float) -> str:
    """Round a number of people as `count` does, but never to a fraction of one."""
    return count(round(value) if abs(value) < 100 else value).replace("-", "−")


def whole(value: float) -> str:
    """Write every digit of a count."""
    return format_decimal(round(value), "#,##0", _LOCALE)


def ratio(value: float, decimals: int = 2) -> str:
    """Write a ratio with so many decimals."""
    return format_decimal(round(value, decimals) + 0.0, "#,##0." + "0" * decimals, _LOCALE)


def as_typed(value: float) -> str:
    """Write a ratio that a user gave, with two decimals or up to five."""
    return format_decimal(round(value, 5), "#,##0.00###", _LOCALE)


def percent(share: float, decimals: int = 0) -> str:
    """Write a fraction as a percentage with so many decimals."""
    pattern = "#,##0" + ("." + "0" * decimals if decimals else "") + "%"
    return format_percent(round(share, decimals + 2) + 0.0, pattern, _LOCALE).replace("-", "−")


def typed_percent(share: float) -> str:
    """Write a fraction that a user gave as a percentage, to four digits."""
    return format_percent(float(f"{share:.4g}"), "#,##0.######%", _LOCALE)


def listed(phrases: Sequence[str], style: Literal["standard", "or"] = "standard") -> str:
    """Join phrases with commas and a last "and" or "or"."""
    return format_list([str(each) for each in phrases], style, _LOCALE)


def is_singular(value: float | Sized) -> bool:
    """Tell whether a number, or the length of a list, takes the singular."""
    return bool(_LOCALE.plural_form(len(value) if isinstance(value, Sized) else value) == "one")
