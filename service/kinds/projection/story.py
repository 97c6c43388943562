"""The stories of a projection and of replacement migration."""

from demopt.service.kinds.projection.charts import (
    cap_line,
    fan,
    inflow_chart,
    population_chart,
    pyramid_chart,
    ratio_chart,
)
from demopt.service.kinds.projection.request import ProjectionRequest, RatioCap, ReplacementRequest
from demopt.service.kinds.projection.result import (
    ProjectionResult,
    ReplacementResult,
    TrajectoryByYear,
    TrajectorySummary,
)
from demopt.service.telling.charts import GREY, ORANGE, line
from demopt.service.telling.story import Story
from demopt.service.telling.wording import about, count

__all__ = ["course", "projection", "replacement"]


_GOALS = {
    "constant_population": "a constant population",
    "constant_working_age_population": "a constant working-age population",
    "constant_dependency_ratio": "a constant dependency ratio",
}


def course(summary: TrajectorySummary, table: TrajectoryByYear) -> list[str]:
    """Say where the population and the ratio go."""
    ratios = table.dependency_ratio
    years = table.year
    peak = f", with a peak of {about(summary.peak_dependency_ratio)} in {summary.peak_year}"
    return [
        f"The population goes from {count(table.population[0])} in {years[0]} to "
        f"{count(summary.population)} in {years[-1]}.",
        f"Dependants per worker go from {about(ratios[0])} to {about(ratios[-1])}"
        f"{peak if summary.peak_year in years[1:-1] else ''}.",
    ]


def projection(request: ProjectionRequest, result: ProjectionResult) -> Story:
    """Say where the population and the ratio go, and how sure that is."""
    table = result.tables.by_year
    quantiles = result.tables.quantiles
    finding = course(result.summary, table)
    parts = [
        line("Old", table.year, table.old_dependency_ratio, ORANGE, dash="dash", width=2),
        line("Young", table.year, table.young_dependency_ratio, GREY, dash="dot", width=2),
    ]
    if traces := fan(quantiles, "dependency_ratio"):
        low, high = (about(trace["y"][-1]) for trace in traces[2:])
        finding.append(
            f"In 80% of the sampled futures the last ratio lies between {low} and {high}."
        )
    ratio = line("All dependants", table.year, table.dependency_ratio)
    leaving = line("Emigrants", table.year, table.emigrants, GREY, dash="dash")
    charts = [
        ratio_chart(ratio, parts, quantiles),
        population_chart(table, quantiles),
        pyramid_chart(result.tables.by_year_age),
        inflow_chart(table, [leaving]),
    ]
    return Story(finding, charts)


def replacement(request: ReplacementRequest, result: ReplacementResult) -> Story:
    """Say how many immigrants the target takes, and what they lead to."""
    summary = result.summary
    table = result.tables.by_year
    if isinstance(request.target, RatioCap):
        goal = "the cap"
        cap = cap_line(request.target.max_dependency_ratio, table.year)
    else:
        goal = _GOALS[request.target]
        cap = []
    first = (
        f"Holding {goal} takes {count(summary.mean_annual_immigrants)} immigrants a year of "
        f"today's ages, {count(summary.total_immigrants)} in all."
        if summary.feasible
        else f"No inflow of today's ages holds {goal} in {summary.first_infeasible_year}."
    )
    charts = [
        inflow_chart(table, []),
        ratio_chart(line("With this inflow", table.year, table.dependency_ratio), cap),
        population_chart(table),
        pyramid_chart(result.tables.by_year_age),
    ]
    return Story([first, *course(summary, table)], charts)
