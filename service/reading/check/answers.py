"""Doubt a measure or a sex that the user gave, where the file speaks against it."""

from collections.abc import Iterable

import numpy as np

from demopt.service.reading.guess.vocabulary import has
from demopt.service.reading.hints import Hints
from demopt.service.reading.notes import Notes
from demopt.service.reading.read.parts import EVENTS, SHARES, Part
from demopt.service.reading.read.series import Series

__all__ = ["check_measure", "check_sex"]

_NOT_PEOPLE = {*EVENTS, *SHARES, "mortality", "fertility", "emigration_rate"}
_OPEN_YEARS, _MOST_WORDS = 15, 6


def check_measure(part: Part, series: Series, hints: Hints, notes: Notes) -> None:
    """Warn if figures that only the user calls events or rates have a population's ages."""
    context, quantity = part.context, part.quantity
    told = context.stated.quantity or (hints.measure and not context.facts.quantity)
    if not told or quantity not in _NOT_PEOPLE or context.table.title.quantity == quantity:
        return
    titled = context.table.title.quantity == "population" and not context.stated.quantity
    if (titled and quantity in EVENTS) or _is_like_a_population(series, quantity):
        notes.add("file_like_a_population", quantity=quantity, hint="measure")


def _is_like_a_population(series: Series, quantity: str) -> bool:
    """Migrants crowd into their twenties, deaths into infancy and old age, births around 30."""
    if np.ptp(series.values) == 0 or series.values.min() < 0:
        return False
    bounds = [*series.ages, series.end or series.ages[-1] + _OPEN_YEARS]
    sums = np.r_[0, series.values.cumsum()]

    def per_year(first: int, end: int) -> float:
        return float(np.diff(np.interp([first, end], bounds, sums))[0] / (end - first))

    children, teens, young = per_year(0, 10), per_year(10, 20), per_year(20, 35)
    if quantity == "births" and min(per_year(15, 20), per_year(40, 45)) > 0.5 * young > 0:
        return True
    middle, old = per_year(45, 60), per_year(60, 75)
    # A rate is not spread over the years of its group, so wide groups say nothing of its shape.
    if quantity not in EVENTS and len(set(np.diff(series.ages))) > 1:
        return False
    return (
        0.5 * teens < children < 1.8 * teens
        and young < 1.5 * max(teens, middle)
        and 0.05 * young < old < 2.5 * young
        and series.values[-1] / (bounds[-1] - bounds[-2]) < young
    )


def check_sex(remarks: Iterable[str], parts: list[Part], hints: Hints, notes: Notes) -> None:
    """Warn if figures of no stated sex were given one, beside a heading that names the other."""
    given = {
        part.sex
        for part in parts
        if hints.sex and not (part.context.facts.sex or part.context.table.title.sex)
    }
    if len(given) != 1 or (sex := given.pop()) not in ("female", "male"):
        return
    other = "male" if sex == "female" else "female"
    tables = {id(part.context.table): part.context.table for part in parts}.values()
    lines = [line for table in tables for line in table.titles]
    lines += [text for text in remarks if len(text.split()) <= _MOST_WORDS]
    if phrase := next((line for line in lines if has(line, f"labels.{other}")), None):
        notes.add("file_sex_doubted", phrase=phrase[:120], sex=sex, hint="label")
