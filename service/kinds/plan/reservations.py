"""What a minister must hear before a plan: the ways in which it may not be what it seems."""

from collections.abc import Iterable, Iterator

import numpy as np

from demopt.core.plan.spec import FEWEST_IMMIGRANTS, IMMIGRANTS, LimitSpec
from demopt.core.solver.constraints import Sense
from demopt.service.kinds.plan.given_limits import binding_limits
from demopt.service.kinds.plan.request import PlanningRequest, PlanRequest
from demopt.service.kinds.plan.result import PlanResult, PlanTables
from demopt.service.kinds.plan.spec import limit_specs, objective_spec
from demopt.service.reporting.limits import in_years, label
from demopt.service.reporting.wording import count, listed

__all__ = ["floors", "reservations", "yearly_ratios"]

_MANY_CHILDREN = 0.02
_OLD, _MANY_MORE_OLD = 70, 0.01
_VISIBLY_WORSE = 0.005
_EARLY_YEARS = 10
_SIDE_OF = {Sense.AT_MOST: "under", Sense.AT_LEAST: "above"}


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
    aim, binding = objective_spec(request), binding_limits(request, result.tables.shadow_prices)
    winds_down = aim == FEWEST_IMMIGRANTS and all(e.over == "step" and not e.owner for e in binding)
    if winds_down:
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
    if aim and aim.over == "worst_year" and early and not request.peak_from_year:
        worst = "peak" if aim.sense is Sense.AT_MOST else "lowest point"
        yield (
            f"The {worst} comes by {spans[-1][1] - 1}, too soon for immigration to change it much, "
            f"so this plan does nothing for later years but stay {_SIDE_OF[aim.sense]} it."
        )
    yield from _more_old_people(request, result.tables)
    years, ours, usual = yearly_ratios(result)
    worse = years[ours > usual + _VISIBLY_WORSE]
    if worse.size and not winds_down:
        when, most = in_years(worse.tolist()), np.nanmax(ours - usual)
        yield f"This plan leaves dependency higher than with no reform {when}, by up to {most:.2f}."


def _no_limit_binds(request: PlanRequest) -> str:
    winds_down = "this plan merely winds immigration down as fast as it may."
    if request.max_dependency_ratio is not None:
        return f"The cap calls for no more immigrants than must come anyway, so {winds_down}"
    if request.limits:
        return f"The limits call for no more immigrants than must come anyway, so {winds_down}"
    if any(each.max_dependency_ratio is not None for each in request.listed_regions()):
        return f"The regions' caps call for no more than must come anyway, so {winds_down}"
    return (
        f"No limit calls for immigrants, so {winds_down} It is no answer to ageing until it has "
        "a cap to hold."
    )


def floors(request: PlanningRequest, binding: Iterable[LimitSpec]) -> list[LimitSpec]:
    """Return the limits that keep numbers up, whoever fills them: those that bind, if any do."""

    def keeps_numbers_up(limit: LimitSpec) -> bool:
        counts_everyone = limit.quantity.name in ("immigrants", "entries", "population")
        is_a_floor = limit.sense is Sense.AT_LEAST or limit.per == IMMIGRANTS
        return counts_everyone and (is_a_floor or limit.over == "step")

    priced = list(filter(keeps_numbers_up, dict.fromkeys(binding)))
    return priced or list(filter(keeps_numbers_up, limit_specs(request)))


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
        limits = floors(request, binding_limits(request, tables.shadow_prices))
        cause = listed([label(each) for each in limits[:3]]) or "the limits"
        yield (
            f"In {table.year[0] + first} this plan admits {count(admitted[first])} people aged "
            f"{_OLD} or more, against {count(usual[first])} with no reform. The plan would rather "
            f"admit nobody in their place, but the total is held up by {cause}, and they will "
            "not live to the years that count. Easing that, or an age limit, would rule it out."
        )
