"""The charts of populations in the long run."""

from collections.abc import Callable

import numpy as np

from demopt.service.kinds.stationary.request import (
    CrudeProjectionRequest,
    EquilibriumRequest,
    StationaryOptimumRequest,
)
from demopt.service.kinds.stationary.result import (
    CrudeProjectionResult,
    EquilibriumByAge,
    EquilibriumResult,
    ProfileByAge,
    StationaryOptimumResult,
    StationaryOptimumSummary,
)
from demopt.service.reporting import numbers
from demopt.service.reporting.charts import BLUE, COLOURS, GREEN, GREY, ORANGE, Chart, bars, line
from demopt.service.reporting.narrative import NO_FIGURE, Exhibits, SideBySide
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import upper

__all__ = ["crude", "equilibrium", "optimum"]

_LAST_BIRTHS = 56
_WRITTEN: dict[str, Callable[[float], str]] = {
    "dependency_ratio": lambda ratio: numbers.ratio(ratio, 3),
    "immigrants": numbers.persons,
    "population": numbers.persons,
    "mean_age": lambda age: numbers.ratio(age, 1),
    "foreign_born_share": numbers.percent,
}


def _by_origin(table: ProfileByAge | EquilibriumByAge) -> Chart:
    ages = table.age
    rest = np.subtract(table.population, table.foreign_born)
    traces = [bars("Foreign-born", ages, table.foreign_born, ORANGE)]
    if isinstance(table, EquilibriumByAge):
        traces.append(bars("Their children", ages, table.second_generation, COLOURS[4]))
        rest -= table.second_generation
    traces.append(bars("Everyone else", ages, rest.tolist()))
    main = line("Population", ages, table.population)
    return Chart(
        "The stationary population", "Age", "Persons", traces, main=main, layout={"bargap": 0}
    )


def optimum(request: StationaryOptimumRequest, result: StationaryOptimumResult) -> Exhibits:
    """Show the best ages, and what each age is worth."""
    summary = result.summary
    terms = Terms.of(request, result.provenance)
    table = result.tables.by_age
    ages = table.age
    profile = [
        bars("Optimal", ages, table.immigrants),
        line(upper(terms.reference), ages, table.baseline_immigrants, GREY, width=2),
        *(
            line(name, ages, bound, colour, dash="dash", width=2, shape="hvh")
            for name, bound, colour in (
                ("Upper bound", table.upper_bound, ORANGE),
                ("Lower bound", table.lower_bound, GREEN),
            )
            if any(bound)
        ),
    ]
    main = line("Optimal", ages, table.immigrants, shape="hvh")
    charts = [
        Chart(
            f"{upper(terms.immigrants)} by age",
            "Age on arrival",
            "Persons a year",
            profile,
            main=main,
        ),
        _value_chart(summary, table),
        _by_origin(table),
    ]
    if table.mortality and table.fertility:
        deaths = line("Women", ages, table.mortality)
        births = line("Fertility", ages[:_LAST_BIRTHS], table.fertility[:_LAST_BIRTHS])
        charts += [
            Chart(
                "Mortality of women",
                "Age",
                "Deaths per person-year",
                [deaths],
                main=deaths,
                may_be_log=True,
            ),
            Chart(
                "Fertility", "Age", "Births per woman-year", [births], main=births, from_zero=True
            ),
        ]
    table_of_both = _long_run(
        terms,
        [say("tables.long_run.optimal"), upper(terms.reference)],
        dependency_ratio=[summary.dependency_ratio, summary.baseline_dependency_ratio],
        immigrants=[summary.immigrants, sum(table.baseline_immigrants)],
    )
    return Exhibits(charts, side_by_side=table_of_both)


def _long_run(terms: Terms, columns: list[str], **figures: list[float | None]) -> SideBySide:
    words = {"immigrants": terms.immigrants, "ratio": terms.ratio}
    rows = [
        (
            say(f"tables.long_run.{name}", **words),
            [NO_FIGURE if value is None else _WRITTEN[name](value) for value in values],
        )
        for name, values in figures.items()
    ]
    return SideBySide(say("tables.long_run.title"), columns, rows)


