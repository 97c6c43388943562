"""The charts and the first page's tables of a plan and a frontier."""

from demopt.core.plan.spec import DEPENDANTS, WORKERS
from demopt.service.kinds.plan.charts.admissions import admissions_chart, ages_chart, points_chart
from demopt.service.kinds.plan.charts.revisions import revised_charts
from demopt.service.kinds.plan.narrative.frontier import yearly_immigrants
from demopt.service.kinds.plan.request import FrontierRequest, PlanRequest
from demopt.service.kinds.plan.result import FrontierResult, PlanResult
from demopt.service.kinds.plan.spec import objective_spec
from demopt.service.kinds.plan.tracking.finding import tracking_charts
from demopt.service.kinds.plan.tracking.result import PlannedAndActual
from demopt.service.kinds.projection.charts.budget import budget_charts
from demopt.service.kinds.projection.charts.economy import economy_charts, in_percent
from demopt.service.kinds.projection.charts.regions import region_charts
from demopt.service.kinds.projection.charts.streams import stream_charts
from demopt.service.kinds.projection.charts.trajectory import (
    cap_line,
    inflow_chart,
    population_chart,
    pyramid_chart,
    ratio_chart,
)
from demopt.service.kinds.projection.narrative.limits import as_drawn, limit_charts, quantity_charts
from demopt.service.reporting.charts import GREY, Chart, line
from demopt.service.reporting.limits import counted, unit
from demopt.service.reporting.narrative import Excerpt, Exhibits
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import upper
from demopt.service.schema.limits import listed_limits
from demopt.service.schema.shorthands import CAP

__all__ = ["frontier_exhibits", "plan_exhibits"]


