"""The last line of defence: what was read, against the file's own sums and its own words."""

import re
from collections.abc import Iterable

import numpy as np

from demopt.service.reading.guess.labels import month_in, period_in, period_of, unit_of
from demopt.service.reading.guess.vocabulary import has
from demopt.service.reading.hints import UNITS, Hints
from demopt.service.reading.notes import Notes
from demopt.service.reading.read.parts import NOT_COUNTS, RATES, STOCKS, Part, labels_of
from demopt.service.reading.read.series import Series

__all__ = ["check_phrases", "check_sexes", "unit_in_prose"]

_APART, _MOST_DATES = 0.03, 5
# A number that is no year, no end of a span and no "per 100" before a unit.
_AMOUNT = re.compile(
    r"(?<![\d.,–-])(?<!per )(?<!in )(?!1 )\d{1,3}(?:[.,]\d+)?[ -]?"
    r"(?:%|(?:per ?cent|prozent|thousand|million(?:en)?|billion)\b)",
    re.IGNORECASE,
)


def unit_in_prose(text: str) -> str | None:
    """Return the unit that a line names, passing over amounts that it speaks of.

    Examples
    --------
    >>> unit_in_prose("At 2.3 percent interest"), unit_in_prose("5% sample, in thousands")
    (None, 'thousands')
    """
    return unit_of(_AMOUNT.sub(" ", text))


def check_sexes(
    quantity: str, women: Series | None, men: Series | None, total: Series, notes: Notes
) -> bool:
    """Warn if women and men do not add up to the figures for both. Tell if that can be checked."""
    if not (women and men) or quantity in (*NOT_COUNTS, "amounts"):
        return False
    found, stated = women.values.sum() + men.values.sum(), total.values.sum()
    if abs(found - stated) > _APART * np.abs(total.values).sum() + len(total.ages):
        notes.add(
            "file_sexes_do_not_add_up",
            quantity=quantity,
            found=float(found),
            stated=float(stated),
            hint="label",
            suggested="B:female",
        )
    return True


def _are_years_of_birth(name: str, labels: list[str]) -> bool:
    """Many years that were read as one series go with its ages, whatever their header."""
    return has(name, "columns.cohort") or sum(map(bool, map(period_of, labels))) > _MOST_DATES


def check_phrases(remarks: Iterable[str], parts: list[Part], hints: Hints, notes: Notes) -> None:
    """Warn of each unit or date that the file names, and that the reading did not use."""
    contexts = [part.context for part in parts]
    labels = [
        label
        for name, own in labels_of(parts).items()
        if not _are_years_of_birth(name, own)
        for label in own
    ]
    titles = {line for each in contexts for line in each.table.titles}
    used = {part.unit for part in parts}
    has_rates = any(part.quantity in RATES for part in parts)
    has_counts = any(part.quantity not in NOT_COUNTS for part in parts)
    stocks = [part for part in parts if part.quantity in STOCKS]
    undated = not any(part.period for part in parts)
    month_used = any(part.period and part.period.month for part in stocks)
    month_used = month_used or any(map(month_in, [*titles, *labels]))
    for text in dict.fromkeys([*remarks, *labels]):
        phrase, unit = text[:120], unit_in_prose(text)
        fits = has_rates if (unit or "").startswith("per") else has_counts
        if unit not in (None, "per_100") and fits and used == {None} and not hints.unit:
            if unit in UNITS:
                notes.add("file_unit_unused", phrase=phrase, hint="unit", suggested=unit)
            else:
                notes.add("file_odd_unit_unused", phrase=phrase, unit=unit)
        if has(text, "titles.publication"):
            continue
        if undated and period_in(text):
            notes.add_first("file_year_unused", phrase=phrase, hint="year")
        elif stocks and not month_used and month_in(text):
            notes.add("file_date_unused", phrase=phrase, hint="label", suggested="B-C:2020-12-31")
