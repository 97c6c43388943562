"""The stories of a plan, a frontier and the levers."""

from collections.abc import Iterator

import numpy as np

from demopt.service.kinds.plan.charts import admissions_chart, ages_chart, points_chart
from demopt.service.kinds.plan.finding import (
    NO_CHANGE_TO_SPEAK_OF,
    aim_and_limits,
    clash,
    held_unaided,
    on_defaults,
    plan_finding,
)
from demopt.service.kinds.plan.limits_in_words import stated, suggested
from demopt.service.kinds.plan.request import FrontierRequest, LeversRequest, PlanRequest
from demopt.service.kinds.plan.result import (
    FrontierResult,
    LeversResult,
    LeversSummary,
    LeverTable,
    PlanResult,
)
from demopt.service.kinds.plan.revising import revised_charts, revised_finding
from demopt.service.kinds.projection.budget import balance_in_words, budget_charts, budget_finding
from demopt.service.kinds.projection.charts import (
    cap_line,
    inflow_chart,
    population_chart,
    pyramid_chart,
    ratio_chart,
)
from demopt.service.kinds.projection.regions import region_charts
from demopt.service.kinds.projection.story import whose_migration
from demopt.service.kinds.projection.streams import stream_charts
from demopt.service.telling.adjustments import adjustments
from demopt.service.telling.charts import GREY, ORANGE, Chart, bars, line
from demopt.service.telling.story import Excerpt, Story
from demopt.service.telling.terms import Terms
from demopt.service.telling.wording import about, as_typed, count, rounded_up, upper

__all__ = ["frontier", "levers", "plan"]

_CAP = "max_dependency_ratio"
_NARROW = 0.002
_MOST_CAPS_IN_A_BRIEF = 12
# A yearly inflow of this share of the population is beyond almost any country's experience.
_UNHEARD_OF = 0.03
_LEVERS = {
    "immigrants": "more immigrants",
    "immigrants_at_optimal_ages": "more at the best ages",
    "pension_age": "the pension age",
    "retirement_shift": "retiring later",
    "total_fertility": "more children",
    "participation": "more work",
}
_NO_AMOUNT_OF = {
    "immigrants": "immigration at the usual ages",
    "pension_age": "delay in the pension age",
    "retirement_shift": "later retirement",
    "participation": "extra work",
}


def plan(request: PlanRequest, result: PlanResult) -> Story:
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
        ratio_chart(
            terms, line(name, table.year, table.dependency_ratio), others, tables.quantiles
        ),
        inflow_chart(terms, table, [usual, *quota]),
        *regional[1:],
        *revised_charts(request, result, terms),
        *budget_charts(
            terms, tables.budget, tables.accounts, tables.quantiles, tables.budget_tail, floor
        ),
        *stream_charts(terms, tables.by_stream, tables.retention, tables.baseline_by_stream),
        *ages_chart(terms, tables.admissions),
        *admissions_chart(terms, tables.admissions),
        *points_chart(tables.points, with_families=bool(request.families)),
        population_chart(terms, table, tables.quantiles),
        pyramid_chart(tables.by_year_age),
    ]
    finding = plan_finding(request, result, terms) + revised_finding(request, result)
    schedule = Excerpt(f"The schedule: {terms.immigrants} a year, by period and age", "by_period")
    return Story(finding, charts, [schedule] if result.summary.feasible else [])


def frontier(request: FrontierRequest, result: FrontierResult) -> Story:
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
    defaults = on_defaults(summary, result.tables.defaults, "min_peak_dependency", terms)
    if not summary.feasible:
        return Story([clash(summary, result.tables.conflicts, terms), *defaults, setting], [])
    caps = table.max_dependency_ratio
    yearly = (np.array(table.total_immigrants) / (request.end_year - request.first_year)).tolist()

    def takes(row: int) -> str:
        price = f"takes {count(yearly[row])} {terms.immigrants} a year"
        if reforms and table.change_from_today:
            if (change := table.change_from_today[row]) < NO_CHANGE_TO_SPEAK_OF:
                return f"needs {'no' if change < 1e-6 else 'next to no'} reform: it {price}"
            price += f", with a typical change of {change:.0%} {terms.at_each_option}"
        return f"{price}, and leads to {count(table.population[row])} people in {request.end_year}"

    finding = [
        setting,
        f"The lowest cap that can be held is {suggested(_CAP, caps[0])}. It {takes(0)}.",
    ]
    if len(caps) == 1:
        finding.insert(0, "Immigration cannot lower the peak, so there is no trade-off to show.")
    elif caps[-1] - caps[0] < _NARROW:
        finding.insert(0, "Immigration can hardly lower the peak, so there is little to trade.")
        finding.append(f"At the other end, almost the same cap {takes(-1)}.")
    else:
        finding.append(f"At the other end, a cap of {suggested(_CAP, caps[-1])} {takes(-1)}.")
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
    for title, values, unit in curves:
        main = line(title, caps, values) | {"mode": "lines+markers"}
        charts.append(Chart(title, f"Cap: {terms.ratio}", unit, [main], main=main, from_zero=True))
    columns = _CAP, "change_from_today", "total_immigrants", "population"
    points = Excerpt(
        f"Each cap, with its immigrants and population by {request.end_year}", "frontier", columns
    )
    return Story([*finding, *defaults], charts, [points] * (len(caps) <= _MOST_CAPS_IN_A_BRIEF))


