"""The stories of a projection and of replacement migration."""

from demopt.service.kinds.projection.charts import (
    cap_line,
    fan,
    inflow_chart,
    population_chart,
    ratio_chart,
)
from demopt.service.telling.charts import GREY, ORANGE, line
from demopt.service.telling.pyramids import pyramid_over_time
from demopt.service.telling.story import Solved, Story
from demopt.service.telling.wording import about, count

__all__ = ["course", "projection", "replacement"]


def course(solved: Solved) -> list[str]:
    """Say where the population and the ratio go."""
    table, summary = solved.tables["by_year"], solved.summary
    ratios, years = table["dependency_ratio"], table["year"]
    peak = f", with a peak of {about(summary['peak_dependency_ratio'])} in {summary['peak_year']}"
    return [
        f"The population goes from {count(table['population'][0])} in {years[0]} to "
        f"{count(summary['population'])} in {years[-1]}.",
        f"Dependants per worker go from {about(ratios[0])} to {about(ratios[-1])}"
        f"{peak if summary['peak_year'] in years[1:-1] else ''}.",
    ]


def projection(solved: Solved) -> Story:
    table, finding = solved.tables["by_year"], course(solved)
    parts = [
        line("Old", table["year"], table["old_dependency_ratio"], ORANGE, dash="dash", width=2),
        line("Young", table["year"], table["young_dependency_ratio"], GREY, dash="dot", width=2),
    ]
    if traces := fan(solved, "dependency_ratio"):
        low, high = (about(trace["y"][-1]) for trace in traces[2:])
        finding.append(
            f"In 80% of the sampled futures the last ratio lies between {low} and {high}."
        )
    leaving = line("Emigrants", table["year"], table["emigrants"], GREY, dash="dash")
    charts = [
        ratio_chart(solved, "All dependants", parts),
        population_chart(solved),
        pyramid_over_time(solved.tables["by_year_age"]),
        inflow_chart(solved, [leaving]),
    ]
    return Story(finding, charts)


def replacement(solved: Solved) -> Story:
    summary, target = solved.summary, solved.request["target"]
    cap = target["max_dependency_ratio"] if isinstance(target, dict) else None
    goal = "the cap" if cap is not None else f"a {target.replace('g_a', 'g-a').replace('_', ' ')}"
    first = (
        f"Holding {goal} takes {count(summary['mean_annual_immigrants'])} immigrants a year of "
        f"today's ages, {count(summary['total_immigrants'])} in all."
        if summary["feasible"]
        else f"No inflow of today's ages holds {goal} in {summary['first_infeasible_year']}."
    )
    charts = [
        inflow_chart(solved, []),
        ratio_chart(solved, "With this inflow", cap_line(cap, solved.tables["by_year"]["year"])),
        population_chart(solved),
        pyramid_over_time(solved.tables["by_year_age"]),
    ]
    return Story([first, *course(solved)], charts)
