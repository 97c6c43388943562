"""A plan's finding, for a minister: caveats first, then the aim, the plan, its gain and price."""

from collections.abc import Iterator
from math import isclose
from statistics import fmean

import numpy as np

from demopt.core.demography.schedules import series_values
from demopt.service.kinds.plan.conflicts import conflict_in_words, held_unaided, on_defaults
from demopt.service.kinds.plan.given_limits import binding_limits, given_limits
from demopt.service.kinds.plan.request import PlanningRequest, PlanRequest
from demopt.service.kinds.plan.reservations import reservations, yearly_ratios
from demopt.service.kinds.plan.result import PlanResult
from demopt.service.kinds.plan.spec import limit_specs, objective_spec
from demopt.service.kinds.projection.narrative.budget import budget_finding
from demopt.service.kinds.projection.narrative.limits import quantities_finding
from demopt.service.kinds.projection.narrative.regions import region_finding
from demopt.service.kinds.projection.narrative.streams import stream_finding
from demopt.service.kinds.projection.narrative.trajectory import mean_flows
from demopt.service.kinds.projection.present_values import at_other_rates
from demopt.service.kinds.projection.result import TrajectoryByYear
from demopt.service.reporting.adjustments import adjustments
from demopt.service.reporting.limits import counted, figure, in_years, label
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import count, listed, told_apart, upper
from demopt.service.schema.limits import CAP
from demopt.service.schema.schedules import to_path

__all__ = ["NO_CHANGE_TO_SPEAK_OF", "aim_and_limits", "plan_finding"]

NO_CHANGE_TO_SPEAK_OF = 0.01
"""A typical change below this is next to no reform."""

_MOST_BINDING_NAMED = 5


def plan_finding(request: PlanRequest, result: PlanResult, terms: Terms) -> list[str]:
    """Return the paragraphs of the finding."""
    summary = result.summary
    setting = aim_and_limits(_aim(request, terms), request, terms)
    defaults = on_defaults(request, summary, result.tables.defaults, terms)
    if not summary.feasible:
        baseline = result.tables.baseline
        unaided = held_unaided(baseline.year, baseline.dependency_ratio, _caps(request, baseline))
        nearest = (
            "The charts show the nearest plan, which goes to extremes and is no proposal. "
            f"It {_admits(request, result, terms)}"
        )
        why = " ".join(
            [conflict_in_words(request, summary, result.tables.conflicts, terms), *unaided]
        )
        return [why, *defaults, setting, nearest]
    # Where the plan is no reform, there is nothing to set a region's figures against.
    compared = None if _needs_no_reform(result) else result.tables.baseline_by_region
    paragraphs = [
        " ".join(_no_reform(request, result, terms)),
        " ".join(reservations(request, result)),
        setting,
        f"The plan {_admits(request, result, terms)}",
        *stream_finding(result.tables.by_stream, result.tables.baseline_by_stream),
        " ".join(_fiscal_value(request, result, terms)),
        " ".join(_own_objective(request, result, terms)),
        " ".join([*_gain_and_price(request, result, terms), *_chances(request, result)]),
        " ".join([*_own_limits(request, result), *quantities_finding(result.tables.quantities)]),
        *region_finding(result.tables.by_region, compared),
        " ".join(_binding_in_regions(request, result)),
        *budget_finding(terms, result.tables.budget),
        *defaults,
    ]
    return list(filter(None, paragraphs))


def _aim(request: PlanRequest, terms: Terms) -> str:
    since = f" from {request.peak_from_year}" if request.peak_from_year else ""
    named = {
        "min_immigration": "the fewest immigrants",
        "min_peak_dependency": f"the lowest peak of {terms.ratio}{since}",
        "min_average_dependency": f"the lowest average of {terms.ratio}{since}",
        "min_peak_regional_dependency": f"the lowest peak of {terms.ratio} in any region{since}",
        "min_change": "the smallest reform of immigration",
        "max_fiscal_value": "the highest present value to the budget",
    }
    if isinstance(request.objective, str):
        aim = named[request.objective]
    else:
        best = "lowest" if request.objective.sense == "min" else "highest"
        aim = f"the {best} {_measure(request)}{since}"
    if request.slack is None:
        return aim
    return f"the smallest reform that comes within {100 * request.slack:.3g}% of {aim}"


