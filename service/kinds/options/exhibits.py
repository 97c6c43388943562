"""The first page of options: one table with a column for each, and charts with a line for each."""

from collections.abc import Callable

from demopt.service.kinds.options.comparing import MEAN_IMMIGRANTS
from demopt.service.kinds.options.figures import Figure, figures_of, first_admissions
from demopt.service.kinds.options.request import OptionsRequest
from demopt.service.kinds.options.result import OptionsResult
from demopt.service.kinds.options.runs import GAP
from demopt.service.reporting import numbers
from demopt.service.reporting.charts import COLOURS, GREY, INK, Chart, line
from demopt.service.reporting.narrative import Exhibits, SideBySide
from demopt.service.reporting.templates import say
from demopt.service.reporting.wording import RATIO

__all__ = ["exhibits"]

_NONE = "–"
_COLOURS = (*COLOURS, INK, "#882255")
# Options that share a path lie on one another, and show through the gaps.
_DASHES = "solid", "dash", "dashdot", "longdash"
_LONGEST_LEGEND = 50
_WRITTEN: dict[str, Callable[[float], str]] = {
    MEAN_IMMIGRANTS: numbers.persons,
    "retirement_shift": lambda years: numbers.ratio(years, 1),
    "participation_gap_closed": numbers.percent,
    "dependency_ratio": lambda ratio: numbers.ratio(ratio, 3),
    "workers": numbers.persons,
    "population": numbers.persons,
    "gdp_per_head": lambda share: numbers.percent(share, 1),
    "balance_to_gdp": lambda share: numbers.percent(share, 1),
    "debt_to_gdp": numbers.percent,
    GAP: lambda share: numbers.percent(share, 2),
}


def exhibits(request: OptionsRequest, result: OptionsResult) -> Exhibits:
    """Set the options side by side, and draw their ratios and their migrants."""
    flows = set(result.tables.outcomes.migration_flows)
    migrants = "net_migration" if flows & {"net", "mixed"} else "immigrants"
    charts = [
        _chart(result, "dependency_ratio", RATIO),
        _chart(result, migrants, "Persons a year"),
        _chart(result, "workers", "Persons"),
        _chart(result, "population", "Persons"),
    ]
    return Exhibits([each for each in charts if each.traces], side_by_side=_table(result))


def _chart(result: OptionsResult, column: str, unit: str) -> Chart:
    table, traces = result.tables.by_year, []
    values = getattr(table, column)
    for index, name in enumerate(result.tables.outcomes.option):
        rows = [r for r, each in enumerate(table.option) if each == name and values[r] is not None]
        colour, dash = (_COLOURS[index - 1], _DASHES[(index - 1) % 4]) if index else (GREY, "dot")
        if rows:
            x, y = [table.year[row] for row in rows], [values[row] for row in rows]
            traces.append(line(name[:_LONGEST_LEGEND], x, y, colour, dash=dash))
    title = say(f"options.chart.{column}")
    layout = {"showlegend": True}
    return Chart(title, "Year", unit, traces, from_zero=column == "immigrants", layout=layout)


def _table(result: OptionsResult) -> SideBySide:
    outcomes, figures, admitted = (
        result.tables.outcomes,
        figures_of(result),
        first_admissions(result),
    )
    decision = [
        say("options.cell.not_met")
        if name not in admitted
        else say(
            "options.cell.net" if flows == "net" else "options.cell.gross", value=admitted[name]
        )
        for name, flows in zip(outcomes.option, outcomes.migration_flows, strict=True)
    ]
    rows = [(say("options.row.decision", year=result.summary.first_year), decision)]
    places = {name: place for place, name in enumerate(_WRITTEN)}
    keys = [key for key in figures[result.summary.reference] if key[0] != "immigrants"]
    for indicator, year in sorted(keys, key=lambda key: places.get(key[0], len(places))):
        cells = [_cell(indicator, own[indicator, year]) for own in figures.values()]
        heading = say(
            f"options.row.{indicator if indicator in _WRITTEN else 'own'}",
            name=indicator,
            year=year,
            first=result.summary.first_year,
            last=year and year - 1,
        )
        if set(cells) != {_NONE}:
            rows.append((heading, cells))
    return SideBySide(say("options.table"), outcomes.option, rows)


def _cell(indicator: str, figure: Figure) -> str:
    # GDP may be a mere index, so it is given against the reference.
    relative = indicator == "gdp_per_head"
    if (value := figure.relative_change if relative else figure.value) is None:
        return _NONE
    if indicator not in _WRITTEN:
        return numbers.count(value) if abs(value) >= 1 else numbers.number(value)
    return ("+" if relative and value >= 0.0005 else "") + _WRITTEN[indicator](value)
