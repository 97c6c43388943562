"""The stories of a plan, a frontier and the levers."""

from collections.abc import Iterator

import numpy as np

from demopt.service.kinds.plan.request import FrontierRequest, LeversRequest, PlanRequest
from demopt.service.kinds.plan.result import (
    Admissions,
    ConflictSummary,
    FrontierResult,
    LeversResult,
    LeversSummary,
    PlanResult,
)
from demopt.service.kinds.projection.charts import (
    cap_line,
    inflow_chart,
    population_chart,
    pyramid_chart,
    ratio_chart,
)
from demopt.service.kinds.projection.story import course
from demopt.service.telling.charts import COLOURS, GREY, ORANGE, Chart, bars, line
from demopt.service.telling.story import Story
from demopt.service.telling.terms import Terms
from demopt.service.telling.wording import about, count, upper

__all__ = ["frontier", "levers", "plan"]


def _clash(summary: ConflictSummary) -> str:
    limits = " together with ".join(summary.conflicting_limits)
    year = summary.first_infeasible_year
    return f"No plan meets {limits}" + ("." if year is None else f": they first fail in {year}.")


def _plan_finding(terms: Terms, result: PlanResult) -> list[str]:
    summary = result.summary
    years = result.tables.by_year.year
    ages = summary.main_ages
    admits = (
        f"admits {count(summary.mean_annual_immigrants)} {terms.immigrants} a year on average "
        f"until {years[-1]}, most of them aged {ages[0]} to {ages[1] - 1}"
        if ages
        else "admits nobody"
    )
    if not summary.feasible:
        lowest = summary.lowest_attainable_dependency_ratio
        nearest = [f"The lowest cap that can be met is {lowest:.3f}."] if lowest else []
        return [_clash(summary), *nearest, f"The nearest plan {admits}."]
    ratio = (
        f"By then {terms.ratio} peak at {about(summary.peak_dependency_ratio)}, against "
        f"{about(summary.baseline_peak_dependency_ratio)} if {terms.reference}, "
        f"{count(summary.baseline_total_immigrants / (len(years) - 1))} "
        "a year, goes on."
    )
    last = course(terms, summary, result.tables.by_year)[0]
    if (chance := summary.probability_within_limits) is not None:
        last = f"It keeps within its limits in {chance:.0%} of the sampled futures"
        extra = summary.cost_of_confidence
        last += "." if extra is None else f"; that safety costs {count(extra)} more immigrants."
    return [f"The optimal plan {admits}.", ratio, last]


def _admissions_chart(table: Admissions) -> Chart:
    years = sorted(set(table.year))
    persons = np.reshape(table.immigrants, (len(years), -1)).T
    if table.stream is not None:
        traces = [
            bars(name, years, row.tolist(), COLOURS[index % len(COLOURS)])
            for index, (name, row) in enumerate(zip(table.stream, persons, strict=False))
        ]
        return Chart(
            "Admissions by stream", "Year", "Persons a year", traces, layout={"showlegend": True}
        )
    oldest = max(np.flatnonzero(persons.any(axis=1)).max(initial=0) + 6, 50)
    heat = {
        "type": "heatmap",
        "x": years,
        "z": persons[:oldest].tolist(),
        "zmin": 0,
        "colorscale": [[0, "#F8FAFC"], [0.5, "#56B4E9"], [1, "#003A5C"]],
        "colorbar": {
            "title": {"text": "Persons", "side": "top"},
            "thickness": 12,
            "outlinewidth": 0,
        },
        "hovertemplate": "%{x}, age %{y}: %{z:,.0f}<extra></extra>",
    }
    return Chart(
        "Admissions by year and age",
        "Year",
        "Age on arrival",
        [heat],
        layout={"hovermode": "closest"},
    )


