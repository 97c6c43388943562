"""Limits as a minister would say them, and values for them that work when typed in."""

import math
from collections.abc import Sequence
from itertools import groupby

from demopt.core.demography.admission import Multiple
from demopt.core.demography.schedules import Timeline
from demopt.core.plan.quantities import BUILT_IN
from demopt.core.plan.spec import LimitSpec, ObjectiveSpec
from demopt.core.solver.constraints import Sense
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import as_typed, count, listed
from demopt.service.schema.limits import (
    NATIONAL,
    OF_REGIONS,
    OF_STREAMS,
    Shorthand,
    described,
    shorthand_named,
)

__all__ = [
    "counted",
    "figure",
    "in_years",
    "label",
    "label_of",
    "level_in_words",
    "stated",
    "suggested",
    "unit",
]

# A limit at its very edge may fail by rounding alone.
_MARGIN = 1e-7
_MOST_TURNS_NAMED = 4
_OTHERS = {
    "confidence": "the confidence asked for",
    "lower_bound": "the minimum at each age",
    "upper_bound": "the bound on each age",
}


def _shorthand(spec: LimitSpec) -> tuple[Shorthand | None, str]:
    """Return the field that abbreviates a limit, if one does, and whose field it is."""
    where, name = spec.field[0], str(spec.field[-1])
    if where == "regions":
        return OF_REGIONS[name], str(spec.owner)
    if where in ("streams", "stream_groups"):
        return OF_STREAMS[name], f"“{spec.owner}”"
    return None if where == "limits" else NATIONAL.get(name), ""


def label(spec: LimitSpec) -> str:
    """Return what a limit is called in a sentence."""
    shorthand, who = _shorthand(spec)
    if shorthand is None:
        return _OTHERS.get(spec.name, f"the limit on “{spec.name}”")
    return f"{shorthand.label} {shorthand.preposition} {who}" if who else shorthand.label


def label_of(name: str) -> str:
    """Return the `label` of a limit of which a result has only the name."""
    spec = shorthand_named(name)
    return label(spec) if spec else _OTHERS.get(name, f"the limit on “{name}”")


def suggested(spec: LimitSpec, value: float) -> str:
    """Round a limit's nearest value to the side on which it can be met.

    Examples
    --------
    >>> suggested(shorthand_named("max_dependency_ratio"), 0.925367)
    '0.926'
    >>> suggested(shorthand_named("min_population"), 58_996_000.0)
    '58,900,000'
    """
    if value == 0:
        return "0"
    digits = 2 - math.floor(math.log10(abs(value)))
    if spec.per is not None and abs(value) < 100:
        digits = max(digits, 3)
    step, side = 10.0**-digits, int(spec.sense)
    rounded = side * math.ceil((side * value + _MARGIN * abs(value)) / step) * step
    return f"{rounded:,.{max(digits, 0)}f}"


def counted(spec: LimitSpec | ObjectiveSpec) -> str:
    """Name a quantity, or a ratio of two."""
    words = described(spec.quantity)
    return words if spec.per is None else f"{words} per {_one(described(spec.per))}"


def _one(words: str) -> str:
    """Put a denominator into the singular, where it is a count of people."""
    for plural in ("workers", "dependants", "immigrants"):
        if plural in words.split():
            return words.replace(plural, plural.removesuffix("s"), 1)
    return words.replace("population", "resident", 1) if words.startswith("population") else words


def _is_money(spec: LimitSpec | ObjectiveSpec, terms: Terms) -> bool:
    def of(name: str) -> bool:
        return BUILT_IN[name].unit == "money" if name in BUILT_IN else name not in terms.quantities

    return of(spec.quantity.name) and not (spec.per and of(spec.per.name))


def unit(spec: LimitSpec | ObjectiveSpec, terms: Terms) -> str:
    """Name the axis on which a limit or an objective is drawn."""
    if spec.per is not None:
        return "Ratio"
    if _is_money(spec, terms):
        return terms.in_money("a year")
    quantity = BUILT_IN.get(spec.quantity.name)
    yearly = spec.over == "yearly_change" or (quantity is not None and quantity.is_flow)
    noun = "Persons" if quantity else spec.quantity.name.capitalize()
    return f"{noun} a year" if yearly else noun


def figure(spec: LimitSpec | ObjectiveSpec, value: float, terms: Terms) -> str:
    """Round a value of what a limit or an objective counts."""
    if _is_money(spec, terms):
        return terms.money(value)
    if spec.per is None:
        return count(value)
    return count(value) if abs(value) >= 10 else f"{value:.3g}"


def stated(spec: LimitSpec, level: str, terms: Terms) -> str:
    """Put a level into a phrase that states the limit."""
    shorthand, who = _shorthand(spec)
    if shorthand is not None:
        return shorthand.phrase.format(level, ratio=terms.ratio, who=who)
    side = "at most" if spec.sense is Sense.AT_MOST else "at least"
    if spec.name in _OTHERS:
        return f"{side} {level} arrivals a year of each age"
    what = {
        "yearly_change": f"the yearly change in {counted(spec)}",
        "sum": f"the sum of {counted(spec)}",
    }.get(spec.over, counted(spec))
    since = "" if spec.from_year is None else f" from {spec.from_year}"
    until = "" if spec.to_year is None else f" {'to' if since else 'until'} {spec.to_year}"
    return f"{what} {side} {level}{since}{until}"


def level_in_words(spec: LimitSpec, terms: Terms) -> str:
    """Write the level that a request gives a limit."""
    if isinstance(spec.level, str):
        return "as at the start" if spec.level == "start" else "as with no reform"
    if isinstance(spec.level, Multiple):
        return f"{100 * spec.level.factor:.4g}% of the usual inflow"
    values = spec.level.values if isinstance(spec.level, Timeline) else (spec.level,)
    shorthand, _ = _shorthand(spec)

    def shown(value: float) -> str:
        if shorthand is not None and shorthand.is_a_share:
            return f"{100 * value:.4g}%"
        return as_typed(value) if spec.per and abs(value) < 100 else figure(spec, value, terms)

    first, last, least, most = map(shown, (values[0], values[-1], min(values), max(values)))
    if least == most:
        return first
    if list(values) == sorted(values):
        return f"{first} rising to {last}"
    if list(values) == sorted(values, reverse=True):
        return f"{first} falling to {last}"
    turns = [each for each, _ in groupby(map(shown, values))]
    if len(turns) > _MOST_TURNS_NAMED:
        return f"between {least} and {most}"
    return f"{', then '.join(turns[:-1])} and then {turns[-1]}"


def in_years(years: Sequence[int]) -> str:
    """Name some years, which are in order."""
    if len(years) <= 2:
        return f"in {listed([str(year) for year in years])}"
    span = f"from {years[0]} to {years[-1]}"
    unbroken = len(years) == years[-1] - years[0] + 1
    return span if unbroken else f"in {len(years)} of the years {span}"
