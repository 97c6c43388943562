"""Limits as a minister would say them, and values for them that work when typed in."""

import math
from dataclasses import replace
from itertools import groupby

from demopt.core.demography.admission import Multiple
from demopt.core.demography.schedules import Timeline
from demopt.core.plan.quantities import BUILT_IN
from demopt.core.plan.spec import LimitSpec, ObjectiveSpec, QuantitySpec
from demopt.service.reporting.numbers import (
    as_typed,
    count,
    number,
    percent,
    persons,
    ratio,
    typed_percent,
    whole,
)
from demopt.service.reporting.templates import say, templates_in
from demopt.service.reporting.terms import HIGHEST_DEBT, Terms
from demopt.service.schema.limits import SIDES, described
from demopt.service.schema.shorthands import (
    NATIONAL,
    OF_REGIONS,
    OF_STREAMS,
    Shorthand,
    shorthand_named,
)

__all__ = [
    "counted",
    "figure",
    "is_a_share_of_gdp",
    "is_per_head_of_an_index",
    "label",
    "label_of",
    "level_in_words",
    "offered",
    "stated",
    "suggested",
    "unit",
]

# A limit at its very edge may fail by rounding alone.
_MARGIN = 1e-7
_MOST_TURNS_NAMED = 4
_NAMES = {"gdp": "GDP"}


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
    return dict(templates_in("sentences", "limit_phrases")[group])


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
    words = described(
        replace(spec.quantity, name=_NAMES.get(spec.quantity.name, spec.quantity.name))
    )
    if spec.per is None:
        return words
    if is_a_share_of_gdp(spec):
        return say("economy.limits.share", counted=words)
    one = replace(spec.per, name=_phrases("one").get(spec.per.name, spec.per.name))
    return say("limit_phrases.per", counted=words, denominator=described(one))


def is_a_share_of_gdp(spec: LimitSpec | ObjectiveSpec) -> bool:
    """Tell whether it sets something other than people against the whole of GDP."""
    known = BUILT_IN.get(spec.quantity.name)
    return spec.per == QuantitySpec("gdp") and (known is None or known.unit == "money")


def _is_money(spec: LimitSpec | ObjectiveSpec, terms: Terms) -> bool:
    def of(name: str) -> bool:
        return BUILT_IN[name].unit == "money" if name in BUILT_IN else name not in terms.quantities

    return of(spec.quantity.name) and not (spec.per and of(spec.per.name))


def is_per_head_of_an_index(spec: LimitSpec | ObjectiveSpec, terms: Terms) -> bool:
    """Tell whether it divides an index of GDP among persons, which gives no figure to quote."""
    return terms.gdp_is_an_index and spec.per is not None and _is_money(spec, terms)


def unit(spec: LimitSpec | ObjectiveSpec, terms: Terms) -> str:
    """Name the axis on which a limit or an objective is drawn."""
    if is_a_share_of_gdp(spec):
        is_added = spec.quantity.name == "debt" and not terms.debt_is_given
        return "Added since the start, % of GDP" if is_added else "% of GDP"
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
    is_debt = spec.quantity.name == "debt" and spec.over != "yearly_change"
    if is_debt and is_a_share_of_gdp(spec) and value > HIGHEST_DEBT:
        return say("economy.limits.too_high")
    words = _figure(spec, value, terms)
    return (
        say("economy.limits.added", amount=words) if is_debt and not terms.debt_is_given else words
    )


def _figure(spec: LimitSpec | ObjectiveSpec, value: float, terms: Terms) -> str:
    if is_a_share_of_gdp(spec):
        return say("economy.limits.of_gdp", share=percent(value, 1 if abs(value) >= 0.1 else 2))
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


def offered(spec: LimitSpec, value: float, terms: Terms) -> str:
    """State a limit at the nearest value at which it can be met."""
    level = suggested(spec, value)
    if is_a_share_of_gdp(spec):
        if spec.quantity.name == "debt" and value > HIGHEST_DEBT:
            return say("economy.limits.only_too_high")
        level = typed_percent(float(level.replace(",", "")))
    return stated(spec, level, terms)


def level_in_words(spec: LimitSpec, terms: Terms) -> str:
    """Write the level that a request gives a limit."""
    if isinstance(spec.level, str):
        return say(f"limit_phrases.level.{spec.level}")
    if isinstance(spec.level, Multiple):
        return say("limit_phrases.level.multiple", share=spec.level.factor)
    values = spec.level.values if isinstance(spec.level, Timeline) else (spec.level,)
    shorthand, _ = _shorthand(spec)

    def shown(value: float) -> str:
        if is_a_share_of_gdp(spec) or (shorthand is not None and shorthand.is_a_share):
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
