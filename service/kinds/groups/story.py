"""The stories of three age groups."""

from collections.abc import Iterable

from demopt.core.groups.rates import GROUPS, VITAL_RATES
from demopt.service.kinds.groups.request import (
    GroupControlRequest,
    GroupFitRequest,
    GroupProjectionRequest,
)
from demopt.service.kinds.groups.result import (
    FitErrors,
    FittedRates,
    GroupControlResult,
    GroupFitResult,
    GroupProjectionResult,
    GroupsByYear,
    GroupsSummary,
)
from demopt.service.telling.charts import COLOURS, Chart, Trace, band, line
from demopt.service.telling.story import Story
from demopt.service.telling.wording import about, count, label

__all__ = ["control", "fit", "projection"]

_DASHES = "solid", "dash", "dot"


def _lines(table: GroupsByYear | FittedRates | FitErrors, columns: Iterable[str]) -> list[Trace]:
    return [
        line(label(name), table.year, getattr(table, name), COLOURS[index], dash=_DASHES[index % 3])
        for index, name in enumerate(columns)
    ]


def _groups_chart(table: GroupsByYear) -> Chart:
    main = line("Everyone", table.year, table.total)
    return Chart("Age groups", "Year", "Persons", _lines(table, GROUPS), main=main, from_zero=True)


def _course(summary: GroupsSummary, table: GroupsByYear) -> list[str]:
    return [
        f"In {len(table.year) - 1} years the population goes from {count(table.total[0])} to "
        f"{count(summary.final_total)}, with {count(summary.total_immigrants)} gross immigrants.",
        f"It ends with {about(summary.final_dependency_ratio)} children and seniors per adult.",
    ]


def projection(request: GroupProjectionRequest, result: GroupProjectionResult) -> Story:
    """Say where the population goes, and show its groups."""
    table = result.tables.by_year
    return Story(_course(result.summary, table), [_groups_chart(table)])


def fit(request: GroupFitRequest, result: GroupFitResult) -> Story:
    """Say how well the rates match the record, and whether the record determines them."""
    summary = result.summary
    rates = result.tables.rates
    sets = len(summary.unidentified)
    finding = [
        f"The fitted rates reproduce the record within {count(summary.max_error)} persons"
        f"{'' if summary.converged else ', but the fit did not converge'}.",
        f"The counts cannot tell the rates apart in {sets} way{'s' * (sets > 1)}, so the priors "
        "decide them: a small error alone proves nothing."
        if sets
        else "The counts tell all the estimated rates apart.",
    ]
    errors = _lines(result.tables.errors, GROUPS)
    charts = [
        _groups_chart(result.tables.by_year),
        Chart(
            "Fitted rates",
            "Year",
            "Per person-year",
            _lines(rates, VITAL_RATES),
            from_zero=True,
        ),
        Chart("Model less record", "Year", "Persons", errors),
    ]
    return Story(finding, charts)


def control(request: GroupControlRequest, result: GroupControlResult) -> Story:
    """Say what the policy admits, and show the population against its band."""
    summary = result.summary
    table = result.tables.by_year
    policy = result.tables.policy
    distance = abs(summary.final_distance)
    inside = distance < 1e-4 * summary.final_total
    first = (
        f"The {'optimal policy' if summary.converged else 'best policy found'} admits "
        f"{count(summary.first_year_immigrants)} people in the first year, and the population "
        f"ends {'within' if inside else f'{count(distance)} outside'} the target band."
        if summary.feasible
        else "No policy meets the limits on jobs."
    )
    total = line("Population", table.year, table.total)
    target = band("Target band", table.year, table.lower, table.upper)
    charts = [Chart("Population and its target", "Year", "Persons", [*target, total], main=total)]
    for title, unit, years, values, shape in (
        ("Gross immigration", "Persons a year", policy.year, policy.immigrants, "hv"),
        ("Jobs created", "Jobs a year", policy.year, policy.jobs_created, "hv"),
        (
            "Unemployment",
            "Fraction of the labour force",
            table.year,
            table.unemployment_rate,
            "linear",
        ),
    ):
        if values is not None:
            main = line(title, years, values, shape=shape)
            charts.append(Chart(title, "Year", unit, [main], main=main, from_zero=True))
    return Story([first, *_course(summary, table)], [*charts, _groups_chart(table)])
