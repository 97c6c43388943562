"""Whole sentences, kept as templates in ``english/`` and filled with figures.

A template is a format string. After a colon, a placeholder may name one of `_FORMATS`, as in
"{persons:count}", or give a singular and a plural, as in "{cases:case|cases}". "!c" before the
colon begins the value with a capital. A second language would be a second such folder.
"""

import tomllib
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import Any

from demopt.service.reporting import numbers

__all__ = ["catalogue", "filled", "say", "templates_in"]

_ENGLISH = files("demopt.service.reporting") / "english"


class _Filler(Formatter):
    def convert_field(self, value: Any, conversion: str | None) -> Any:
        if conversion == "c":
            return value[:1].upper() + value[1:]
        return super().convert_field(value, conversion)

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec in _FORMATS:
            return _FORMATS[format_spec](value)
        if "|" in format_spec:
            singular, plural = format_spec.split("|")
            return singular if numbers.is_singular(value) else plural
        return format(value, format_spec)


def filled(template: str, params: Mapping[str, Any]) -> str:
    """Put figures into a template. Values are never read as templates themselves."""
    return _Filler().vformat(template, (), params)


@cache
def catalogue(folder: str) -> dict[str, dict[str, Any]]:
    """Return the contents of each file in one folder of templates, by the file's name."""
    found = sorted(file.name for file in (_ENGLISH / folder).iterdir())
    names = (name.removesuffix(".toml") for name in found)
    return {name: templates_in(folder, name) for name in names}


@cache
def templates_in(folder: str, name: str) -> dict[str, Any]:
    """Return the contents of one file of templates."""
    return tomllib.loads((_ENGLISH / folder / f"{name}.toml").read_text(encoding="utf-8"))


def say(key: str, /, **params: Any) -> str:
    """Fill the template that ``key`` names: a file of sentences, and then a path within it."""
    file, *path = key.split(".")
    template: Any = templates_in("sentences", file)
    for name in path:
        template = template[name]
    return filled(template, params)


def _years(years: Sequence[int]) -> str:
    """Name some years, which are in order, with their preposition."""
    if len(years) <= 2:
        return say("common.years.few", years=[str(year) for year in years])
    unbroken = len(years) == years[-1] - years[0] + 1
    key = "common.years.span" if unbroken else "common.years.some"
    return say(key, count=len(years), first=years[0], last=years[-1])


def _span(years: Sequence[int]) -> str:
    """Name the time that some years cover, with its preposition."""
    if len(years) == 1:
        return _years(years)
    return say("common.years.between", first=years[0], last=years[-1])


_FORMATS: dict[str, Callable[[Any], str]] = {
    "count": numbers.count,
    "persons": numbers.persons,
    "whole": numbers.whole,
    "number": numbers.number,
    "ratio": numbers.ratio,
    "ratio3": lambda value: numbers.ratio(value, 3),
    "typed": numbers.as_typed,
    "percent": numbers.percent,
    "percent1": lambda share: numbers.percent(share, 1),
    "percent2": lambda share: numbers.percent(share, 2),
    "typed_percent": numbers.typed_percent,
    "year": lambda year: str(round(year)),
    "years": _years,
    "span": _span,
    "list": numbers.listed,
    "or": lambda items: numbers.listed(items, "or"),
    "together": lambda names: say("common.together").join(names),
    "semicolons": "; ".join,
    "quoted": lambda name: f"“{name}”",
    "quoted_list": lambda names: numbers.listed([f"“{name}”" for name in names]),
}
