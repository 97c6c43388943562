"""The finding on the value by age at arrival."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

from demopt.service.kinds.value.grid_finding import about_the_grid
from demopt.service.kinds.value.request import ImmigrantValueRequest
from demopt.service.kinds.value.result import ImmigrantValueResult, ValueSummary
from demopt.service.reporting.adjustments import adjustments
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import Terms
from demopt.service.schema.notices import Finding

__all__ = ["finding"]

_COUNTED = {
    (False, False): "life",
    (False, True): "descendants",
    (True, False): "family",
    (True, True): "family_and_descendants",
}


def finding(request: ImmigrantValueRequest, result: ImmigrantValueResult) -> Finding:
    """Say at which ages an arrival brings most, and how much that depends on the discount rate."""
    terms = Terms.of(request, result.provenance)
    in_money = request.by == "budget"
    money = _money(result.summary, terms)
    balance = partial(_balance, money if in_money else _in_years)
    method = [
        say(f"value.counted.{_COUNTED[bool(request.families), request.descendants]}"),
        say("value.accounts") if in_money else terms.who_works,
        *adjustments(request.demography.adjust, request.listed_streams()),
    ]
    if about := about_the_grid(request, result, balance):
        basis = " ".join([*_balancing(result.summary), *method])
        return Finding(
            question=say("value.grid.question"),
            headline=about[0],
            paragraphs=list(filter(None, [*about[1:], basis])),
        )
    economy = _economy(request, result.summary, terms)
    paragraphs = map(
        " ".join, (_doubts(result, balance), economy, _means(result.summary, terms), method)
    )
    return Finding(
        question=say(f"value.{request.by}.question"),
        headline=" ".join(_ages(request, result, balance)),
        paragraphs=list(filter(None, paragraphs)),
    )


def _money(summary: ValueSummary, terms: Terms) -> Callable[[float], str]:
    """Return how to tell a sum per person: against GDP per head, if GDP is only an index."""
    if not (terms.gdp_is_an_index and (per_head := summary.gdp_per_head)):
        return terms.money
    return lambda amount: say("economy.value.per_head", times=amount / per_head)


def _balancing(summary: ValueSummary) -> Iterator[str]:
    if (share := summary.balancing_share_of_gdp) is not None:
        yield say(f"economy.value.{'more' if share >= 0 else 'less'}_revenue", share=abs(share))


def _economy(request: ImmigrantValueRequest, summary: ValueSummary, terms: Terms) -> Iterator[str]:
    money = _money(summary, terms)
    yield from _balancing(summary)
    if (fixed := summary.mean_value_with_other_spending_fixed) is not None:
        yield say("economy.value.fixed", balance=_balance(money, fixed))
    if summary.mean_output_value is not None:
        yield say("economy.value.output", amount=money(summary.mean_output_value))
    if summary.gdp_per_head and not terms.gdp_is_an_index:
        amount = money(summary.gdp_per_head)
        yield say("economy.value.against", amount=amount, year=request.first_year)


def _in_years(value: float) -> str:
    return say("value.in_years", years=value)


def _balance(size: Callable[[float], str], value: float) -> str:
    """Say the sign in words, so that none can be misheard."""
    return say("value.cost" if value < 0 else "value.gain", amount=size(abs(value)))


def _ages(
    request: ImmigrantValueRequest, result: ImmigrantValueResult, balance: Callable[[float], str]
) -> Iterator[str]:
    best, values = result.summary.best_age, result.tables.curve.value
    if best is None:
        yield say(f"value.{request.by}.none")
        return
    edges = [request.adult_age() or 0, *result.summary.break_even_ages, len(values)]
    spans = [
        say("value.open_span" if end == len(values) else "value.span", first=first, last=end - 1)
        for first, end in pairwise(edges)
        if values[first] > 0
    ]
    yield say(f"value.{request.by}.ages", year=request.first_year, spans=spans)
    key = "value.best_per_person" if request.families else "value.best"
    yield say(key, age=best, balance=balance(values[best]))


def _means(summary: ValueSummary, terms: Terms) -> Iterator[str]:
    balance = partial(_balance, _money(summary, terms))
    working, dependent = summary.mean_working_years, summary.mean_dependent_years
    if working is not None and dependent is not None and terms.weights != "need":
        yield say("value.years", working=working, dependent=dependent)
    own, later = summary.mean_fiscal_value, summary.mean_descendants_fiscal_value
    if own is not None and later is not None:
        yield say("value.lifetime", own=balance(own), later=balance(later))
    if (newborn := summary.newborn_fiscal_value) is not None:
        yield say("value.newborn", balance=balance(newborn))
        if newborn < 0 and summary.balancing_share_of_gdp is None:
            yield say("value.gap")


def _doubts(result: ImmigrantValueResult, balance: Callable[[float], str]) -> Iterator[str]:
    table, curve = result.tables.by_discount_rate, result.tables.curve
    rates, middle = table.discount_rate, len(table.discount_rate) // 2
    if (mean := table.mean_value[middle]) is not None:
        yield say("value.mean", rate=rates[middle], balance=balance(mean))
    for row in (middle - 1, middle + 1):
        other, age = table.mean_value[row], table.last_positive_age[row]
        key = "no_age" if age is None else "age"
        if table.newborn_value[row] is None:
            yield say("value.endless", rate=rates[row])
        elif other is None:
            yield say(f"value.{key}", rate=rates[row], age=age)
        else:
            yield say(f"value.mean_and_{key}", rate=rates[row], age=age, balance=balance(other))
    if curve.value_p10 and curve.value_p90 and (age := result.summary.best_age) is not None:
        low, high = balance(curve.value_p10[age]), balance(curve.value_p90[age])
        yield say("value.futures", age=age, low=low, high=high)
