"""The stories of a plan, a frontier and the levers."""

from collections.abc import Callable

import numpy as np

from demopt.service.kinds.projection.charts import (
    cap_line,
    inflow_chart,
    population_chart,
    ratio_chart,
)
from demopt.service.kinds.projection.story import course
from demopt.service.telling.charts import COLOURS, GREY, ORANGE, Chart, bars, line
from demopt.service.telling.pyramids import pyramid_over_time
from demopt.service.telling.story import Solved, Story
from demopt.service.telling.wording import RATIO, about, count

__all__ = ["frontier", "levers", "plan"]


def _clash(solved: Solved) -> str:
    summary = solved.summary
    limits = " together with ".join(summary["conflicting_limits"])
    year = summary["first_infeasible_year"]
    return f"No plan meets {limits}" + ("." if year is None else f": they first fail in {year}.")


def _plan_finding(solved: Solved) -> list[str]:
    summary, years = solved.summary, solved.tables["by_year"]["year"]
    ages = summary["main_ages"]
    admits = (
        f"admits {count(summary['mean_annual_immigrants'])} people a year on average until "
        f"{years[-1]}, most of them aged {ages[0]} to {ages[1] - 1}"
        if ages
        else "admits nobody"
    )
    if not summary["feasible"]:
        lowest = summary["lowest_attainable_dependency_ratio"]
        nearest = [f"The lowest cap that can be met is {lowest:.3f}."] if lowest else []
        return [_clash(solved), *nearest, f"The nearest plan {admits}."]
    ratio = (
        f"By then dependants per worker peak at {about(summary['peak_dependency_ratio'])}, against "
        f"{about(summary['baseline_peak_dependency_ratio'])} if today's "
        f"{count(summary['baseline_total_immigrants'] / (len(years) - 1))} a year keep coming."
    )
    last = course(solved)[0]
    if (chance := summary.get("probability_within_limits")) is not None:
        last = f"It keeps within its limits in {chance:.0%} of the sampled futures"
        extra = summary.get("cost_of_confidence")
        last += "." if extra is None else f"; that safety costs {count(extra)} more immigrants."
    return [f"The optimal plan {admits}.", ratio, last]


def _admissions_chart(solved: Solved) -> Chart:
    table = solved.tables["admissions"]
    years = sorted(set(table["year"]))
    persons = np.reshape(table["immigrants"], (len(years), -1)).T
    if "stream" in table:
        traces = [
            bars(name, years, row.tolist(), COLOURS[index % len(COLOURS)])
            for index, (name, row) in enumerate(zip(table["stream"], persons, strict=False))
        ]
        return Chart(
            "Admissions by stream", "Year", "Persons a year", traces, layout={"showlegend": True}
        )
    oldest = max(np.flatnonzero(persons.any(axis=1)).max(initial=0) + 6, 50)
    heat = {
        "type": "heatmap",
        "x": years,
        "z": persons[:oldest].tolist(),
        "zmin": 0,
        "colorscale": [[0, "#F8FAFC"], [0.5, "#56B4E9"], [1, "#003A5C"]],
        "colorbar": {
            "title": {"text": "Persons", "side": "top"},
            "thickness": 12,
            "outlinewidth": 0,
        },
        "hovertemplate": "%{x}, age %{y}: %{z:,.0f}<extra></extra>",
    }
    return Chart(
        "Admissions by year and age",
        "Year",
        "Age on arrival",
        [heat],
        layout={"hovermode": "closest"},
    )


def plan(solved: Solved) -> Story:
    tail, baseline = solved.tables["tail"], solved.tables["baseline"]
    others = [
        line("After it", tail["year"], tail["dependency_ratio"], dash="dot"),
        line("Today's inflow", baseline["year"], baseline["dependency_ratio"], GREY, width=2),
    ][not tail["year"] :]
    others += cap_line(solved.request.get("max_dependency_ratio"), baseline["year"][1:])
    planned = len(solved.tables["by_year"]["year"]) - 1
    today = line(
        "Today's", baseline["year"][:planned], baseline["immigrants"][:planned], GREY, width=2
    )
    charts = [
        ratio_chart(solved, "The plan", others),
        _admissions_chart(solved),
        inflow_chart(solved, [today]),
        population_chart(solved),
        pyramid_over_time(solved.tables["by_year_age"]),
    ]
    return Story(_plan_finding(solved), charts)


def frontier(solved: Solved) -> Story:
    summary, table = solved.summary, solved.tables["frontier"]
    if not summary["feasible"]:
        return Story([_clash(solved), "So there is no frontier."], [])
    finding = [
        f"The lowest cap that can be held is {summary['lowest_attainable_dependency_ratio']:.3f} "
        f"dependants per worker, with {count(summary['most_immigrants'])} immigrants in all.",
        f"A cap of {summary['highest_dependency_ratio']:.3f} needs only the "
        f"{count(summary['fewest_immigrants'])} that the other limits call for.",
    ]
    charts = []
    for title, column, unit in (
        (
            "The fewest immigrants for each cap",
            "total_immigrants",
            "Persons, over the planned years",
        ),
        ("Final population for each cap", "population", "Persons"),
    ):
        main = line(title, table["max_dependency_ratio"], table[column]) | {"mode": "lines+markers"}
        cap = f"Cap: {RATIO.lower()}"
        charts.append(Chart(title, cap, unit, [main], main=main, from_zero=True))
    return Story(finding, charts)


def levers(solved: Solved) -> Story:
    summary, table = solved.summary, solved.tables["by_year"]
    peak = about(summary["baseline_peak_dependency_ratio"])
    phrases: dict[str, Callable[[float], str]] = {
        "extra_immigrants": lambda v: f"{count(v)} more immigrants a year of today's ages",
        "extra_immigrants_at_optimal_ages": lambda v: f"{count(v)} more at the best ages",
        "extra_pension_age": lambda v: f"a pension age {v:.1f} years later",
        "extra_total_fertility": lambda v: (
            f"{abs(v):.2f} {'more' if v > 0 else 'fewer'} children per woman"
        ),
        "extra_participation": lambda v: f"{v:.1%} more participation",
    }
    ways = [phrase(summary[name]) for name, phrase in phrases.items() if summary[name] is not None]
    finding = [
        f"If nothing changes, dependants per worker peak at {peak}.",
        "The cap holds as it is.",
    ]
    if (year := summary["first_year_over_cap"]) is not None:
        finding = [
            f"If nothing changes, dependants per worker pass the cap in {year} and peak at {peak}.",
            f"Each of these alone would hold it: {'; '.join(ways)}."
            if ways
            else "No lever alone holds it.",
        ]
    cap = line("Cap", table["year"], table["max_dependency_ratio"], ORANGE, dash="dash", width=2)
    charts = [ratio_chart(solved, "If nothing changes", [cap])]
    if any(table["pension_age"]):
        main = line("That just holds the cap", table["year"], table["pension_age"])
        given = line("As given", table["year"], table["given_pension_age"], GREY, dash="dash")
        charts.append(Chart("Pension age", "Year", "Years", [main, given], main=main))
    if (ages := solved.tables.get("optimal_ages")) and any(ages["immigrants"]):
        extra = bars("Extra immigrants", ages["age"], ages["immigrants"])
        charts.append(
            Chart("Extra immigrants at the best ages", "Age on arrival", "Persons a year", [extra])
        )
    return Story(finding, charts)