def _measure(request: PlanRequest) -> str:
    """Name what an objective that is given as an object makes best."""
    aim = objective_spec(request)
    assert aim is not None
    if aim.over == "worst_year":
        return f"{counted(aim)} in the worst year"
    discounted = "discounted " if aim.discount_rate else ""
    return f"{discounted}{'average' if aim.per else 'sum'} of {counted(aim)}"


def _own_objective(request: PlanRequest, result: PlanResult, terms: Terms) -> Iterator[str]:
    summary, aim = result.summary, objective_spec(request)
    if isinstance(request.objective, str) or aim is None or summary.objective_value is None:
        return
    usual = summary.baseline_objective_value
    against = "" if usual is None else f", against {figure(aim, usual, terms)} with no reform"
    reached = figure(aim, summary.objective_value, terms)
    yield f"For the {_measure(request)}, it reaches {reached}{against}."


def aim_and_limits(aim: str, request: PlanningRequest, terms: Terms) -> str:
    """Say what is sought, under which limits, for how long, and who counts as a worker."""
    limits = given_limits(request, terms)
    if confidence := getattr(request, "confidence", None):
        cap = "the nation's cap" if request.regions else "the cap"
        limits.append(f"a {100 * confidence:.3g}% chance of holding {cap}")
    within = f", with {listed(limits)}" if limits else ""
    tail = f", and its effects count until {request.last_year}" if request.tail_years else ""
    sought = f"The aim is {aim}{within}. The plan runs to {request.end_year}{tail}."
    return " ".join([sought, terms.who_works, *adjustments(request.demography.adjust)])


def _caps(request: PlanRequest, table: TrajectoryByYear) -> list[float]:
    cap = request.max_dependency_ratio
    return [] if cap is None else list(series_values(to_path(cap), np.array(table.year, float)))


def _binding_in_regions(request: PlanRequest, result: PlanResult) -> Iterator[str]:
    """Say which regions' own limits bind and when: the caps first, and then the earliest."""
    binding = binding_limits(request, result.tables.shadow_prices)
    years = {limit: own for limit, own in binding.items() if limit.field[0] == "regions"}
    order = sorted(years, key=lambda limit: (limit.field[-1] != CAP, years[limit][0]))
    # With slack, the prices are not those of the plan that is shown.
    whose = "" if request.slack is None else "in the best plan, "
    for limit in order[:_MOST_BINDING_NAMED]:
        yield upper(f"{whose}{label(limit)} binds {in_years(years[limit])}.")
        whose = ""
    if len(order) > _MOST_BINDING_NAMED:
        yield f"The shadow prices list all {len(order)} regional limits that bind."
    if request.confidence is not None and _has_regional_limits(request):
        yield "The regions' own limits hold in the central projection, with no margin for chance."


def _has_regional_limits(request: PlanRequest) -> bool:
    return any(limit.field[0] == "regions" for limit in limit_specs(request))


def _own_limits(request: PlanRequest, result: PlanResult) -> Iterator[str]:
    """Say when the request's ``limits`` bind, and when they would be broken with no reform."""
    table = result.tables.limits
    if table is None:
        return
    binding = binding_limits(request, result.tables.shadow_prices)
    years = {limit: own for limit, own in binding.items() if limit.field[0] == "limits"}
    whose = "" if request.slack is None else "in the best plan, "
    for limit, own in list(years.items())[:_MOST_BINDING_NAMED]:
        when = "" if limit.over == "sum" else f" {in_years(own)}"
        yield upper(f"{whose}{label(limit)} binds{when}.")
    rows = zip(table.limit, table.baseline_first_broken_year or (), strict=False)
    broken = [f"“{name}” in {year}" for name, year in rows if year is not None]
    if broken:
        named = listed(broken[:_MOST_BINDING_NAMED])
        yield f"With no reform, the first breach would be of {named}."
    elif not years:
        yield "The limits that you listed hold with no reform too, and cost nothing here."