def plan(request: PlanRequest, result: PlanResult) -> Story:
    """Say whom the plan admits, and set it beside today's inflow continued."""
    table = result.tables.by_year
    terms = Terms.of(request, result.provenance)
    quantiles = result.tables.quantiles
    tail = result.tables.tail
    baseline = result.tables.baseline
    others = [
        line("After it", tail.year, tail.dependency_ratio, dash="dot"),
        line(upper(terms.reference), baseline.year, baseline.dependency_ratio, GREY, width=2),
    ][not tail.year :]
    others += cap_line(request.max_dependency_ratio, baseline.year[1:])
    planned = len(table.year) - 1
    today = line(
        upper(terms.reference),
        baseline.year[:planned],
        baseline.immigrants[:planned],
        GREY,
        width=2,
    )
    charts = [
        ratio_chart(terms, line("The plan", table.year, table.dependency_ratio), others, quantiles),
        _admissions_chart(result.tables.admissions),
        inflow_chart(terms, table, [today]),
        population_chart(terms, table, quantiles),
        pyramid_chart(result.tables.by_year_age),
    ]
    return Story(_plan_finding(terms, result), charts)


def frontier(request: FrontierRequest, result: FrontierResult) -> Story:
    """Say what the two ends of the frontier cost, and show the points between."""
    summary = result.summary
    terms = Terms.of(request, result.provenance)
    table = result.tables.frontier
    if not summary.feasible:
        return Story([_clash(summary), "So there is no frontier."], [])
    caps = table.max_dependency_ratio
    finding = [
        f"The lowest cap that can be held is {caps[0]:.3f} {terms.ratio}, with "
        f"{count(table.total_immigrants[0])} {terms.immigrants} in all.",
        f"A cap of {caps[-1]:.3f} needs only the {count(table.total_immigrants[-1])} that the "
        "other limits call for.",
    ]
    charts = []
    for title, values, unit in (
        (
            f"The fewest {terms.immigrants} for each cap",
            table.total_immigrants,
            "Persons, over the planned years",
        ),
        ("Final population for each cap", table.population, "Persons"),
    ):
        main = line(title, caps, values) | {"mode": "lines+markers"}
        cap = f"Cap: {terms.ratio}"
        charts.append(Chart(title, cap, unit, [main], main=main, from_zero=True))
    return Story(finding, charts)


def _ways(terms: Terms, summary: LeversSummary) -> Iterator[str]:
    if summary.extra_immigrants is not None:
        yield f"{count(summary.extra_immigrants)} more {terms.immigrants} a year"
    if summary.extra_immigrants_at_optimal_ages is not None:
        yield f"{count(summary.extra_immigrants_at_optimal_ages)} more at the best ages"
    if summary.extra_pension_age is not None:
        yield f"a pension age {summary.extra_pension_age:.1f} years later"
    if (children := summary.extra_total_fertility) is not None:
        yield f"{abs(children):.2f} {'more' if children > 0 else 'fewer'} children per woman"
    if summary.extra_participation is not None:
        yield f"{summary.extra_participation:.1%} more participation"
    if summary.extra_retirement_shift is not None:
        yield f"retiring {summary.extra_retirement_shift:.1f} years later"


def levers(request: LeversRequest, result: LeversResult) -> Story:
    """Say when the cap is passed, and what each lever alone must do to hold it."""
    summary = result.summary
    terms = Terms.of(request, result.provenance)
    table = result.tables.by_year
    peak = about(summary.baseline_peak_dependency_ratio)
    ways = list(_ways(terms, summary))
    finding = [
        f"If nothing changes, {terms.ratio} peak at {peak}.",
        "The cap holds as it is.",
    ]
    if (year := summary.first_year_over_cap) is not None:
        finding = [
            f"If nothing changes, {terms.ratio} pass the cap in {year} and peak at {peak}.",
            f"Each of these alone would hold it: {'; '.join(ways)}."
            if ways
            else "No lever alone holds it.",
        ]
    cap = line("Cap", table.year, table.max_dependency_ratio, ORANGE, dash="dash", width=2)
    charts = [
        ratio_chart(terms, line("If nothing changes", table.year, table.dependency_ratio), [cap])
    ]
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
    return Story(finding, charts)
