"""The charts of a plan that is revised."""

from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.plan.result import PlanResult
from demopt.service.kinds.projection.charts.trajectory import cap_line, fan
from demopt.service.reporting.charts import GREY, Chart, line
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import upper

__all__ = ["revised_charts"]


def revised_charts(request: PlanRequest, result: PlanResult, terms: Terms) -> list[Chart]:
    """Draw the ratio and the admissions over the futures, beside the plan that is never revised."""
    if (table := result.tables.revised_quantiles) is None:
        return []
    planned, charts = result.tables.by_year, []
    for name, title, unit, fixed in (
        ("dependency_ratio", "Dependency ratio", upper(terms.ratio), planned.dependency_ratio),
        ("immigrants", upper(terms.immigrants), "Persons a year", planned.immigrants),
    ):
        rows = [row for row, each in enumerate(table.indicator) if each == name]
        traces = [
            *fan(table, name),
            line("Median", [table.year[row] for row in rows], [table.p50[row] for row in rows]),
            line("As first planned", planned.year, fixed, GREY, dash="dash", width=2),
        ]
        if name == "dependency_ratio":
            traces += cap_line(request.max_dependency_ratio, planned.year[1:])
        title += ", with revisions"
        charts.append(Chart(title, "Year", unit, traces, from_zero=name == "immigrants"))
    return charts
