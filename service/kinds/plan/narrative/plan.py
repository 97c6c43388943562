"""The narratives of a plan and a frontier."""

import numpy as np

from demopt.service.kinds.plan.charts.admissions import admissions_chart, ages_chart, points_chart
from demopt.service.kinds.plan.charts.revisions import revised_charts
from demopt.service.kinds.plan.conflicts import conflict_in_words, on_defaults
from demopt.service.kinds.plan.given_limits import limit_named
from demopt.service.kinds.plan.narrative.finding import (
    NO_CHANGE_TO_SPEAK_OF,
    aim_and_limits,
    plan_finding,
)
from demopt.service.kinds.plan.narrative.revisions import revised_finding
from demopt.service.kinds.plan.request import FrontierRequest, PlanRequest
from demopt.service.kinds.plan.result import FrontierResult, PlanResult
from demopt.service.kinds.plan.spec import objective_spec
from demopt.service.kinds.projection.charts.budget import budget_charts
from demopt.service.kinds.projection.charts.regions import region_charts
from demopt.service.kinds.projection.charts.streams import stream_charts
from demopt.service.kinds.projection.charts.trajectory import (
    cap_line,
    inflow_chart,
    population_chart,
    pyramid_chart,
    ratio_chart,
)
from demopt.service.kinds.projection.narrative.budget import balance_in_words
from demopt.service.kinds.projection.narrative.limits import limit_charts, quantity_charts
from demopt.service.reporting.charts import GREY, Chart, line
from demopt.service.reporting.limits import counted, suggested, unit
from demopt.service.reporting.narrative import Excerpt, Narrative
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import about, count, upper
from demopt.service.schema.limits import CAP
from demopt.service.schema.results import Provenance

__all__ = ["frontier", "plan"]

_NARROW = 0.002
_MOST_CAPS_IN_A_BRIEF = 12


def plan(request: PlanRequest, result: PlanResult) -> Narrative:
    """Say whom the plan admits, and set it beside the inflow with no reform."""
    terms = Terms.of(request, result.provenance)
    tables = result.tables
    table, tail, baseline = tables.by_year, tables.tail, tables.baseline
    others = [
        line("After it", tail.year, tail.dependency_ratio, dash="dot"),
        line("No reform", baseline.year, baseline.dependency_ratio, GREY, width=2),
    ][not tail.year :]
    others += cap_line(request.max_dependency_ratio, baseline.year[1:])
    floor = tuple(cap_line(request.min_budget_balance, baseline.year[1:], "Floor"))
    planned = len(table.year) - 1
    usual = line(
        upper(terms.reference),
        baseline.year[:planned],
        baseline.immigrants[:planned],
        GREY,
        width=2,
    )
    quota = cap_line(request.max_annual_immigrants, table.year[:planned], "Quota")
    name = "The plan" if result.summary.feasible else "The nearest plan"
    regional = list(region_charts(terms, tables.by_region, tables.baseline_by_region))
    # The first two go in the brief, and a regional plan is about its regions.
    charts = [
        *regional[:1],
        *_objective_chart(request, result, terms, name),
        ratio_chart(
            terms, line(name, table.year, table.dependency_ratio), others, tables.quantiles
        ),
        inflow_chart(terms, table, [usual, *quota]),
        *limit_charts(request.limits, tables.limits_by_year, terms, name),
        *quantity_charts(tables.quantities, name),
        *regional[1:],
        *revised_charts(request, result, terms),
        *budget_charts(
            terms, tables.budget, tables.accounts, tables.quantiles, tables.budget_tail, floor
        ),
        *stream_charts(terms, tables.by_stream, tables.retention, tables.baseline_by_stream),
        *ages_chart(terms, tables.admissions),
        *admissions_chart(terms, tables.admissions),
        *points_chart(tables.points, with_families=bool(request.families)),
        population_chart(request, result.provenance, table, tables.quantiles),
        pyramid_chart(request, result.provenance, tables.by_year_age),
    ]
    finding = plan_finding(request, result, terms) + revised_finding(request, result)
    finding += _on_the_ceiling(request, result.provenance)
    schedule = Excerpt(f"The schedule: {terms.immigrants} a year, by period and age", "by_period")
    return Narrative(finding, charts, [schedule] if result.summary.feasible else [])


def _objective_chart(
    request: PlanRequest, result: PlanResult, terms: Terms, run: str
) -> list[Chart]:
    table, aim = result.tables.objective_by_year, objective_spec(request)
    if table is None or aim is None:
        return []
    main = line(run, table.year, table.value)
    traces = [main, line("No reform", table.year, table.baseline_value, GREY, width=2)]
    return [Chart(f"The aim: {counted(aim)}", "Year", unit(aim, terms), traces, main=main)]