def _value_chart(summary: StationaryOptimumSummary, table: ProfileByAge) -> Chart:
    scale, unit = 1.0, "Workers"
    if summary.policy == "fixed_inflow":
        # One person moves a nation's ratio by millionths. Times all its workers, that is years.
        years = summary.dependency_ratio * np.array(table.sustained_support) - table.sustained_need
        scale = float(np.abs(years).sum() / (np.abs(table.marginal_value).sum() or 1.0))
        unit = "Dependant-years"
    value, *others = (
        line(name, table.age, [scale * each for each in values], colour, **style)
        for name, values, colour, style in (
            ("In all", table.marginal_value, BLUE, {}),
            ("Own life", table.direct_effect, GREY, {"dash": "dot", "width": 2}),
            ("Descendants", table.indirect_effect, GREEN, {"dash": "dashdot", "width": 2}),
            (
                "Threshold",
                [summary.threshold] * len(table.age),
                ORANGE,
                {"dash": "dash", "width": 2},
            ),
        )
    )
    caption = say(f"stationary.optimum.caption_{summary.policy}")
    title = "The value of one more immigrant a year"
    return Chart(title, "Age on arrival", unit, [value, *others], caption, value)


def _three_structures(table: EquilibriumByAge) -> list[Chart]:
    """Draw the equilibrium's ages beside those of two populations without migration."""
    if table.replacement_population is None:
        return []

    def shares(persons: list[float]) -> list[float]:
        return list(map(float, np.divide(persons, sum(persons))))

    main = line("With immigration", table.age, shares(table.population))
    traces = [
        main,
        line(
            "Replacement fertility",
            table.age,
            shares(table.replacement_population),
            GREEN,
            dash="dot",
        ),
    ]
    if table.closed_population is not None:
        traces.append(
            line("No migration", table.age, shares(table.closed_population), ORANGE, dash="dash")
        )
    caption = "Where the population settles with these immigrants, and where it would with none."
    percent = {"yaxis": {"tickformat": ".1%"}}
    return [
        Chart(
            "Three age structures", "Age", "Share at each age", traces, caption, main, True, percent
        )
    ]


def equilibrium(request: EquilibriumRequest, result: EquilibriumResult) -> Exhibits:
    """Show where the population settles, and how the age on arrival would move that."""
    terms = Terms.of(request, result.provenance)
    table = result.tables.by_arrival_age
    # Those who arrive at the end of working life give ratios off any useful scale.
    ratios = [r if r is not None and r < 3 else None for r in table.dependency_ratio]
    charts = [_by_origin(result.tables.by_age), *_three_structures(result.tables.by_age)]
    for name, unit, values in (
        ("Ratio", upper(terms.ratio), ratios),
        ("Population", "Persons", table.population),
    ):
        main = line(name, table.age, values)
        title = f"{name} if all arrived at one age"
        charts.append(Chart(title, "Age on arrival", unit, [main], main=main, from_zero=True))
    summary = result.summary
    settled = _long_run(
        terms,
        [say("tables.long_run.given"), say("tables.long_run.closed")],
        dependency_ratio=[summary.dependency_ratio, summary.closed_dependency_ratio],
        mean_age=[summary.mean_age, summary.closed_mean_age],
        population=[summary.population, None],
        foreign_born_share=[summary.foreign_born_share, 0],
    )
    return Exhibits(charts, side_by_side=settled)


def crude(request: CrudeProjectionRequest, result: CrudeProjectionResult) -> Exhibits:
    """Show the population and its groups."""
    table = result.tables.by_year
    main = line("Everyone", table.year, table.population)
    groups = (
        ("Natives", table.natives, GREY, "dash"),
        ("Foreign-born", table.foreign_born, ORANGE, "dot"),
        ("Descendants", table.descendants, GREEN, "dashdot"),
    )
    traces = [main] + [
        line(name, table.year, persons, colour, dash=dash)
        for name, persons, colour, dash in groups
        if any(persons)
    ]
    return Exhibits([Chart("Population", "Year", "Persons", traces, main=main, from_zero=True)])