def _ways(terms: Terms, summary: LeversSummary) -> Iterator[str]:
    """Name each lever that is enough, with a figure that is rounded up so that it still is."""
    for extra, ages in (
        (summary.extra_immigrants, ""),
        (summary.extra_immigrants_at_optimal_ages, " at the best ages"),
    ):
        if extra is not None:
            share = extra / (summary.starting_population or np.inf)
            scale = f" ({share:.0%} of today's population, which no country could take)"
            way = f"{count(rounded_up(extra))} more {terms.immigrants} a year{ages}"
            yield way + scale * (share > _UNHEARD_OF)
    if summary.extra_pension_age is not None:
        yield f"a pension age {rounded_up(summary.extra_pension_age, 2):g} years later"
    if summary.extra_retirement_shift is not None:
        yield f"retiring {rounded_up(summary.extra_retirement_shift, 2):g} years later"
    # Fewer children lower the ratio for twenty years, and raise it for the next fifty.
    if (children := summary.extra_total_fertility or 0.0) > 0:
        yield f"{rounded_up(children, 2):g} more children per woman"
    if summary.extra_participation is not None:
        yield f"{rounded_up(100 * summary.extra_participation, 2):g}% more work at every age"


def _not_enough(table: LeverTable, *, weighted: bool) -> list[str]:
    """Name the levers that cannot hold the cap, except fertility, which has its own sentence."""
    failing = {lever for lever, can in zip(table.lever, table.attainable, strict=True) if not can}
    names = [
        name
        for lever, name in _NO_AMOUNT_OF.items()
        if lever in failing and not (weighted and lever == "pension_age")
    ]
    if "immigrants_at_optimal_ages" in failing:
        names = ["immigration", *(name for name in names if "immigration" not in name)]
    return [f"No amount of {' or of '.join(names)} holds it alone."] if names else []


def levers(request: LeversRequest, result: LeversResult) -> Story:
    """Say when the cap is passed, and what each lever alone must do to hold it."""
    terms = Terms.of(request, result.provenance)
    summary, table = result.summary, result.tables.by_year
    caps = [cap for cap in table.max_dependency_ratio if cap is not None]
    figure = " to ".join(dict.fromkeys(as_typed(cap) for cap in (min(caps), max(caps))))
    first = table.year[-len(caps)]
    peak = about(summary.baseline_peak_dependency_ratio)
    aim = f"The aim is {stated(_CAP, figure, terms)} from {first} to {request.end_year}."
    finding = [
        " ".join([aim, terms.who_works, *adjustments(request.demography.adjust)]),
        *whose_migration(request, result.tables.sources),
    ]
    if (year := summary.first_year_over_cap) is None:
        finding.append(f"With no reform the ratio peaks at {peak}, so the cap holds as it is.")
    else:
        ways = list(_ways(terms, summary))
        finding.append(f"With no reform the ratio passes the cap in {year} and peaks at {peak}.")
        finding += held_unaided(table.year, table.dependency_ratio, table.max_dependency_ratio)
        finding.append(
            f"Each of these alone would hold it, if it began in {request.first_year}: "
            f"{'; '.join(ways)}."
            if ways
            else "No lever alone holds it."
        )
        if year <= request.first_year + 1:
            finding.insert(
                0,
                "The cap is passed in the first year, so each lever must close the whole gap at "
                "once. A cap that starts later may need far less.",
            )
        if ways:
            finding += _not_enough(result.tables.levers, weighted=request.weights is not None)
        if (summary.extra_total_fertility or 0.0) <= 0:
            finding.append("More births cannot hold it, because children are dependants first.")
        if summary.extra_immigrants is not None:
            staying = (
                "are arrivals less departures, so more than this must arrive"
                if terms.net
                else "include those who leave again"
            )
            finding.append(
                f"{upper(terms.immigrants)} {staying}. Their old age after {request.end_year} "
                "is not counted."
            )
            if request.streams:
                finding[-1] += (
                    " The first figure divides them among the streams like the arrivals of "
                    f"{request.first_year}, whereas the best ages are also taken from the best "
                    "streams. No lever keeps to the limits on streams."
                )
    cap = line("Cap", table.year, table.max_dependency_ratio, ORANGE, dash="dash", width=2)
    usual = line(f"No reform, {terms.basis} flows", table.year, table.dependency_ratio)
    charts = [ratio_chart(terms, usual, [cap])]
    if any(table.pension_age):
        main = line("That just holds the cap", table.year, table.pension_age)
        given = line("As given", table.year, table.given_pension_age, GREY, dash="dash")
        charts.append(Chart("Pension age", "Year", "Years", [main, given], main=main))
    if (ages := result.tables.optimal_ages) is not None and any(ages.immigrants):
        extra = bars("Extra immigrants", ages.age, ages.immigrants)
        charts.append(
            Chart(
                f"Extra {terms.immigrants} at the best ages",
                "Age on arrival",
                "Persons a year",
                [extra],
            )
        )
    finding += budget_finding(terms, result.tables.budget)
    if gains := _gains(result.tables.levers):
        phrases = [f"{terms.money(gain)} for {name}" for name, gain in gains.items()]
        finding.append(
            f"To the balance of {request.end_year}, the levers add {'; '.join(phrases)}."
        )
        added = bars("Change", [upper(name) for name in gains], list(gains.values()))
        title = f"What each lever adds to the balance in {request.end_year}"
        charts.append(
            Chart(title, "Lever", terms.in_money("a year"), [added], layout={"bargap": 0.4})
        )
    return Story(
        finding, charts + budget_charts(terms, result.tables.budget, result.tables.accounts)
    )


def _gains(table: LeverTable) -> dict[str, float]:
    """Return what each lever that the finding names adds to the last balance."""
    rows = zip(table.lever, table.required_change, table.budget_balance_change or (), strict=False)
    return {
        _LEVERS[name]: gain for name, change, gain in rows if gain is not None and (change or 0) > 0
    }