def plan_exhibits(request: PlanRequest, result: PlanResult) -> Exhibits:
    """Draw the plan beside the inflow with no reform."""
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
    usual = line("No reform", baseline.year[:planned], baseline.immigrants[:planned], GREY, width=2)
    quota = cap_line(request.max_annual_immigrants, table.year[:planned], "Quota")
    name = "The plan" if result.summary.feasible else "The nearest plan"
    regional = list(region_charts(terms, tables.by_region, tables.baseline_by_region))
    economy = economy_charts(terms, tables.economy, tables.accounts, name, tables.quantiles)
    inflow = [inflow_chart(terms, table, [usual, *quota])]
    limits = list(limit_charts(request.limits, tables.limits_by_year, terms, name))
    on_the_economy = request.objective == "min_fiscal_gap" or any(
        {each.quantity.name, each.per and each.per.name} & {"gdp", "debt"}
        for each in listed_limits(request.limits)
    )
    # The first two go in the brief, and a regional plan is about its regions.
    charts = [
        *tracking_charts(result, terms, name),
        *regional[:1],
        *(inflow + limits + economy if on_the_economy else []),
        *_objective_chart(request, result, terms, name),
        ratio_chart(
            terms, line(name, table.year, table.dependency_ratio), others, tables.quantiles
        ),
        *([] if on_the_economy else inflow + limits),
        *quantity_charts(tables.quantities, name),
        *regional[1:],
        *revised_charts(request, result, terms),
        *([] if on_the_economy else economy),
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
    return Exhibits(charts, _schedules(result, terms) if result.summary.feasible else [])


def _schedules(result: PlanResult, terms: Terms) -> list[Excerpt]:
    """Show the admissions of each open stream and of every region, or else those by age."""
    excerpts = []
    for part in ("stream", "region"):
        if (table := getattr(result.tables, f"schedule_by_{part}")) is None:
            continue
        periods, rows = table.model_extra, None
        if part == "stream":
            # Some streams are entered only from others, and admit nobody from abroad.
            by_row = zip(*filter(None, [table.no_reform, *periods.values()]), strict=True)
            rows = tuple(row for row, own in enumerate(by_row) if any(map(round, own))) or None
        # Grants to people already in the country are no part of it.
        counted = "arrivals from abroad" if part == "stream" and not terms.net else terms.immigrants
        title = f"The schedule: {counted} a year, by {part}"
        columns = part, "no_reform", *periods
        headings = {"no_reform": f"{result.tables.by_year.year[0]} with no reform"}
        excerpts.append(Excerpt(title, f"schedule_by_{part}", columns, rows, headings))
    if not excerpts and (tracked := result.tables.planned_and_actual) is not None:
        return [_beside_the_earlier_plan(tracked, result.tables.by_year.year[0], terms)]
    title = f"The schedule: {terms.immigrants} a year, by period and age"
    return excerpts or [Excerpt(title, "by_period", headings={"year": "From", "last_year": "To"})]


def _beside_the_earlier_plan(table: PlannedAndActual, year: int, terms: Terms) -> Excerpt:
    """Show the years around a continued plan's first, whose quota a period's mean would hide."""
    headings = {"year": "Year", "planned": "The earlier plan", "actual": "What came"}
    headings |= {"revised": "This plan"}
    if not any(table.actual):
        del headings["actual"]
    rows = tuple(row for row, each in enumerate(table.year) if year - 2 <= each < year + 5)
    title = f"The next years: {terms.immigrants}, beside the earlier plan"
    return Excerpt(title, "planned_and_actual", tuple(headings), rows, headings)


def _objective_chart(
    request: PlanRequest, result: PlanResult, terms: Terms, run: str
) -> list[Chart]:
    table, aim = result.tables.objective_by_year, objective_spec(request)
    # The ratio has its own chart.
    if table is None or aim is None or (aim.quantity, aim.per) == (DEPENDANTS, WORKERS):
        return []
    main = line(run, table.year, table.value)
    traces = [main, line("No reform", table.year, table.baseline_value, GREY, width=2)]
    chart = Chart(f"The aim: {counted(aim)}", "Year", unit(aim, terms), traces, main=main)
    return as_drawn(aim, chart, terms)


def frontier_exhibits(request: FrontierRequest, result: FrontierResult) -> Exhibits:
    """Show what each cap takes."""
    terms, table = Terms.of(request, result.provenance), result.tables.frontier
    if not result.summary.feasible:
        return Exhibits([])
    caps, yearly = table.max_dependency_ratio, yearly_immigrants(request, table)
    curves = [
        (f"{upper(terms.immigrants)} for each cap", yearly, "Persons a year"),
        ("Final population for each cap", table.population, "Persons"),
    ]
    peaks, changes = table.peak_regional_dependency_ratio, table.change_from_today
    if peaks and None not in peaks:
        curves.append(("The worst region's peak for each cap", [p or 0.0 for p in peaks], "Ratio"))
    if table.budget_balance and not terms.gdp_is_an_index:
        axis = terms.in_money("a year")
        curves.append(("Final budget balance for each cap", table.budget_balance, axis))
    if changes and (request.objective == "min_change" or request.slack is not None):
        percent = [100 * change for change in changes]
        curves.insert(
            1, ("The size of the reform for each cap", percent, "Difference from no reform, %")
        )
    charts = []
    for title, values, axis in curves:
        main = line(title, caps, values) | {"mode": "lines+markers"}
        charts.append(Chart(title, f"Cap: {terms.ratio}", axis, [main], main=main, from_zero=True))
    charts += _frontier_economy(result, terms)
    points = Excerpt(
        f"Each cap, with its immigrants and population by {request.end_year}",
        "frontier",
        (CAP, "mean_annual_immigrants", "total_immigrants", "population"),
    )
    return Exhibits(charts, [points])


def _frontier_economy(result: FrontierResult, terms: Terms) -> list[Chart]:
    table, usual = result.tables.frontier, result.summary.no_reform_gdp_per_head
    changes = [each / usual - 1 if each and usual else None for each in table.gdp_per_head or ()]
    charts = []
    for title, values, axis in (
        ("Long-run fiscal gap for each cap", table.long_run_fiscal_gap or [], "% of GDP"),
        ("Final GDP per head for each cap", changes, "Difference from no reform, %"),
    ):
        if any(each is not None for each in values):
            main = line(title, table.max_dependency_ratio, values) | {"mode": "lines+markers"}
            charts.append(in_percent(Chart(title, f"Cap: {terms.ratio}", axis, [main], main=main)))
    return charts
