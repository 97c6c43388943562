"""The charts of the value by age at arrival."""

from demopt.service.kinds.value.grid_charts import rates_chart, selection_charts, values_chart
from demopt.service.kinds.value.request import ImmigrantValueRequest
from demopt.service.kinds.value.result import ImmigrantValueResult, PointsByBand, ValueCurve
from demopt.service.reporting.charts import COLOURS, GREY, INK, ORANGE, Chart, band, bars, line
from demopt.service.reporting.narrative import Excerpt, Exhibits
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import upper

__all__ = ["exhibits"]

_OLDEST_SHOWN = 90
_OLDEST_SCORED = 60


def exhibits(request: ImmigrantValueRequest, result: ImmigrantValueResult) -> Exhibits:
    """Draw the value by age and its parts, and show the points."""
    terms = Terms.of(request, result.provenance)
    in_money, first_age = request.by == "budget", request.adult_age() or 0
    unit = terms.in_money("per person") if in_money else "Dependant-years per person"
    value, parts = (
        _value_chart(request, result.tables.curve, first_age, unit),
        _parts_chart(result, terms),
    )
    selected, at_rates = result.tables.selected, result.tables.grid_by_discount_rate
    if selected is not None:
        value = values_chart(selected, unit)
    if terms.gdp_is_an_index and (per_head := result.summary.gdp_per_head):
        for chart in [value, *parts] if in_money else parts:
            chart.y = f"Times GDP per head in {request.first_year}"
            for trace in chart.traces:
                trace["y"] = [each / per_head for each in trace["y"]]
    if selected is not None and at_rates is not None:
        charts = selection_charts(selected, result.summary.pass_mark or 0)
        return Exhibits(
            [*charts, value, rates_chart(at_rates)],
            [Excerpt("Points for age and for stream, which are added", "grid")],
        )
    charts = [
        value,
        *parts,
        _points_chart(result.tables.points),
        _years_chart(result.tables.curve, terms),
    ]
    return Exhibits(charts, [Excerpt("Points by age on arrival", "points")])


def _value_chart(request: ImmigrantValueRequest, curve: ValueCurve, first: int, unit: str) -> Chart:
    rows = slice(first, _OLDEST_SHOWN + 1)
    ages = curve.age[rows]
    is_own = not (request.families or request.descendants)
    name = "Own life" if is_own else "Per family member" if request.families else "With descendants"
    main = line(name, ages, curve.value[rows])
    traces = [main]
    if curve.value_p10 and curve.value_p90:
        traces[:0] = band("80% of futures", ages, curve.value_p10[rows], curve.value_p90[rows])
    if not is_own:
        own = curve.fiscal_value if request.by == "budget" else curve.dependency_value
        traces.append(line("Own life only", ages, (own or [])[rows], GREY, dash="dash", width=2))
    caption = "Present values for women and men together, including those who leave again."
    return Chart("Value by age on arrival", "Age on arrival", unit, traces, caption, main, True)


def _parts_chart(result: ImmigrantValueResult, terms: Terms) -> list[Chart]:
    curve, accounts = result.tables.curve, result.tables.accounts
    if accounts is None or not curve.fiscal_value or not curve.descendants_fiscal_value:
        return []
    rows = slice(_OLDEST_SHOWN + 1)
    ages, later = curve.age[rows], curve.descendants_fiscal_value[rows]
    traces = [
        bars(upper(name), ages, curve.column(name)[rows], COLOURS[index % len(COLOURS)])
        for index, name in enumerate(accounts.account)
    ]
    together = [own + theirs for own, theirs in zip(curve.fiscal_value, later, strict=False)]
    traces += [bars("Descendants", ages, later, GREY), line("Together", ages, together, INK)]
    caption = "One person's revenue stands above the line, and spending below it."
    return [
        Chart(
            "The parts of the fiscal value",
            "Age on arrival",
            terms.in_money("per person"),
            traces,
            caption,
        )
    ]


def _points_chart(table: PointsByBand) -> Chart:
    streams = table.stream or [None] * len(table.points)
    traces = []
    for index, stream in enumerate(dict.fromkeys(streams)):
        rows = [row for row, each in enumerate(streams) if each == stream]
        ages = [table.from_age[row] for row in rows] + [max(*table.from_age, _OLDEST_SCORED) + 5]
        points = [table.points[row] for row in [*rows, rows[-1]]]
        name = stream or ("Other arrivals" if table.stream else "Points")
        traces.append(line(name, ages, points, COLOURS[index % len(COLOURS)], shape="hv"))
    caption = "In proportion to the value, and none where that is not positive."
    return Chart("Points", "Age on arrival", "Points", traces, caption, traces[0], True)


def _years_chart(curve: ValueCurve, terms: Terms) -> Chart:
    rows = slice(_OLDEST_SHOWN + 1)
    traces = [
        line("As a worker", curve.age[rows], curve.working_years[rows]),
        line("As a dependant", curve.age[rows], curve.dependent_years[rows], ORANGE, dash="dash"),
    ]
    title = "Years spent in the country"
    return Chart(title, "Age on arrival", "Years", traces, terms.who_works, from_zero=True)
