"""The charts of the levers."""

from collections.abc import Iterator

import numpy as np

from demopt.service.kinds.levers.narrative.alone import gains
from demopt.service.kinds.levers.narrative.mix import in_full
from demopt.service.kinds.levers.narrative.target import Aim
from demopt.service.kinds.levers.request import LeversRequest
from demopt.service.kinds.levers.result import LeversResult
from demopt.service.kinds.projection.charts.budget import budget_charts
from demopt.service.kinds.projection.charts.economy import economy_charts
from demopt.service.kinds.projection.charts.trajectory import ratio_chart
from demopt.service.kinds.projection.narrative.limits import as_drawn
from demopt.service.reporting.charts import COLOURS, GREY, INK, ORANGE, Chart, Trace, bars, line
from demopt.service.reporting.limits import unit
from demopt.service.reporting.narrative import NO_FIGURE, Excerpt, Exhibits, SideBySide
from demopt.service.reporting.numbers import number, percent, persons, ratio
from demopt.service.reporting.templates import say
from demopt.service.reporting.wording import label, rounded_up, upper
from demopt.service.schema.shorthands import CAP

__all__ = ["exhibits"]

_MOST_LIMITS_DRAWN, _MOST_CURVES = 6, 5
_SHIFT, _GAP = "retirement_shift", "participation_gap_closed"


def exhibits(request: LeversRequest, result: LeversResult) -> Exhibits:
    """Draw the target with and without any mix, the trade-off, and what each lever must do."""
    aim, tables = Aim(request, result), result.tables
    capped, limits = _ratio(aim), list(_limits(aim))
    cap_leads = aim.caps and result.summary.mix_binding_limit in (None, CAP)
    first, *others = [capped, *limits] if cap_leads else [*limits, capped]
    charts = [first, *_tradeoff(aim), *others, *_alone(aim)]
    charts += economy_charts(aim.terms, tables.economy, tables.accounts, "Before any lever")
    charts += budget_charts(aim.terms, tables.budget, tables.accounts)
    if not result.summary.mix_share:
        return Exhibits(charts, side_by_side=_levers_alone(result))
    headings = {
        "measure": "Lever",
        "rounded_level": "Needed",
        "max": "Most allowed",
        "unit": "Unit",
        "by": "In full by",
    }
    return Exhibits(charts, [Excerpt("The mix", "mix", tuple(headings), headings=headings)])


def _levers_alone(result: LeversResult) -> SideBySide | None:
    table, rows = result.tables.levers, []
    for lever, change, units, peak in zip(
        table.lever, table.required_change, table.unit, table.peak_dependency_ratio, strict=True
    ):
        needed = say("tables.levers.out_of_reach")
        if change is not None:
            # As in the finding, what is offered as enough is rounded to the safe side.
            of_persons = units.startswith("persons")
            enough = rounded_up(change, 3 if of_persons else 2) if change > 0 else change
            amount = persons(enough) if of_persons else number(enough)
            needed = say("tables.levers.amount", amount=amount, unit=units)
        rows.append((label(lever), [needed, NO_FIGURE if peak is None else ratio(peak)]))
    columns = [say("tables.levers.change"), say("tables.levers.peak")]
    return SideBySide(say("tables.levers.title"), columns, rows) if rows else None


def _runs(
    aim: Aim, years: list[int], ours: list[float | None] | None, usual: list[float | None] | None
) -> list[Trace]:
    """Return the line of the mix, if there is one, and that with no lever pulled."""
    if ours is None:
        return [line(f"No reform, {aim.terms.basis} flows", years, usual or [])]
    name = (
        "With the whole of each lever" if aim.result.summary.mix_share is None else "With the mix"
    )
    return [line(name, years, ours), line("No reform", years, usual or [], GREY, width=2)]


def _ratio(aim: Aim) -> Chart:
    table = aim.result.tables.by_year
    main, *others = _runs(aim, table.year, table.mix_dependency_ratio, table.dependency_ratio)
    if aim.caps:
        caps = table.max_dependency_ratio
        others.append(line("Cap", table.year, caps, ORANGE, dash="dash", width=2))
    return ratio_chart(aim.terms, main, others)


