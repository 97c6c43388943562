"""The sentences and charts on a request's own quantities and ``limits``."""

from collections.abc import Iterator

from demopt.core.plan.spec import LimitSpec, ObjectiveSpec
from demopt.service.kinds.projection.charts.economy import in_percent, without_high_debt
from demopt.service.kinds.projection.result import LimitsByYear, LimitsMet, QuantitiesByYear
from demopt.service.reporting.charts import GREY, ORANGE, Chart, line
from demopt.service.reporting.limits import (
    counted,
    figure,
    is_a_share_of_gdp,
    is_per_head_of_an_index,
    label,
    unit,
)
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import listed, upper
from demopt.service.schema.limits import SIDES, Limit, listed_limits

__all__ = ["as_drawn", "limit_charts", "limits_finding", "quantities_finding", "quantity_charts"]

_MOST_TOLD, _MOST_DRAWN = 4, 6


def _by_name(limits: list[Limit]) -> dict[tuple[str, str], LimitSpec]:
    return {(spec.name, SIDES[spec.sense]): spec for spec in listed_limits(limits)}


def limits_finding(limits: list[Limit], table: LimitsMet | None, terms: Terms) -> Iterator[str]:
    """Say which limits a projection breaks, when, and by how much."""
    if table is None:
        return
    specs = _by_name(limits)
    broken = [row for row, met in enumerate(table.met) if not met]
    for row in broken[:_MOST_TOLD]:
        spec = specs[table.limit[row], table.side[row]]
        value, level = (
            figure(spec, each[row] or 0.0, terms) for each in (table.value, table.level)
        )
        first, worst = table.first_broken_year[row], table.worst_year[row]
        key = "projection.limits.broken" if first == worst else "projection.limits.broken_more"
        yield say(key, limit=label(spec), first=first, worst=worst, value=value, level=level)
    if len(broken) > _MOST_TOLD:
        yield say("projection.limits.others_broken")
    held = {name: label(spec) for (name, _), spec in specs.items() if name in table.limit}
    for row in broken:
        held.pop(table.limit[row], None)
    if len(held) > _MOST_TOLD:
        yield say("projection.limits.others_hold" if broken else "projection.limits.all_hold")
    elif held:
        yield say("projection.limits.hold", limits=listed(list(held.values())), count=len(held))


def quantities_finding(table: QuantitiesByYear | None) -> Iterator[str]:
    """Say where the first few of a request's own quantities go."""
    if table is None:
        return
    for name in list(dict.fromkeys(table.quantity))[:_MOST_TOLD]:
        rows = [row for row, each in enumerate(table.quantity) if each == name]
        first, last = rows[0], rows[-1]
        usual = table.baseline_value
        yield say(
            "projection.limits.quantity" if usual is None else "projection.limits.quantity_against",
            name=name,
            first=table.value[first],
            last=table.value[last],
            start=table.year[first],
            end=table.year[last],
            usual=usual and usual[last],
        )


def limit_charts(
    limits: list[Limit], table: LimitsByYear | None, terms: Terms, run: str
) -> Iterator[Chart]:
    """Draw what each of the first few limits holds, with its levels. ``run`` names the line."""
    if table is None:
        return
    specs, rows = _by_name(limits), dict[str, dict[str, list[int]]]()
    for row, (name, side) in enumerate(zip(table.limit, table.side, strict=True)):
        if specs[name, side].over != "sum":
            rows.setdefault(name, {}).setdefault(side, []).append(row)
    for name, sides in list(rows.items())[:_MOST_DRAWN]:
        side, own = next(iter(sides.items()))
        spec, years = specs[name, side], [table.year[row] for row in own]
        traces = [line(run, years, [table.value[row] for row in own])]
        if table.baseline_value is not None:
            usual = [table.baseline_value[row] for row in own]
            traces.append(line("No reform", years, usual, GREY, width=2))
        for side, own in sides.items():
            bound, levels = "Ceiling" if side == "max" else "Floor", [table.level[r] for r in own]
            traces.append(line(bound, years, levels, ORANGE, dash="dash", width=2))
        what = (
            f"yearly change in {counted(spec)}" if spec.over == "yearly_change" else counted(spec)
        )
        caption = "" if what == name else upper(f"{what}.")
        chart = Chart(upper(name), "Year", unit(spec, terms), traces, caption, main=traces[0])
        yield from as_drawn(spec, chart, terms)


def as_drawn(spec: LimitSpec | ObjectiveSpec, chart: Chart, terms: Terms) -> list[Chart]:
    """Return the chart of a limit or an objective, with shares of GDP as percentages."""
    is_debt = spec.quantity.name == "debt" and spec.over != "yearly_change"
    if is_a_share_of_gdp(spec):
        return [in_percent(without_high_debt(chart) if is_debt else chart)]
    # Debt and GDP per head have charts of their own, which keep to what can be said of them.
    return [] if is_debt or is_per_head_of_an_index(spec, terms) else [chart]


def quantity_charts(table: QuantitiesByYear | None, run: str) -> Iterator[Chart]:
    """Draw the first few of a request's own quantities."""
    if table is None:
        return
    for name in list(dict.fromkeys(table.quantity))[:_MOST_DRAWN]:
        rows = [row for row, each in enumerate(table.quantity) if each == name]
        years = [table.year[row] for row in rows]
        traces = [line(run, years, [table.value[row] for row in rows])]
        if table.baseline_value is not None:
            usual = [table.baseline_value[row] for row in rows]
            traces.append(line("No reform", years, usual, GREY, width=2))
        yield Chart(f"{upper(name)} in all", "Year", upper(name), traces, main=traces[0])
