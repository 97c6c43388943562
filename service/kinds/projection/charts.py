"""The charts of a population over calendar years, which plans draw too."""

from typing import Any

import numpy as np

from demopt.service.telling.charts import BLUE, GREY, ORANGE, Chart, Trace, band, line
from demopt.service.telling.story import Solved
from demopt.service.telling.wording import RATIO

__all__ = ["cap_line", "fan", "inflow_chart", "population_chart", "ratio_chart"]


def fan(solved: Solved, indicator: str, until: float = np.inf) -> list[Trace]:
    """Return the 90% and 80% intervals of an indicator, if the result has them."""
    table = solved.tables.get("quantiles", {})
    rows = [row for row, name in enumerate(table.get("indicator", ())) if name == indicator]
    rows = [row for row in rows if table["year"][row] <= until]
    if not rows:
        return []
    year, p05, p10, p90, p95 = (
        [table[n][r] for r in rows] for n in ("year", "p05", "p10", "p90", "p95")
    )
    inner = band("80% of futures", year, p10, p90)
    return [
        *band("90% of futures", year, p05, p95),
        inner[0],
        inner[1] | {"fillcolor": "rgba(0, 114, 178, 0.28)"},
    ]


def cap_line(cap: Any, years: list[int]) -> list[Trace]:
    """Return a line for a request's cap, which may change over time or be absent."""
    if not isinstance(cap, dict | int | float):
        return []
    path: dict[str, Any] = cap if isinstance(cap, dict) else {"years": [0], "values": [cap]}
    values = np.interp(years, path["years"], path["values"]).tolist()
    return [line("Cap", years, values, ORANGE, dash="dash", width=2)]


def ratio_chart(solved: Solved, name: str, others: list[Trace]) -> Chart:
    """Draw the dependency ratio, with ``others`` beside it."""
    table = solved.tables["by_year"]
    main = line(name, table["year"], table["dependency_ratio"])
    traces = [*fan(solved, "dependency_ratio"), main, *others]
    return Chart(
        "Dependency ratio",
        "Year",
        RATIO,
        traces,
        main=main,
        layout={"yaxis": {"tickformat": ".2f"}},
    )


def population_chart(solved: Solved) -> Chart:
    """Draw the population and its main parts."""
    table = solved.tables["by_year"]
    main = line("Everyone", table["year"], table["population"])
    workers = line(
        "Working ages", table["year"], table["working_age_population"], GREY, dash="dash"
    )
    foreign = line("Foreign-born", table["year"], table["foreign_born"], ORANGE, dash="dot")
    traces = [*fan(solved, "population", table["year"][-1]), main, workers, foreign]
    caption = "The foreign-born are those who arrive from now on." * (not table["foreign_born"][0])
    return Chart("Population", "Year", "Persons", traces, caption, main=main, from_zero=True)


def inflow_chart(solved: Solved, others: list[Trace]) -> Chart:
    """Draw each year's immigrants."""
    table = solved.tables["by_year"]
    main = line("Immigrants", table["year"], table["immigrants"], BLUE)
    return Chart(
        "Immigration", "Year", "Persons a year", [main, *others], main=main, from_zero=True
    )
