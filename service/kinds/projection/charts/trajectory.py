"""The charts of a population over calendar years, which plans draw too."""

from dataclasses import replace

import numpy as np

from demopt.core.demography.schedules import series_values
from demopt.service.kinds.projection.result import Quantiles, TrajectoryByYear, TrajectoryByYearAge
from demopt.service.reporting.charts import BLUE, GREEN, GREY, ORANGE, Chart, Trace, band, line
from demopt.service.reporting.pyramids import pyramid_over_time
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import born_abroad, upper
from demopt.service.schema.requests import PopulationRequest, Request
from demopt.service.schema.results import Provenance
from demopt.service.schema.schedules import Level, MoneyLevel, to_path

__all__ = [
    "cap_line",
    "fan",
    "inflow_chart",
    "mean_age_chart",
    "population_chart",
    "pyramid_chart",
    "ratio_chart",
]

_WORKERS = {"participation": "Labour force", "employment": "Employed"}


def fan(table: Quantiles | None, indicator: str, until: float = np.inf) -> list[Trace]:
    """Return the 90% and 80% intervals of an indicator, if the result has them."""
    if table is None:
        return []
    rows = [row for row, name in enumerate(table.indicator) if name == indicator]
    rows = [row for row in rows if table.year[row] <= until]
    year = [table.year[row] for row in rows]
    p05, p10, p90, p95 = (
        [column[row] for row in rows] for column in (table.p05, table.p10, table.p90, table.p95)
    )
    inner = band("80% of futures", year, p10, p90)
    return [
        *band("90% of futures", year, p05, p95),
        inner[0],
        inner[1] | {"fillcolor": "rgba(0, 114, 178, 0.28)"},
    ]


def cap_line(cap: MoneyLevel | Level | None, years: list[int], name: str = "Cap") -> list[Trace]:
    """Return a line for a request's cap, which may change over time or be absent."""
    if cap is None:
        return []
    values = series_values(to_path(cap), np.array(years, float)).tolist()
    return [line(name, years, values, ORANGE, dash="dash", width=2)]


def ratio_chart(
    terms: Terms, main: Trace, others: list[Trace], quantiles: Quantiles | None = None
) -> Chart:
    """Draw a line of the dependency ratio, with ``others`` beside it."""
    traces = [*fan(quantiles, "dependency_ratio"), main, *others]
    return Chart(
        "Dependency ratio",
        "Year",
        upper(terms.ratio),
        traces,
        main=main,
        layout={"yaxis": {"tickformat": ".2f"}},
    )


def _born_abroad(request: Request, provenance: Provenance) -> tuple[str, str]:
    """Return a label for those counted as foreign-born, and a caption on who is left out."""
    since = provenance.foreign_born_since
    residents = any(each.residents for each in getattr(request, "streams", None) or ())
    others = "Other immigrants" if residents else "Immigrants"
    caption = f"{others} who came before {since} are not told apart from the native-born."
    return born_abroad(since, with_residents=residents), caption if since is not None else ""


def population_chart(
    request: PopulationRequest,
    provenance: Provenance,
    table: TrajectoryByYear,
    quantiles: Quantiles | None = None,
) -> Chart:
    """Draw the population and its main parts."""
    terms = Terms.of(request, provenance)
    immigrants, caption = _born_abroad(request, provenance)
    main = line("Everyone", table.year, table.population)
    workers = line("Working ages", table.year, table.working_age_population, GREY, dash="dash")
    if terms.weights in _WORKERS and table.workers:
        name = _WORKERS[terms.weights]
        workers = line(name, table.year, table.workers, GREY, dash="dash")
    foreign = line(immigrants, table.year, table.foreign_born, ORANGE, dash="dot")
    traces = [*fan(quantiles, "population", table.year[-1]), main, workers, foreign]
    return Chart("Population", "Year", "Persons", traces, caption, main=main, from_zero=True)


def inflow_chart(terms: Terms, table: TrajectoryByYear, others: list[Trace]) -> Chart:
    """Draw each year's net migration or, with gross flows, those who come and those who go."""
    pairs = zip(table.immigrants, table.emigrants, strict=True)
    balance = [None if came is None or left is None else came - left for came, left in pairs]
    if terms.net:
        main = line("Net migration", table.year, balance, BLUE)
        return Chart(
            "Net migration", "Year", "Persons a year", [main, *others], main=main, from_zero=True
        )
    main = line("Gross immigrants", table.year, table.immigrants, BLUE)
    traces = [main, *others]
    if any(table.emigrants):
        traces.append(line("Net of emigrants", table.year, balance, GREEN, dash="dash", width=2))
    return Chart("Gross immigration", "Year", "Persons a year", traces, main=main, from_zero=True)


def mean_age_chart(table: TrajectoryByYear) -> Chart:
    """Draw the mean and the median age."""
    main = line("Mean", table.year, table.mean_age)
    median = line("Median", table.year, table.median_age, GREY, dash="dash", width=2)
    return Chart("Mean age", "Year", "Years", [main, median], main=main)


def pyramid_chart(request: Request, provenance: Provenance, table: TrajectoryByYearAge) -> Chart:
    """Draw the population by sex, age and origin, with a slider for the year."""
    origins = table.foreign_born, table.second_generation
    immigrants, caption = _born_abroad(request, provenance)
    sexes = len(set(table.sex))
    chart = pyramid_over_time(
        table.year, table.population, sexes=sexes, origins=origins, immigrants=immigrants
    )
    return replace(chart, caption=caption)
