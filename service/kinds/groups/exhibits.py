"""The charts of three age groups."""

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
    GroupFlows,
    GroupPolicyByStep,
    GroupProjectionResult,
    GroupsByYear,
)
from demopt.service.reporting.charts import COLOURS, GREY, ORANGE, Chart, Trace, band, line
from demopt.service.reporting.narrative import Exhibits
from demopt.service.reporting.wording import label

__all__ = ["control", "fit", "projection"]

_DASHES = "solid", "dash", "dot"
_FLOWS = "births", "deaths", "immigrants", "emigrants"


def _lines(table: GroupsByYear | FittedRates | FitErrors, columns: Iterable[str]) -> list[Trace]:
    return [
        line(label(name), table.year, getattr(table, name), COLOURS[index], dash=_DASHES[index % 3])
        for index, name in enumerate(columns)
    ]


def _groups_chart(table: GroupsByYear) -> Chart:
    main = line("Everyone", table.year, table.total)
    return Chart("Age groups", "Year", "Persons", _lines(table, GROUPS), main=main, from_zero=True)


def projection(request: GroupProjectionRequest, result: GroupProjectionResult) -> Exhibits:
    """Show the groups, and any record beside them."""
    tables = result.tables
    against = _against_the_record(tables.by_year, tables.errors)
    return Exhibits([_groups_chart(tables.by_year), *against, *_flows_chart(tables.flows)])


def _dots(name: str, x: list[int], y: list[float | None], colour: str) -> Trace:
    marker = {"color": colour, "symbol": "circle-open", "size": 7}
    return line(name, x, y, colour) | {"mode": "markers", "marker": marker}


def _against_the_record(table: GroupsByYear, errors: FitErrors | None) -> list[Chart]:
    """Draw each group on its own scale with the record, and then the errors."""
    if errors is None:
        return []
    charts = []
    for group in GROUPS:
        model = getattr(table, group)
        pairs = zip(model, getattr(errors, group), strict=True)
        record = [None if error is None else persons - error for persons, error in pairs]
        main = line("Model", table.year, model)
        traces = [main, _dots("Record", table.year, record, ORANGE)]
        charts.append(
            Chart(f"{label(group)}: model and record", "Year", "Persons", traces, main=main)
        )
    return [*charts, Chart("Model less record", "Year", "Persons", _lines(errors, GROUPS))]


def _flows_chart(table: GroupFlows | None) -> list[Chart]:
    if table is None:
        return []
    traces, caption = [], ""
    for name, colour in zip(_FLOWS, COLOURS, strict=False):
        if any(getattr(table, name)):
            traces.append(line(label(name), table.year, getattr(table, name), colour))
        if recorded := getattr(table, f"recorded_{name}"):
            traces.append(
                _dots(f"Recorded {name}", table.year, recorded, colour) | {"showlegend": False}
            )
            caption = "Lines are the model's, and circles the record."
    return (
        [Chart("Flows", "Year", "Persons a year", traces, caption, from_zero=True)]
        if traces
        else []
    )


def _control_charts(table: GroupPolicyByStep | None) -> list[Chart]:
    """Draw each control as a rate between its limits, in the steps that were solved."""
    if table is None:
        return []
    charts = []
    for title, unit, rate, cap, floor in (
        (
            "The rate of immigration",
            "Adult immigrants a year per adult",
            table.immigration_rate,
            table.max_immigration_rate,
            table.min_immigration_rate,
        ),
        (
            "The rate of job creation",
            "New jobs a year per adult without work",
            table.creation_rate,
            table.max_creation_rate,
            [],
        ),
    ):
        if rate is not None and cap is not None:
            main = line("Optimal", table.time, rate, shape="hv")
            traces = [main, line("Cap", table.time, cap, ORANGE, dash="dash", width=2, shape="hv")]
            if any(floor):
                traces.append(
                    line("Floor", table.time, floor, GREY, dash="dot", width=2, shape="hv")
                )
            charts.append(Chart(title, "Year", unit, traces, main=main, from_zero=True))
    return charts


def fit(request: GroupFitRequest, result: GroupFitResult) -> Exhibits:
    """Show the fitted rates, and the path that they give against the record."""
    rates = result.tables.rates
    charts = [
        _groups_chart(result.tables.by_year),
        Chart(
            "Fitted rates",
            "Year",
            "Per person-year",
            _lines(rates, VITAL_RATES),
            from_zero=True,
        ),
        *_against_the_record(result.tables.by_year, result.tables.errors),
        *_flows_chart(result.tables.flows),
    ]
    return Exhibits(charts)


def control(request: GroupControlRequest, result: GroupControlResult) -> Exhibits:
    """Show the population against its band, and the policy."""
    table = result.tables.by_year
    policy = result.tables.policy
    total = line("Population", table.year, table.total)
    target = band("Target band", table.year, table.lower, table.upper)
    charts = [Chart("Population and its target", "Year", "Persons", [*target, total], main=total)]
    charts += _control_charts(result.tables.by_step)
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
        ("Participation", "Labour force per adult", table.year, table.participation, "linear"),
    ):
        if values is not None:
            main = line(title, years, values, shape=shape)
            charts.append(Chart(title, "Year", unit, [main], main=main, from_zero=True))
    return Exhibits([*charts, _groups_chart(table)])