def _needs_no_reform(result: PlanResult) -> bool:
    """Tell whether the plan is the baseline: in its admissions, and in all that comes of them."""
    summary = result.summary
    _, ours, usual = yearly_ratios(result)
    return (
        summary.change_from_today is not None
        and summary.change_from_today < 1e-6
        and isclose(summary.population, summary.baseline_population, rel_tol=1e-7)
        and np.allclose(ours, usual, rtol=1e-7, atol=0, equal_nan=True)
    )


def _no_reform(request: PlanRequest, result: PlanResult, terms: Terms) -> Iterator[str]:
    change = result.summary.change_from_today
    if change is None or change >= NO_CHANGE_TO_SPEAK_OF:
        return
    near = "" if request.slack is None else ", and come close enough to the best plan"
    if _needs_no_reform(result):
        yield f"No reform is needed: admissions as they are meet the limits{near}."
    elif change < 1e-6:
        yield f"The usual numbers {terms.at_each_option} meet the limits{near}."
        if request.continue_from is not None:
            yield "The figures differ from those with no reform by the years that have passed."
        else:
            yield "The plan differs from no reform only in having one share of women at all ages."
    else:
        yield (
            f"Next to no reform is needed: admissions that typically differ by under 1% "
            f"{terms.at_each_option} meet the limits{near}."
        )


def _admits(request: PlanRequest, result: PlanResult, terms: Terms) -> str:
    summary = result.summary
    if summary.main_ages is None:
        return "admits nobody."
    gross, net = mean_flows(result.tables.by_year)
    usual = summary.baseline_total_immigrants / (request.end_year - request.first_year)
    staying = "" if terms.net or gross - net < 1e-9 else f" ({count(net)} net of emigrants)"
    if staying and net < 0:
        staying = f" (emigrants outnumber them by {count(-net)})"
    first, end = summary.main_ages
    ages = f"Four in five are aged {first} to {end - 1}"
    if request.families:
        ages += f", and{terms.where_chosen} children come only with adults"
    unreformed = f"With no reform {count(usual)} would come each year, {terms.reference}"
    planned = request.end_year - request.first_year
    leaving = fmean(each or 0.0 for each in result.tables.baseline.emigrants[:planned])
    unreformed += f", and {count(leaving)} would leave." if staying and leaving else "."
    if any(stream.immigrants is not None for stream in request.streams or ()):
        unreformed = f"No reform means {terms.reference}, which admits {count(usual)} a year."
    return (
        f"admits {count(gross)} {terms.immigrants} a year on average{staying}. {ages}. "
        + unreformed
    )


