"""The last line of defence: what was read, against the file's own sums and its own words."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from demopt.service.reading.decode.numbers import number_of
from demopt.service.reading.guess.labels import TOTAL, month_in, period_in, unit_of
from demopt.service.reading.guess.vocabulary import has
from demopt.service.reading.hints import UNITS, Hints
from demopt.service.reading.notes import Notes
from demopt.service.reading.read.marks import choose_mark
from demopt.service.reading.read.parts import RATES, STOCKS, Part
from demopt.service.reading.read.series import Series

__all__ = ["check_flows_left_out", "check_phrases", "check_sexes"]

_APART = 0.03
_MIGRATION = ("immigrants", "emigrants", "net_migration")
# A flow is large from this share of the largest that was read.
_LARGE = 0.1


def check_sexes(
    quantity: str, women: Series | None, men: Series | None, total: Series, notes: Notes
) -> None:
    """Warn if women and men do not add up to the file's figures for both."""
    if not (women and men) or quantity in (*RATES, "lx", "ex", "amounts"):
        return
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


def check_flows_left_out(parts: list[Part], kept: list[Part], hints: Hints, notes: Notes) -> None:
    """Warn of each column of migrants that was not read, and is large beside those that were."""
    read = {part.context.column.header for part in kept}
    flows = [part for part in kept if part.quantity in _MIGRATION]
    left_out = [
        part
        for part in parts
        if (header := part.context.column.header) not in read
        and (part.quantity in _MIGRATION or has(header, "columns.net"))
    ]
    if not (flows and left_out):
        return
    mark = choose_mark(kept, hints, Notes())
    largest = max(_sizes(flows, mark).values(), default=0.0)
    for header, size in _sizes(left_out, mark).items():
        if size > _LARGE * largest:
            notes.add("file_large_flow_unread", column=header[:80], persons=size)


def _sizes(parts: list[Part], mark: str) -> dict[str, float]:
    """Add up each column's figures, whatever their sign."""
    sizes: dict[str, float] = defaultdict(float)
    for part in parts:
        numbers = (number_of(each.cell, mark) for each in part.figures if each.age != TOTAL)
        sizes[part.context.column.header] += sum(abs(number or 0.0) for number in numbers)
    return sizes


def check_phrases(remarks: Iterable[str], parts: list[Part], hints: Hints, notes: Notes) -> None:
    """Warn of each unit or date that the file names, and that the reading did not use."""
    contexts = [part.context for part in parts]
    labels = dict.fromkeys(label for each in contexts for label in each.labels.values())
    titles = {line for each in contexts for line in each.layout.titles}
    used = {part.unit for part in parts}
    has_rates = any(part.quantity in RATES for part in parts)
    has_counts = any(part.quantity not in (*RATES, "lx", "ex") for part in parts)
    stocks = [part for part in parts if part.quantity in STOCKS]
    undated = not any(part.period for part in parts)
    month_used = any(part.period and part.period.month for part in stocks)
    month_used = month_used or any(map(month_in, [*titles, *labels]))
    for text in dict.fromkeys([*remarks, *labels]):
        phrase, unit = text[:120], unit_of(text)
        fits = has_rates if (unit or "").startswith("per") else has_counts
        if unit not in (None, "per_100") and fits and used == {None} and not hints.unit:
            if unit in UNITS:
                notes.add("file_unit_unused", phrase=phrase, hint="unit", suggested=unit)
            else:
                notes.add("file_odd_unit_unused", phrase=phrase, unit=unit)
        if has(text, "titles.publication"):
            continue
        if undated and period_in(text):
            notes.add("file_year_unused", phrase=phrase, hint="year")
        elif stocks and not month_used and month_in(text):
            notes.add("file_date_unused", phrase=phrase, hint="label", suggested="B-C:2020-12-31")