def _limits(aim: Aim) -> Iterator[Chart]:
    """Draw the first few limits besides the cap: first the one that binds, then the broken."""
    tables = aim.result.tables
    if (table := tables.limits_by_year) is None or tables.limits is None:
        return
    rows: dict[str, dict[str, list[int]]] = {}
    for row, (name, side) in enumerate(zip(table.limit, table.side, strict=True)):
        if name != CAP and aim.spec_named(name, side).over != "sum":
            rows.setdefault(name, {}).setdefault(side, []).append(row)
    broken = {n for n, met in zip(tables.limits.limit, tables.limits.met, strict=True) if not met}
    binding = aim.result.summary.mix_binding_limit
    for name in sorted(rows, key=lambda n: (n != binding, n not in broken))[:_MOST_LIMITS_DRAWN]:
        side, own = next(iter(rows[name].items()))
        spec, years = aim.spec_named(name, side), [table.year[row] for row in own]
        values = [table.value[row] for row in own]
        if column := aim.yearly_column(spec):
            # These are known for the years before the limit too.
            yearly = tables.by_year
            ours, usual = getattr(yearly, f"mix_{column}"), getattr(yearly, column)
            traces = _runs(aim, yearly.year, ours, usual)
        elif table.baseline_value is None:
            traces = _runs(aim, years, None, values)
        else:
            traces = _runs(aim, years, values, [table.baseline_value[row] for row in own])
        for side, own in rows[name].items():
            bound, levels = "Ceiling" if side == "max" else "Floor", [table.level[r] for r in own]
            traces.append(line(bound, years, levels, ORANGE, dash="dash", width=2))
            if len(years) == 1:
                # A dot would hide that of a mix which just meets it.
                traces[-1]["marker"] = {"symbol": "line-ew-open", "size": 40, "color": ORANGE}
        title = upper(aim.counted(spec))
        chart = Chart(title, "Year", unit(spec, aim.terms), traces, main=traces[0])
        yield from as_drawn(spec, chart, aim.terms)


def _tradeoff(aim: Aim) -> Iterator[Chart]:
    """Draw the fewest immigrants against one other lever, with a curve for levels of the third."""
    table, mix = aim.result.tables.tradeoff, aim.result.tables.mix
    if table is None or mix is None or not any(table.immigrants):
        return
    shifts, gaps = table.retirement_shift, table.participation_gap_closed
    if shifts is not None:
        across, scale, axis, values = _SHIFT, 1, "Years of later retirement", shifts
    elif gaps is not None:
        across, scale, axis, values = _GAP, 100, f"% of {aim.gap} closed", gaps
    else:
        return
    curves = {"Just enough": list(range(len(values)))}
    if shifts is not None and gaps is not None:
        curves = {
            f"{percent(gap)} of the gap closed": [r for r, own in enumerate(gaps) if own == gap]
            for gap in _evenly_spread(sorted(set(gaps)))
        }
    traces = [
        line(name, [scale * values[r] for r in rows], [table.immigrants[r] for r in rows], colour)
        | {"mode": "lines+markers"}
        for (name, rows), colour in zip(curves.items(), COLOURS, strict=False)
    ]
    if aim.result.summary.mix_share and mix.rounded_level:
        at = {name: own or 0.0 for name, own in zip(mix.lever, mix.rounded_level, strict=True)}
        name = f"The mix, with {in_full(100 * at[_GAP])}%" if len(curves) > 1 else "The mix"
        marker = {"color": INK, "size": 13, "symbol": "diamond"}
        point = line(name, [scale * at[across]], [at.get("immigrants", 0.0)], INK)
        traces.append(point | {"marker": marker})
    caption = f"Each point just {aim.goal('does')}, or needs no more immigrants to do so."
    title, layout = "Curves of equal result", {"hovermode": "closest"}
    yield Chart(
        title, axis, "More immigrants a year", traces, caption, from_zero=True, layout=layout
    )


def _evenly_spread(levels: list[float]) -> list[float]:
    """Choose a few levels at equal distances if possible, with the first and the last."""
    gaps = len(levels) - 1
    parts = next((n for n in range(_MOST_CURVES - 1, 1, -1) if gaps % n == 0), min(gaps, 2))
    return [levels[round(place)] for place in np.linspace(0, gaps, parts + 1).tolist()]


def _alone(aim: Aim) -> Iterator[Chart]:
    terms, tables = aim.terms, aim.result.tables
    if any((table := tables.by_year).pension_age):
        main = line("That just holds the cap", table.year, table.pension_age)
        given = line("As given", table.year, table.given_pension_age, GREY, dash="dash")
        yield Chart("Pension age", "Year", "Years", [main, given], main=main)
    if (ages := tables.optimal_ages) is not None and any(ages.immigrants):
        extra = bars("Extra immigrants", ages.age, ages.immigrants)
        title = f"Extra {terms.immigrants} at the best ages"
        yield Chart(title, "Age on arrival", "Persons a year", [extra])
    if added := gains(tables.levers):
        changes = bars("Change", [upper(name) for name in added], list(added.values()))
        title = f"What each lever adds to the balance in {aim.request.end_year}"
        yield Chart(title, "Lever", terms.in_money("a year"), [changes], layout={"bargap": 0.4})