def _on_the_ceiling(request: PlanRequest | FrontierRequest, provenance: Provenance) -> list[str]:
    """Say if a ceiling on the foreign-born leaves out most of those who are there already."""
    if request.max_foreign_born_share is None or not (since := provenance.foreign_born_since):
        return []
    residents = (
        " or were in a stream by then" if any(s.residents for s in request.streams or ()) else ""
    )
    return [f"The foreign-born share counts only those who arrived since {since}{residents}."]


def frontier(request: FrontierRequest, result: FrontierResult) -> Narrative:
    """Say what the two ends of the frontier cost, and show the points between."""
    terms = Terms.of(request, result.provenance)
    summary, table = result.summary, result.tables.frontier
    reforms = request.objective == "min_change"
    least = "smallest reform" if reforms else "fewest immigrants"
    since = f" from {request.peak_from_year}" if request.peak_from_year else ""
    aim = f"the {least} for each cap on {terms.ratio}{since}"
    if request.slack is not None:
        aim += f", allowing up to {100 * request.slack:.3g}% more if that makes the reform smaller"
    setting = aim_and_limits(aim, request, terms)
    defaults = on_defaults(request, summary, result.tables.defaults, terms)
    ceiling = _on_the_ceiling(request, result.provenance)
    if not summary.feasible:
        return Narrative(
            [
                conflict_in_words(request, summary, result.tables.conflicts, terms),
                *defaults,
                setting,
                *ceiling,
            ],
            [],
        )
    caps = table.max_dependency_ratio
    yearly = (np.array(table.total_immigrants) / (request.end_year - request.first_year)).tolist()

    def takes(row: int) -> str:
        price = f"takes {count(yearly[row])} {terms.immigrants} a year"
        if reforms and table.change_from_today:
            if (change := table.change_from_today[row]) < NO_CHANGE_TO_SPEAK_OF:
                return f"needs {'no' if change < 1e-6 else 'next to no'} reform: it {price}"
            price += f", with a typical change of {change:.0%} {terms.at_each_option}"
        return f"{price}, and leads to {count(table.population[row])} people in {request.end_year}"

    lowest, highest = (suggested(limit_named(request, CAP), caps[end]) for end in (0, -1))
    finding = [
        setting,
        f"The lowest cap that can be held is {lowest}. It {takes(0)}.",
    ]
    if len(caps) == 1:
        finding.insert(0, "Immigration cannot lower the peak, so there is no trade-off to show.")
    elif caps[-1] - caps[0] < _NARROW:
        finding.insert(0, "Immigration can hardly lower the peak, so there is little to trade.")
        finding.append(f"At the other end, almost the same cap {takes(-1)}.")
    else:
        finding.append(f"At the other end, a cap of {highest} {takes(-1)}.")
    curves = [
        (f"{upper(terms.immigrants)} for each cap", yearly, "Persons a year"),
        ("Final population for each cap", table.population, "Persons"),
    ]
    if (peaks := table.peak_regional_dependency_ratio) and table.worst_region and None not in peaks:
        curves.append(("The worst region's peak for each cap", [p or 0.0 for p in peaks], "Ratio"))
        finding.append(
            f"The caps are the nation's. Under the lowest, {table.worst_region[0]} still reaches "
            f"{about(peaks[0])}."
        )
    if balances := table.budget_balance:
        curves.append(("Final budget balance for each cap", balances, terms.in_money("a year")))
        finding.append(
            f"In {request.end_year} the accounts show {balance_in_words(terms, balances[0])} at "
            f"the lowest cap, and {balance_in_words(terms, balances[-1])} at the highest."
        )
    if table.change_from_today and (reforms or request.slack is not None):
        percent = [100 * change for change in table.change_from_today]
        curves.insert(0, ("The reform for each cap", percent, "Typical change, %"))
    charts = []
    for title, values, axis in curves:
        main = line(title, caps, values) | {"mode": "lines+markers"}
        charts.append(Chart(title, f"Cap: {terms.ratio}", axis, [main], main=main, from_zero=True))
    columns = CAP, "change_from_today", "total_immigrants", "population"
    points = Excerpt(
        f"Each cap, with its immigrants and population by {request.end_year}", "frontier", columns
    )
    return Narrative(
        [*finding, *defaults, *ceiling],
        charts,
        [points] if len(caps) <= _MOST_CAPS_IN_A_BRIEF else [],
    )
