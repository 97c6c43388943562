"""The stories of three age groups."""

from collections.abc import Iterable
from typing import Any

from demopt.service.telling.charts import COLOURS, Chart, Trace, band, line
from demopt.service.telling.story import Solved, Story
from demopt.service.telling.wording import about, count, label

__all__ = ["control", "fit", "projection"]

_GROUPS = "children", "adults", "seniors"
_DASHES = "solid", "dash", "dot"


def _lines(table: dict[str, list[Any]], columns: Iterable[str]) -> list[Trace]:
    return [
        line(label(name), table["year"], table[name], COLOURS[index], dash=_DASHES[index % 3])
        for index, name in enumerate(columns)
    ]


def _groups_chart(solved: Solved) -> Chart:
    table = solved.tables["by_year"]
    main = line("Everyone", table["year"], table["total"])
    return Chart("Age groups", "Year", "Persons", _lines(table, _GROUPS), main=main, from_zero=True)


def _course(solved: Solved) -> list[str]:
    summary, table = solved.summary, solved.tables["by_year"]
    return [
        f"In {len(table['year']) - 1} years the population goes from {count(table['total'][0])} to "
        f"{count(summary['final_total'])}, with {count(summary['total_immigrants'])} immigrants.",
        f"It ends with {about(summary['final_dependency_ratio'])} children and seniors per adult.",
    ]


def projection(solved: Solved) -> Story:
    return Story(_course(solved), [_groups_chart(solved)])


def fit(solved: Solved) -> Story:
    summary, rates = solved.summary, solved.tables["rates"]
    sets = len(summary["unidentified"])
    finding = [
        f"The fitted rates reproduce the record within {count(summary['max_error'])} persons"
        f"{'' if summary['converged'] else ', but the fit did not converge'}.",
        f"The counts cannot tell the rates apart in {sets} way{'s' * (sets > 1)}, so the priors "
        "decide them: a small error alone proves nothing."
        if sets
        else "The counts tell all the estimated rates apart.",
    ]
    errors = _lines(solved.tables["errors"], _GROUPS)
    charts = [
        _groups_chart(solved),
        Chart(
            "Fitted rates",
            "Year",
            "Per person-year",
            _lines(rates, list(rates)[1:]),
            from_zero=True,
        ),
        Chart("Model less record", "Year", "Persons", errors),
    ]
    return Story(finding, charts)


def control(solved: Solved) -> Story:
    summary, table, policy = solved.summary, solved.tables["by_year"], solved.tables["policy"]
    distance = abs(summary["final_distance"] or 0.0)
    inside = distance < 1e-4 * summary["final_total"]
    first = (
        f"The {'optimal policy' if summary['converged'] else 'best policy found'} admits "
        f"{count(summary['first_year_immigrants'])} people in the first year, and the population "
        f"ends {'within' if inside else f'{count(distance)} outside'} the target band."
        if summary["feasible"]
        else "No policy meets the limits on jobs."
    )
    total = line("Population", table["year"], table["total"])
    target = band("Target band", table["year"], table["lower"], table["upper"])
    charts = [Chart("Population and its target", "Year", "Persons", [*target, total], main=total)]
    for title, unit, source, column in (
        ("Immigration", "Persons a year", policy, "immigrants"),
        ("Jobs created", "Jobs a year", policy, "jobs_created"),
        ("Unemployment", "Fraction of the labour force", table, "unemployment_rate"),
    ):
        if column in source:
            main = line(
                title, source["year"], source[column], shape="hv" if source is policy else "linear"
            )
            charts.append(Chart(title, "Year", unit, [main], main=main, from_zero=True))
    return Story([first, *_course(solved)], [*charts, _groups_chart(solved)])
