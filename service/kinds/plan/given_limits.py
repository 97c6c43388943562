"""The limits of a request, in words and by the names that its result gives them."""

from collections import defaultdict
from dataclasses import replace

from demopt.core.plan.spec import IMMIGRANTS, LimitSpec
from demopt.core.solver.constraints import Sense
from demopt.service.kinds.plan.request import PlanningRequest
from demopt.service.kinds.plan.result import ShadowPrices
from demopt.service.kinds.plan.spec import EACH_REGION, limit_specs
from demopt.service.reporting.limits import label, level_in_words, stated
from demopt.service.reporting.terms import Terms
from demopt.service.schema.limits import SIDES, listed_limits, shorthand_named
from demopt.service.schema.requests import Multiple

__all__ = ["binding_limits", "given_limits", "limit_named"]

_MOST_NAMED = 4


def limit_named(request: PlanningRequest, name: str, side: str | None = None) -> LimitSpec:
    """Return the limit that a result's table means by a name and a side."""
    for spec in listed_limits(request.limits):
        if spec.name == name and side in (None, SIDES[spec.sense]):
            return spec
    sense = Sense.AT_LEAST if name == "lower_bound" else Sense.AT_MOST
    by_age = LimitSpec(name=name, quantity=IMMIGRANTS, sense=sense, level=0.0, field=(name,))
    return shorthand_named(name) or by_age


def binding_limits(request: PlanningRequest, prices: ShadowPrices) -> dict[LimitSpec, list[int]]:
    """Return each limit that has a price, with the years in which it has."""
    years = defaultdict(list)
    for row, (name, year) in enumerate(zip(prices.constraint, prices.year, strict=True)):
        region = prices.region[row] if prices.region else None
        whole_name = name if region is None else f"regions.{region}.{name}"
        years[whole_name, prices.side[row] if prices.side else None].append(year)
    return {limit_named(request, *limit): own for limit, own in years.items()}


def given_limits(request: PlanningRequest, terms: Terms) -> list[str]:
    """Return a phrase for each limit that a request sets."""
    by_list = defaultdict(list)
    for spec in limit_specs(request):
        if not spec.is_default:
            by_list[spec.field[0] if len(spec.field) > 1 else None].append(spec)

    def phrases(specs: list[LimitSpec], others: str | None = None) -> list[str]:
        found = [stated(spec, level_in_words(spec, terms), terms) for spec in specs]
        more = len(found) - _MOST_NAMED + 1
        return [*found[:-more], f"{more} more {others}"] if others and more > 1 else found

    promises = [spec for spec in by_list[None] if spec.level == "baseline"]
    return [
        *phrases([spec for spec in by_list[None] if spec not in promises]),
        *phrases(by_list["limits"], "limits"),
        *phrases(by_list["stream_groups"] + by_list["streams"], "limits on single streams"),
        *_on_regions(by_list["regions"], len(request.listed_regions()), terms),
        *_by_age(request, terms),
        *phrases(promises),
    ]


def _on_regions(specs: list[LimitSpec], regions: int, terms: Terms) -> list[str]:
    """Return a phrase for each kind of limit on regions, which names them if they are few."""
    by_field: dict[str | int, dict[LimitSpec, str]] = defaultdict(dict)
    for spec in specs:
        by_field[spec.field[-1]][spec] = level_in_words(spec, terms)
    phrases = []
    for levels in by_field.values():
        if len(levels) <= 2:
            phrases += [stated(spec, level, terms) for spec, level in levels.items()]
            continue
        first, level = next(iter(levels.items()))
        who = EACH_REGION if len(levels) == regions else f"{len(levels)} regions"
        together = replace(first, owner=who)
        alike = len(set(levels.values())) == 1
        phrases.append(stated(together, level, terms) if alike else label(together))
    return phrases


def _by_age(request: PlanningRequest, terms: Terms) -> list[str]:
    phrases = []
    if request.admission_ages is not None:
        first, end = request.admission_ages
        who, first = (
            "adults" if request.families else "arrivals",
            max(first, request.adult_age() or 0),
        )
        phrases.append(f"{who} aged {first} to {end - 1} only{terms.where_chosen}")
    for field, side in (("lower_bound", "least"), ("upper_bound", "most")):
        bound = getattr(request, field)
        if field in request.model_fields_set and bound is not None:
            amount = (
                f"{bound.multiple:g} times the usual" if isinstance(bound, Multiple) else "a set"
            )
            phrases.append(f"at {side} {amount} number of each age{terms.where_chosen}")
    return phrases