def _gain_and_price(request: PlanRequest, result: PlanResult, terms: Terms) -> Iterator[str]:
    summary = result.summary
    years, ours, usual = yearly_ratios(result)
    shown = years >= max(request.peak_from_year or 0, request.first_year + 1)
    if np.isnan(ours[shown]).all() or np.isnan(usual[shown]).all():
        return
    span = f"From {years[shown][0]} to {years[-1]}"
    if _needs_no_reform(result):
        yield f"{span}, {terms.ratio} peak at {np.nanmax(ours[shown]):.2f}."
        if request.objective == "min_change" and request.max_dependency_ratio is not None:
            yield "Only a cap below that would call for a reform."
        return
    if request.objective == "min_average_dependency":
        mine, theirs = told_apart(summary.objective_value, summary.baseline_objective_value)
        yield f"{span}, {terms.ratio} average {mine}, against {theirs} with no reform."
    elif request.objective == "min_peak_regional_dependency":
        mine, theirs = told_apart(summary.objective_value, summary.baseline_objective_value)
        yield f"{span}, no region's ratio passes {mine}, against {theirs} with no reform."
    else:
        mine, theirs = told_apart(np.nanmax(ours[shown]), np.nanmax(usual[shown]))
        yield f"{span}, {terms.ratio} peak at {mine}, against {theirs} with no reform."
    mine, theirs = told_apart(summary.dependency_ratio, summary.baseline_dependency_ratio)
    people, usual_people = count(summary.population), count(summary.baseline_population)
    population = (
        f"{people} either way" if people == usual_people else f"{people} against {usual_people}"
    )
    yield (
        f"In {request.end_year} the ratio is {mine} against {theirs}, and the population "
        f"is {population}."
    )
    if (change := summary.change_from_today) is not None:
        yield f"The number admitted {terms.at_each_option} typically changes by {change:.0%}."
    if request.slack is not None:
        yield _given_up(request, result, terms)


def _fiscal_value(request: PlanRequest, result: PlanResult, terms: Terms) -> Iterator[str]:
    if (table := result.tables.by_discount_rate) is None:
        return
    ours, usual = (
        [None if value is None else terms.money(value) for value in column]
        for column in (table.fiscal_value, table.baseline_fiscal_value)
    )
    row = len(ours) // 2
    yield (
        f"Those admitted before {request.last_year}, with their descendants, have a present value "
        f"of {ours[row]} at a discount rate of {100 * table.discount_rate[row]:.3g}%, against "
        f"{usual[row]} with no reform. It would be {at_other_rates(table.discount_rate, ours)}. "
        "No wage, price or policy responds in these accounts."
    )


def _given_up(request: PlanRequest, result: PlanResult, terms: Terms) -> str:
    summary = result.summary
    ours, best, usual = (
        value or 0.0
        for value in (
            summary.objective_value,
            summary.best_objective_value,
            summary.baseline_objective_value,
        )
    )
    is_money = request.objective == "max_fiscal_value"
    aim = objective_spec(request)
    assert aim is not None
    reached = (
        f"{best:.3f}"
        if isinstance(request.objective, str) and not is_money
        else figure(aim, best, terms)
    )
    sentence = "Within the same limits, the best plan " + (
        f"admits {count(best)} immigrants before {request.last_year}"
        if request.objective == "min_immigration"
        else f"reaches {reached}"
    )
    if aim.sense * (usual - best) <= 1e-9 * abs(usual):
        return f"{sentence}."
    share = (ours - best) / (usual - best)
    part = "all" if share > 0.995 else "under 1%" if 1e-6 < share < 0.005 else f"{abs(share):.0%}"
    return f"{sentence}; this one gives up {part} of its gain."


def _chances(request: PlanRequest, result: PlanResult) -> Iterator[str]:
    summary = result.summary
    if (chance := summary.probability_within_limits) is not None:
        sentence = f"it keeps within its limits in {chance:.0%} of the sampled futures"
        of_the_cap = summary.probability_within_cap
        if of_the_cap is not None and (
            request.confidence or f"{of_the_cap:.0%}" != f"{chance:.0%}"
        ):
            sentence = f"it holds the cap in {of_the_cap:.0%} of the sampled futures"
        extra = summary.cost_of_confidence
        price = ""
        if extra is not None and abs(extra) >= 1:
            more = "more" if extra > 0 else "fewer"
            price = f"; for that safety it admits {count(abs(extra))} {more} immigrants in all"
        yield upper(f"{sentence}{price}.")
        if of_the_cap is not None and f"{of_the_cap:.0%}" != f"{chance:.0%}":
            yield (
                "Its other limits are set for the central projection, with no margin for chance, "
                f"so all limits together hold in {chance:.0%}."
            )
