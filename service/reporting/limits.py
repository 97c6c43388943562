"""Limits as a minister would say them, and values for them that work when typed in."""

import math
from dataclasses import replace
from itertools import groupby

from demopt.core.demography.admission import Multiple
from demopt.core.demography.schedules import Timeline
from demopt.core.plan.quantities import BUILT_IN
from demopt.core.plan.spec import LimitSpec, ObjectiveSpec
from demopt.service.reporting.numbers import (
    as_typed,
    count,
    number,
    persons,
    ratio,
    typed_percent,
    whole,
)
from demopt.service.reporting.templates import catalogue, say
from demopt.service.reporting.terms import Terms
from demopt.service.schema.limits import (
    NATIONAL,
    OF_REGIONS,
    OF_STREAMS,
    SIDES,
    Shorthand,
    described,
    shorthand_named,
)

__all__ = [
    "counted",
    "figure",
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
        return label_of(spec.name)
    return f"{shorthand.label} {shorthand.preposition} {who}" if who else shorthand.label


def label_of(name: str) -> str:
    """Return the `label` of a limit of which a result has only the name."""
    if spec := shorthand_named(name):
        return label(spec)
    return _phrases("others").get(name) or say("limit_phrases.own", name=name)


def _phrases(group: str) -> dict[str, str]:
    return dict(catalogue("sentences")["limit_phrases"][group])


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
    return ratio(rounded, digits) if digits > 0 else whole(rounded)


def counted(spec: LimitSpec | ObjectiveSpec) -> str:
    """Name a quantity, or a ratio of two."""
    words = described(spec.quantity)
    if spec.per is None:
        return words
    one = replace(spec.per, name=_phrases("one").get(spec.per.name, spec.per.name))
    return say("limit_phrases.per", counted=words, denominator=described(one))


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
        return persons(value) if spec.quantity.name in BUILT_IN else count(value)
    return count(value) if abs(value) >= 10 else number(value, 4 if abs(value) >= 1 else 3)


def stated(spec: LimitSpec, level: str, terms: Terms) -> str:
    """Put a level into a phrase that states the limit."""
    shorthand, who = _shorthand(spec)
    if shorthand is not None:
        return shorthand.phrase.format(level, ratio=terms.ratio, who=who)
    form = "by_age" if spec.field[0] != "limits" else spec.over
    limit = say(f"limit_phrases.{SIDES[spec.sense]}.{form}", counted=counted(spec), level=level)
    if spec.from_year is None and spec.to_year is None:
        return limit
    key = "until" if spec.from_year is None else "from" if spec.to_year is None else "both"
    return say(f"limit_phrases.years.{key}", limit=limit, first=spec.from_year, last=spec.to_year)


def level_in_words(spec: LimitSpec, terms: Terms) -> str:
    """Write the level that a request gives a limit."""
    if isinstance(spec.level, str):
        return say(f"limit_phrases.level.{spec.level}")
    if isinstance(spec.level, Multiple):
        return say("limit_phrases.level.multiple", share=spec.level.factor)
    values = spec.level.values if isinstance(spec.level, Timeline) else (spec.level,)
    shorthand, _ = _shorthand(spec)

    def shown(value: float) -> str:
        if shorthand is not None and shorthand.is_a_share:
            return typed_percent(value)
        return as_typed(value) if spec.per and abs(value) < 100 else figure(spec, value, terms)

    first, last, least, most = map(shown, (values[0], values[-1], min(values), max(values)))
    if least == most:
        return first
    if list(values) in (sorted(values), sorted(values, reverse=True)):
        key = "rising" if values[-1] > values[0] else "falling"
        return say(f"limit_phrases.level.{key}", first=first, last=last)
    turns = [each for each, _ in groupby(map(shown, values))]
    if len(turns) > _MOST_TURNS_NAMED:
        return say("limit_phrases.level.between", least=least, most=most)
    earlier = say("limit_phrases.level.then").join(turns[:-1])
    return say("limit_phrases.level.turns", earlier=earlier, last=last)
