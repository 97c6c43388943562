"""The charts of regions."""

from demopt.service.kinds.projection.result import ByRegion
from demopt.service.kinds.projection.tables.regions import (
    column_by_region,
    last_ratios,
    mean_arrivals,
)
from demopt.service.reporting.charts import COLOURS, GREY, INK, Chart, Trace, bars, line, text
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import upper

__all__ = ["region_charts"]

_MOST_COLOURED = 4
_MOST_ROWS = 20
_PALE = "#CBD0D8"
# Enough for the highest ratios, and for as many of the largest inflows.
_PALETTE = (*COLOURS, "#882255", "#999933")


def region_charts(
    terms: Terms, table: ByRegion | None, baseline: ByRegion | None = None
) -> list[Chart]:
    """Draw each region's ratio and admissions, against any baseline's."""
    if table is None:
        return []
    years, last = sorted(set(table.year)), last_ratios(table)
    ratios, usual = (
        column_by_region(table, "dependency_ratio"),
        column_by_region(baseline, "dependency_ratio"),
    )
    means = mean_arrivals(table, len(years) - 1)
    colours = _colours(list(last), list(means))
    drawn = list(last)[:_MOST_COLOURED]
    hidden = {"showlegend": False}
    traces = [
        line(name, years, own, _PALE, width=1) | hidden | {"hoverinfo": "skip"}
        for name, own in ratios.items()
        if name not in drawn
    ]
    for name in drawn:
        colour = colours[name]
        traces.append(line(name, years, ratios[name], colour))
        if name in usual:
            traces.append(
                line(f"{name}, no reform", years, usual[name], colour, dash="dash", width=1.5)
                | hidden
            )
    caption = "Regions with lower last ratios are pale. " if len(ratios) > len(drawn) else ""
    caption += "Dashed lines are with no reform." if usual else ""
    layout = {"showlegend": True, "yaxis": {"tickformat": ".2f"}}
    first = {name: own[0] for name, own in ratios.items()}
    compared = ("No reform", last_ratios(baseline)) if baseline else (f"In {years[0]}", first)
    ours = "The plan" if baseline else f"In {years[-1]}"
    charts = [
        Chart(
            "Dependency ratio by region",
            "Year",
            upper(terms.ratio),
            traces,
            caption.strip(),
            layout=layout,
        ),
        _side_by_side(
            f"Each region's ratio in {years[-1]}", upper(terms.ratio), (ours, last), compared
        ),
        Chart(
            "Immigrants by region",
            "Year",
            "Persons a year",
            _stacked(table, list(means), colours),
            layout={"showlegend": True},
        ),
    ]
    if baseline is not None:
        given = "No reform", mean_arrivals(baseline, len(years) - 1)
        charts.append(
            _side_by_side(
                "Each region's admissions", "Persons a year, on average", (ours, means), given
            )
        )
    return charts


def _colours(oldest: list[str], admitting: list[str]) -> dict[str, str]:
    """Give one colour, for all charts, to the regions that age most and that admit most."""
    names = dict.fromkeys([*oldest[:_MOST_COLOURED], *admitting])
    return dict(zip(names, _PALETTE, strict=False))


def _stacked(table: ByRegion, order: list[str], colours: dict[str, str]) -> list[Trace]:
    years = sorted(set(table.year))[:-1]
    arrivals = {name: own[:-1] for name, own in column_by_region(table, "immigrants").items()}
    traces = [bars(name, years, arrivals[name], colours[name]) for name in order if name in colours]
    if rest := [arrivals[name] for name in order if name not in colours]:
        traces.append(bars("The others", years, list(map(sum, zip(*rest, strict=True))), _PALE))
    return traces


def _side_by_side(
    title: str, unit: str, ours: tuple[str, dict[str, float]], theirs: tuple[str, dict[str, float]]
) -> Chart:
    """Draw two figures for each region as dots on one row, in the order of the first."""
    names = list(ours[1])[:_MOST_ROWS][::-1]
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": label,
            "x": [values.get(name) for name in names],
            "y": list(map(text, names)),
            "marker": {"color": colour, "size": 10, "symbol": symbol},
        }
        for (label, values), colour, symbol in (
            (theirs, GREY, "circle-open"),
            (ours, INK, "circle"),
        )
    ]
    layout = {
        "hovermode": "y unified",
        "xaxis": {"showgrid": True},
        "yaxis": {"type": "category", "title": None, "dtick": 1, "tickfont": {"size": 11}},
    }
    caption = f"The {_MOST_ROWS} highest." if len(ours[1]) > _MOST_ROWS else ""
    return Chart(title, unit, "Region", traces, caption, layout=layout)
