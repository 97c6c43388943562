"""What a minister must hear before a plan: the ways in which it may not be what it seems."""

from collections.abc import Iterator, Sequence

import numpy as np

from demopt.core.plan.limits import CHANGE
from demopt.service.kinds.plan.limits_in_words import name_of
from demopt.service.kinds.plan.request import PlanningRequest, PlanRequest
from demopt.service.kinds.plan.result import PlanResult, PlanTables, ShadowPrices
from demopt.service.telling.wording import count, listed

__all__ = ["floors", "in_years", "reservations", "yearly_ratios"]

_MANY_CHILDREN = 0.02
_OLD, _MANY_MORE_OLD = 70, 0.01
_VISIBLY_WORSE = 0.005
_EARLY_YEARS = 10
_FLOORS = (
    CHANGE,
    "min_annual_immigrants",
    "min_population",
    "min",
    "min_share",
    "max_share",
    "min_entries",
)


def yearly_ratios(result: PlanResult) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the years to the tail's end, with the plan's ratio and the baseline's."""
    tables = result.tables
    years = np.array(tables.baseline.year)
    planned = tables.by_year.dependency_ratio
    later = tables.tail.dependency_ratio[1:]
    return (
        years,
        np.array([*planned, *later], float),
        np.array(tables.baseline.dependency_ratio, float),
    )


def reservations(request: PlanRequest, result: PlanResult) -> Iterator[str]:
    """Yield a sentence or two for each."""
    summary = result.summary
    prices = set(result.tables.shadow_prices.constraint) - {"max_annual_change"}
    if request.objective == "min_immigration" and not prices:
        yield _no_limit_binds(request)
    if (alone := summary.children_alone or 0.0) > _MANY_CHILDREN * summary.total_immigrants:
        yield (
            f"This plan could not be adopted as it stands: it admits {count(alone)} children "
            "without their parents."
        )
    fewer = summary.total_immigrants < summary.baseline_total_immigrants
    if (
        request.objective == "max_fiscal_value"
        and fewer
        and (summary.baseline_objective_value or 0) < 0
    ):
        yield (
            "Under these accounts today's immigrants, with their descendants, receive more than "
            "they pay, so this plan admits fewer. If natives do too, the cause lies in taxes and "
            "benefits, which no plan for immigration can mend."
        )
    spans = summary.binding_years
    early = spans and spans[-1][1] <= request.first_year + _EARLY_YEARS + 1
    if request.objective.startswith("min_peak") and early and not request.peak_from_year:
        yield (
            f"The peak comes by {spans[-1][1] - 1}, too soon for immigration to change it much, so "
            "this plan does nothing for later years but stay under it."
        )
    yield from _more_old_people(request, result.tables)
    years, ours, usual = yearly_ratios(result)
    worse = years[ours > usual + _VISIBLY_WORSE]
    if worse.size and prices | {request.objective} != {"min_immigration"}:
        when, most = in_years(worse.tolist()), np.nanmax(ours - usual)
        yield f"This plan leaves dependency higher than with no reform {when}, by up to {most:.2f}."


def _no_limit_binds(request: PlanRequest) -> str:
    winds_down = "this plan merely winds immigration down as fast as it may."
    if request.max_dependency_ratio is not None:
        return f"The cap calls for no more immigrants than must come anyway, so {winds_down}"
    if any(each.max_dependency_ratio is not None for each in request.listed_regions()):
        return f"The regions' caps call for no more than must come anyway, so {winds_down}"
    return (
        f"No limit calls for immigrants, so {winds_down} It is no answer to ageing until it has "
        "a cap to hold."
    )


def floors(request: PlanningRequest, prices: ShadowPrices) -> list[str]:
    """Return the limits that keep numbers up, whoever fills them: those with a price, if any."""
    names = prices.constraint
    if prices.region is not None:
        by_region = zip(prices.region, names, strict=True)
        names = [
            name if region is None else f"regions.{region}.{name}" for region, name in by_region
        ]
    priced = [name for name in dict.fromkeys(names) if name.rpartition(".")[2] in _FLOORS]
    given = [name for name in _FLOORS if getattr(request, name, None) is not None]
    return priced or given or [CHANGE]


def _more_old_people(request: PlanRequest, tables: PlanTables) -> Iterator[str]:
    """They never work, so a plan that wants more of them wants only to fill a total."""
    table = tables.admissions
    if table.age is None or table.baseline_immigrants is None:
        return
    rows = np.array(table.year) - table.year[0]
    old = np.array([(age or 0) >= _OLD for age in table.age])
    admitted, usual, everyone = (
        np.bincount(rows, column)
        for column in (old * table.immigrants, old * table.baseline_immigrants, table.immigrants)
    )
    if (more := admitted - usual > _MANY_MORE_OLD * everyone).any():
        first = int(more.argmax())
        limits = floors(request, tables.shadow_prices)
        cause = listed([name_of(each) for each in limits[:3]])
        yield (
            f"In {table.year[0] + first} this plan admits {count(admitted[first])} people aged "
            f"{_OLD} or more, against {count(usual[first])} with no reform. The plan would rather "
            f"admit nobody in their place, but the total is held up by {cause}, and they will "
            "not live to the years that count. Easing that, or an age limit, would rule it out."
        )


def in_years(years: Sequence[int]) -> str:
    """Name some years, which are in order."""
    if len(years) <= 2:
        return f"in {listed([str(year) for year in years])}"
    span = f"from {years[0]} to {years[-1]}"
    unbroken = len(years) == years[-1] - years[0] + 1
    return span if unbroken else f"in {len(years)} of the years {span}"
