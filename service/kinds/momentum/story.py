"""The stories of momentum and its control."""

from demopt.service.telling.charts import GREY, ORANGE, Chart, bars, line
from demopt.service.telling.pyramids import pyramid_over_time
from demopt.service.telling.story import Solved, Story
from demopt.service.telling.wording import RATIO, about, count

__all__ = ["control", "momentum"]

_TIME = "Years from the start"


def _over_time(solved: Solved, *columns: str) -> list[Chart]:
    """Each column's title, its unit, and the level of a stationary population."""
    table, charts = solved.tables["by_year"], []
    known = {
        "net_reproduction_rate": ("Net reproduction rate", "Daughters per newborn girl", 1.0),
        "effort": ("Effort", "Yearly growth of that rate", None),
        "population": ("Women", "Persons", None),
        "momentum": ("Momentum", "Eventual over present size", 1.0),
        "dependency_ratio": ("Dependency ratio of women", RATIO, None),
    }
    for column in columns:
        title, unit, level = known[column]
        traces = [line(title, table["year"], table[column])]
        if level:
            levels = [level] * len(table["year"])
            traces.append(line("Stationary", table["year"], levels, ORANGE, dash="dash", width=2))
        counted = unit.startswith("Persons")
        charts.append(Chart(title, _TIME, unit, traces, main=traces[0], from_zero=counted))
    return charts


def momentum(solved: Solved) -> Story:
    summary, table = solved.summary, solved.tables["by_age"]
    change = summary["momentum"] - 1
    finding = [
        f"If fertility went to replacement today, the population would still "
        f"{'grow' if change > 0 else 'shrink'} by {abs(change):.0%}: its momentum is "
        f"{about(summary['momentum'])}.",
        f"With a transition of {solved.request.get('transition_years', 0):g} years, the women go "
        f"from {count(summary['initial_population'])} to {count(summary['ultimate_population'])}.",
    ]
    ages = [
        bars("Today", table["age"], table["population"]),
        line("In the end", table["age"], table["ultimate_population"], ORANGE),
        line("Stable", table["age"], table["stable_population"], GREY, dash="dash"),
    ]
    first, *rest = _over_time(solved, "population", "net_reproduction_rate", "dependency_ratio")
    return Story(finding, [first, Chart("Women by age", "Age", "Persons", ages), *rest])


def control(solved: Solved) -> Story:
    summary, years = solved.summary, solved.tables["by_year"]["year"][-1]
    path = (
        "The optimal path" if summary["converged"] else "The best path found, which is not optimal,"
    )
    finding = [
        f"{path} takes the net reproduction rate from {about(summary['net_reproduction_rate'])} to "
        f"1 in {years} years, and stays between {about(summary['lowest_reproduction_rate'])} and "
        f"{about(summary['highest_reproduction_rate'])}.",
        f"The women go from {count(summary['initial_population'])} to "
        f"{count(summary['final_population'])}, and the momentum from "
        f"{about(summary['initial_momentum'])} to {about(summary['final_momentum'])}.",
    ]
    columns = "net_reproduction_rate", "effort", "population", "momentum", "dependency_ratio"
    charts = [*_over_time(solved, *columns), pyramid_over_time(solved.tables["by_year_age"])]
    return Story(finding, charts)
