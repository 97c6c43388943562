"""A plan's limits as a minister would say them, and values for them that work when typed in."""

import math
from dataclasses import dataclass

from demopt.service.kinds.plan.request import PlanningRequest
from demopt.service.schema.requests import Multiple
from demopt.service.schema.schedules import Level, OverTime
from demopt.service.telling.terms import Terms
from demopt.service.telling.wording import as_typed, count

__all__ = ["given_limits", "name_of", "stated", "suggested"]

# A limit at its very edge may fail by rounding alone.
_MARGIN = 1e-7


@dataclass(frozen=True)
class _Words:
    name: str
    phrase: str
    is_ceiling: bool = True
    is_ratio: bool = False


_LIMITS = {
    "max_dependency_ratio": _Words("the cap", "a cap of {} {ratio}", is_ratio=True),
    "min_population": _Words("the floor on the population", "a population of at least {}", False),
    "max_population": _Words("the ceiling on the population", "a population of at most {}"),
    "min_working_age_population": _Words(
        "the floor on the working ages", "at least {} people of working age", False
    ),
    "min_workers": _Words("the floor on workers", "at least {} workers", False),
    "max_foreign_born_share": _Words(
        "the ceiling on the foreign-born", "a foreign-born share of at most {}", is_ratio=True
    ),
    "min_annual_immigrants": _Words("the yearly minimum", "at least {} arrivals a year", False),
    "max_annual_immigrants": _Words("the quota", "a quota of {} a year"),
    "max_total_immigrants": _Words("the limit on all arrivals", "at most {} arrivals in all"),
    "max_annual_change": _Words("the limit on change", "steps of at most {} in the yearly total"),
}
_OTHERS = {
    "never_worse_than_baseline": "the promise never to do worse than with no reform",
    "confidence": "the confidence asked for",
    "upper_bound": "the bound on each age",
}


def name_of(limit: str) -> str:
    """Return what a limit is called in a sentence."""
    return _LIMITS[limit].name if limit in _LIMITS else _OTHERS.get(limit, "a limit")


def suggested(limit: str, value: float) -> str:
    """Round a limit's nearest value to the side on which it can be met.

    Examples
    --------
    >>> suggested("max_dependency_ratio", 0.925367), suggested("min_population", 58_996_000.0)
    ('0.926', '58,900,000')
    """
    side = 1 if _LIMITS[limit].is_ceiling else -1
    if value == 0:
        return "0"
    digits = 2 - math.floor(math.log10(abs(value)))
    if _LIMITS[limit].is_ratio and abs(value) < 100:
        digits = max(digits, 3)
    step = 10.0**-digits
    rounded = side * math.ceil((side * value + _MARGIN * abs(value)) / step) * step
    return f"{rounded:,.{max(digits, 0)}f}"


def stated(limit: str, figure: str, terms: Terms) -> str:
    """Put a figure into a limit's phrase."""
    return _LIMITS[limit].phrase.format(figure, ratio=terms.ratio)


def given_limits(request: PlanningRequest, terms: Terms) -> list[str]:
    """Return a phrase for each limit that a request sets."""
    phrases = [
        stated(name, _figure(level, words), terms)
        for name, words in _LIMITS.items()
        if (level := getattr(request, name)) is not None
    ]
    if request.admission_ages is not None:
        first, end = request.admission_ages
        who = "adults" if request.families else "arrivals"
        phrases.append(f"{who} aged {max(first, request.adult_age() or 0)} to {end - 1} only")
    for field, side in (("lower_bound", "least"), ("upper_bound", "most")):
        bound = getattr(request, field)
        if field in request.model_fields_set and bound is not None:
            amount = (
                f"{bound.multiple:g} times the usual" if isinstance(bound, Multiple) else "a set"
            )
            phrases.append(f"at {side} {amount} number of each age")
    if request.never_worse_than_baseline:
        phrases.append("no year worse than with no reform")
    return phrases


def _figure(level: Level, words: _Words) -> str:
    values = level.values if isinstance(level, OverTime) else [level]
    low, high = (as_typed(v) if words.is_ratio else count(v) for v in (min(values), max(values)))
    return low if low == high else f"{low} to {high}"
