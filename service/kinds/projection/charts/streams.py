"""The charts of streams."""

from demopt.service.kinds.projection.result import ByStream, Retention
from demopt.service.kinds.projection.tables.streams import column_by_stream
from demopt.service.reporting.charts import COLOURS, Chart, bars, line
from demopt.service.reporting.terms import Terms

__all__ = ["stream_charts"]

_YEARS_OF_RETENTION = 30


def stream_charts(
    terms: Terms,
    table: ByStream | None,
    staying: Retention | None,
    baseline: ByStream | None = None,
) -> list[Chart]:
    """Draw arrivals, residents, workers and retention by stream, and any given arrivals dashed."""
    if table is None or staying is None:
        return []
    years = sorted(set(table.year))
    colours = {
        name: COLOURS[i % len(COLOURS)] for i, name in enumerate(dict.fromkeys(table.stream))
    }
    legend = {"showlegend": True}
    admitted = column_by_stream(table, "arrivals")
    given = column_by_stream(baseline, "arrivals") if baseline else {}
    # A stream that only holds residents has neither arrivals nor a cohort to follow.
    shown = [n for n, v in admitted.items() if any(v) or any(given.get(n, ()))] or list(admitted)
    arrivals = [line(name, years, admitted[name], colours[name]) for name in shown]
    caption = (
        "People who move from another stream are not arrivals. " if any(table.moved_in) else ""
    )
    if baseline is not None:
        caption += "Dashed lines are the given plan."
        arrivals += [
            line(
                f"{name}, given",
                years[:-1],
                given[name][: len(years) - 1],
                colours[name],
                dash="dash",
                width=1.5,
            )
            | {"showlegend": False}
            for name in shown
        ]
    charts = [
        Chart(
            "Gross arrivals by stream",
            "Year",
            "Persons a year",
            arrivals,
            caption.strip(),
            from_zero=True,
            layout=legend,
        )
    ]
    charts += _grants_and_expiries(table, years, colours)
    members = (
        f"Arrivals since {years[0]} and any residents given for the start, without their children "
        "born in the country."
    )
    for column, title in (("residents", "Residents by stream"), ("workers", "Workers by stream")):
        stacked = [
            bars(name, years, v, colours[name])
            for name, v in column_by_stream(table, column).items()
        ]
        unit = "Total support" if column == "workers" and terms.weights == "need" else "Persons"
        charts.append(Chart(title, "Year", unit, stacked, members, layout=legend))
    shares = {
        n: v[: _YEARS_OF_RETENTION + 1]
        for n, v in column_by_stream(staying, "share").items()
        if n in shown
    }
    curves = [line(name, list(range(len(v))), v, colours[name]) for name, v in shares.items()]
    caption = "The first year's arrivals who are alive and in the country, in whatever stream."
    percent = legend | {"yaxis": {"tickformat": ".0%"}}
    return [
        *charts,
        Chart(
            "Retention",
            "Years since arrival",
            "Share",
            curves,
            caption,
            from_zero=True,
            layout=percent,
        ),
    ]


def _grants_and_expiries(table: ByStream, years: list[int], colours: dict[str, str]) -> list[Chart]:
    """Draw the grants of streams that take in residents, and the permits that end."""
    if table.entries is None or table.expired is None:
        return []
    arrivals, moved, grants, expired = (
        column_by_stream(table, each) for each in ("arrivals", "moved_in", "entries", "expired")
    )
    taking = [name for name in colours if any(moved[name])]
    granted = [line(name, years, grants[name], colours[name]) for name in taking]
    from_abroad = [
        line(f"{name}, from abroad", years, arrivals[name], colours[name], dash="dot", width=1.5)
        | {"showlegend": False}
        for name in taking
        if any(arrivals[name])
    ]
    of_grants = "Grants include those to people already in the country."
    if from_abroad:
        of_grants += " Dotted lines are the arrivals from abroad among them."
    ending = [bars(name, years, own, colours[name]) for name, own in expired.items() if any(own)]
    of_permits = "Their holders change to another stream, or leave the country."
    legend = {"showlegend": True}
    return [
        Chart(title, "Year", "Persons a year", traces, caption, from_zero=True, layout=legend)
        for title, traces, caption in (
            ("Grants by stream", granted + from_abroad, of_grants),
            ("Permits that expire", ending, of_permits),
        )
        if traces
    ]
