"""The first page of options: one table with a column for each, and charts with a line for each."""

from collections.abc import Callable, Iterator

from demopt.service.kinds.options.comparing import MEAN_IMMIGRANTS
from demopt.service.kinds.options.figures import Figure, figures_of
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
# Unless the years were asked for, the rest are given in the last alone, to fit one sheet.
_IN_EVERY_YEAR = "dependency_ratio", "workers", "balance_to_gdp"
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
    table = _table(result, in_short=request.focus_years is None)
    return Exhibits([each for each in charts if each.traces], side_by_side=table)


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


def _decisions(result: OptionsResult) -> Iterator[str]:
    """Give each option's first immigrants, or its net migration if it counts no arrivals."""
    outcomes, table = result.tables.outcomes, result.tables.by_year
    for name, flows in zip(outcomes.option, outcomes.migration_flows, strict=True):
        if name not in table.option:
            yield say("options.cell.not_met")
        elif flows == "net":
            yield say("options.cell.net", value=table.net_migration[table.option.index(name)])
        else:
            yield numbers.persons(table.immigrants[table.option.index(name)] or 0)


def _table(result: OptionsResult, *, in_short: bool) -> SideBySide:
    outcomes, figures = result.tables.outcomes, figures_of(result)
    decision = list(_decisions(result))
    rows = [(say("options.row.decision", year=result.summary.first_year), decision)]
    places = {name: place for place, name in enumerate(_WRITTEN)}
    keys = [key for key in figures[result.summary.reference] if key[0] != "immigrants"]
    if in_short:
        last = result.summary.focus_years[-1], None
        keys = [key for key in keys if key[0] in _IN_EVERY_YEAR or key[1] in last]
    for indicator, year in sorted(keys, key=lambda key: places.get(key[0], len(places))):
        cells = [_cell(indicator, own[indicator, year]) for own in figures.values()]
        heading = say(
            f"options.row.{indicator if indicator in _WRITTEN else 'own'}",
            name=indicator,
            year=year,
            first=result.summary.first_year,
            last=year and year - 1,
        )
        if indicator == MEAN_IMMIGRANTS:
            # Net flows have no count of arrivals to show.
            flows = outcomes.migration_flows
            cells = [_NONE if own == "net" else c for c, own in zip(cells, flows, strict=True)]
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
