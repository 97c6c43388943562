"""The table, finding and charts of regions, which projections and plans share."""

from statistics import fmean
from typing import Any

from demopt.core.model.trajectory import Trajectory
from demopt.core.projection.by_region import by_region, worst_region
from demopt.core.projection.population import Population
from demopt.service.kinds.projection.result import ByRegion
from demopt.service.kinds.projection.tables import year_columns
from demopt.service.reporting.charts import COLOURS, GREY, INK, Chart, Trace, bars, line, text
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import count, listed, told_apart, upper

__all__ = ["region_charts", "region_figures", "region_finding"]

_MOST_NAMED = 3
_MOST_COLOURED = 4
_MOST_ROWS = 20
_PALE = "#CBD0D8"
# Enough for the highest ratios, and for as many of the largest inflows.
_PALETTE = (*COLOURS, "#882255", "#999933")


def region_figures(
    population: Population, trajectory: Trajectory, last: int
) -> tuple[dict[str, Any], ByRegion | None]:
    """Return the summary's fields and each region's rows up to ``last``, if there are regions."""
    if not population.has_regions:
        return {}, None
    series = by_region(population, trajectory)
    columns: dict[str, list[Any]] = {}
    for name, own in series.items():
        rows = year_columns(trajectory.model.years, own.stocks, own.flows, 0, last)
        rows |= {n: [*getattr(own, n)[:last].tolist(), None] for n in ("moved_in", "moved_out")}
        for column, values in (rows | {"region": [name] * (last + 1)}).items():
            columns.setdefault(column, []).extend(values)
    worst, peak = worst_region(series, last)
    return {"peak_regional_dependency_ratio": peak, "worst_region": worst}, ByRegion.of(**columns)


def _of_each(table: ByRegion | None, column: str) -> dict[str, list[Any]]:
    values: dict[str, list[Any]] = {}
    for name, value in zip(table.region, getattr(table, column), strict=True) if table else ():
        values.setdefault(name, []).append(value)
    return values


def _last_ratios(table: ByRegion | None) -> dict[str, float]:
    """Return the regions' last ratios, the highest first."""
    last = {n: v[-1] for n, v in _of_each(table, "dependency_ratio").items() if v[-1] is not None}
    return dict(sorted(last.items(), key=lambda item: -item[1]))


def _mean_arrivals(table: ByRegion | None, years: int) -> dict[str, float]:
    """Return the regions' immigrants a year, the most first."""
    means = {name: fmean(own[:years]) for name, own in _of_each(table, "immigrants").items()}
    return dict(sorted(means.items(), key=lambda item: -item[1]))


def _persons(value: float) -> str:
    return count(round(value))


def region_finding(table: ByRegion | None, baseline: ByRegion | None = None) -> list[str]:
    """Say which regions age most and least and, for a plan, where it sends its immigrants."""
    if table is None or not (ratios := _last_ratios(table)):
        return []
    usual, years = _last_ratios(baseline), len(set(table.year)) - 1
    ends = []
    for word, name in (("highest", next(iter(ratios))), ("lowest", next(reversed(ratios)))):
        ours, theirs = told_apart(ratios[name], usual.get(name))
        ends.append(
            f"{word} in {name}, at {ours}"
            + (f" ({theirs} with no reform)" if name in usual else "")
        )
    sentences = [f"In {table.year[-1]} the ratio is {', and '.join(ends[: len(ratios)])}."]
    sizes = {n: v[-1] / v[0] - 1 for n, v in _of_each(table, "population").items() if v[0] > 0}
    if shrinking := [name for name, change in sizes.items() if change < 0]:
        most = min(shrinking, key=sizes.__getitem__)
        who = f"{len(shrinking)} of the {len(sizes)} regions lose people, {most} most of all: it"
        sentences.append(f"{who if len(shrinking) > 1 else most} shrinks by {-sizes[most]:.0%}.")
    if baseline is not None:
        planned, given = _mean_arrivals(table, years), _mean_arrivals(baseline, years)
        moved = sorted(planned, key=lambda name: -abs(planned[name] - given[name]))[:_MOST_NAMED]
        phrases = [
            f"{name} ({_persons(planned[name])} a year, against {_persons(given[name])})"
            for name in moved
            if _persons(planned[name]) != _persons(given[name])
        ]
        if phrases:
            sentences.append(f"Admissions change most in {listed(phrases)}.")
        if worse := [
            name for name in ratios if ratios[name] > usual.get(name, float("inf")) + 0.005
        ]:
            who = listed(worse) if len(worse) <= _MOST_NAMED else f"{len(worse)} regions"
            sentences.append(
                f"The plan leaves the last ratio higher than no reform would in {who}."
            )
    if not any(table.moved_out) and len(ratios) > 1:
        sentences.append("Nobody is taken to move between the regions.")
    if not any(table.immigrants) and baseline is None:
        sentences.append("No region is given any immigrants.")
    return [" ".join(sentences)]


def region_charts(
    terms: Terms, table: ByRegion | None, baseline: ByRegion | None = None
) -> list[Chart]:
    """Draw each region's ratio and admissions, against any baseline's."""
    if table is None:
        return []
    years, last = sorted(set(table.year)), _last_ratios(table)
    ratios, usual = _of_each(table, "dependency_ratio"), _of_each(baseline, "dependency_ratio")
    means = _mean_arrivals(table, len(years) - 1)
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
    compared = ("No reform", _last_ratios(baseline)) if baseline else (f"In {years[0]}", first)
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
        given = "No reform", _mean_arrivals(baseline, len(years) - 1)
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
    arrivals = {name: own[:-1] for name, own in _of_each(table, "immigrants").items()}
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
