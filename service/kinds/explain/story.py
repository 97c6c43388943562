"""The stories of a difference and of a sensitivity."""

from collections.abc import Iterator
from typing import NamedTuple

from demopt.service.kinds.explain.charts import by_year_charts, tornado, waterfall
from demopt.service.kinds.explain.request import DifferenceRequest, SensitivityRequest
from demopt.service.kinds.explain.result import DifferenceResult, Effects, SensitivityResult
from demopt.service.kinds.explain.words import CAUSES, Indicator, indicator, step_in_words
from demopt.service.kinds.plan.limits_in_words import name_of
from demopt.service.telling.story import Excerpt, Story
from demopt.service.telling.wording import listed, upper

__all__ = ["difference", "sensitivity"]

_FIGURES_TOLD = 3
_ASSUMPTIONS_TOLD = 3
_ROUNDING = 1e-9


def difference(request: DifferenceRequest, result: DifferenceResult) -> Story:
    """Say how the main figures have changed, and how much of that each cause explains."""
    summary, table, parts = result.summary, result.tables.indicators, result.tables.contributions
    finding, charts = [], []
    if not summary.complete:
        finding.append(result.warnings[0])
    rows = zip(table.indicator, table.from_value, table.to_value, strict=True)
    known = [(name, old, new) for name, old, new in rows if old is not None and new is not None]
    changed = [row for row in known if abs(row[2] - row[1]) > _ROUNDING * abs(row[1])]
    for name, old, new in (changed or known[:1])[:_FIGURES_TOLD]:
        figure = indicator(name, summary)
        own = {
            cause: change
            for each, cause, change in zip(parts.indicator, parts.cause, parts.change, strict=True)
            if each == name and cause in summary.causes and change is not None
        }
        finding.append(" ".join(_change(figure, old, new, own)))
        if own:
            charts.append(waterfall(figure, old, new, own))
    if not summary.causes:
        finding.insert(0, "The two requests have the same inputs.")
    elif same := [words for c, words in CAUSES.items() if c not in ("time", *summary.causes)]:
        finding.append(f"Nothing has changed in {listed(same)}.")
    if "time" in summary.causes:
        finding.append(
            f"The runs start in {summary.from_year} and in {summary.to_year}. The earlier one was "
            "first carried on along its own result, so “the starting population” is how the new "
            "count differs from what it expected."
        )
    charts += by_year_charts(result.tables.contributions_by_year)
    inputs = Excerpt("The inputs that differ", "inputs", ("cause", "input", "before", "after"))
    return Story(finding, charts, [inputs] if result.tables.inputs.input else [])


def _change(figure: Indicator, old: float, new: float, parts: dict[str, float]) -> Iterator[str]:
    if abs(new - old) <= _ROUNDING * abs(old):
        yield f"{upper(figure.name)} stays at {figure.level(new)}."
    else:
        way = "rises" if new > old else "falls"
        before, after = figure.level(old, new), figure.level(new, old)
        yield f"{upper(figure.name)} {way} from {before} to {after}."
    ranked = sorted(parts.items(), key=lambda part: -abs(part[1]))
    phrases = [
        f"{CAUSES[cause]} {'adds' if change > 0 else 'takes off'} {figure.change(change)}"
        for cause, change in ranked
        if abs(change) > max(1e-3 * abs(ranked[0][1]), _ROUNDING * abs(old))
    ]
    if len(phrases) == 1:
        yield f"That is due to {CAUSES[ranked[0][0]]}."
    elif phrases:
        yield f"Cause by cause, {'; '.join(phrases)}."


class _Effect(NamedTuple):
    assumption: str
    step: float
    central: float
    low: float | None
    high: float | None

    @property
    def width(self) -> float:
        return max(
            (abs(v - self.central) for v in (self.low, self.high) if v is not None), default=0
        )


def _effects(table: Effects, name: str, *, fixed: bool = False) -> list[_Effect]:
    """Return an indicator's rows, the widest first."""
    lows, highs = (table.fixed_low, table.fixed_high) if fixed else (table.low, table.high)
    rows = [
        _Effect(table.assumption[row], table.step[row], central, low, high)
        for row, (low, high) in enumerate(zip(lows or (), highs or (), strict=True))
        if table.indicator[row] == name and (central := table.central[row]) is not None
    ]
    return sorted(rows, key=lambda row: -row.width)


def sensitivity(request: SensitivityRequest, result: SensitivityResult) -> Story:
    """Say which assumptions move the answer most and, for a plan, what holding to it risks."""
    summary, table = result.summary, result.tables.effects
    names = list(dict.fromkeys(table.indicator))
    if not names or not (headline := _effects(table, names[0])):
        cause = "As it is given, the request has no answer" if names else "Nothing could be moved"
        return Story([f"{cause}, so there is no figure to compare with."], [])
    figure = indicator(names[0], summary)
    is_a_plan = table.fixed_low is not None
    finding = [" ".join(_dependence(figure, headline, is_a_plan))]
    if lacking := [
        step_in_words(row.assumption, row.step, way)
        for row in headline
        for way, value in (("lower", row.low), ("higher", row.high))
        if value is None
    ]:
        what = "no plan meets the limits" if is_a_plan else "there is no answer"
        finding.append(f"With {', or with '.join(lacking)}, {what}.")
    shown = [(names[0], False), *((name, False) for name in names[1:2])]
    if is_a_plan:
        finding.append(" ".join(_if_held(result, figure)))
        shown += [("peak_dependency_ratio", True), ("population", True)]
    finding.append("Each assumption moves alone, by a set step. This says nothing of its odds.")
    charts = []
    for name, fixed in shown:
        rows = _effects(table, name, fixed=fixed)
        if rows and rows[0].width > _ROUNDING * abs(rows[0].central):
            own = indicator(name, summary)
            plan = (", plan held" if fixed else ", planned anew") * is_a_plan
            bars = {
                step_in_words(r.assumption, r.step, "±").replace("± by ", "±"): (r.low, r.high)
                for r in rows
            }
            charts.append(tornado(upper(own.name) + plan, own, rows[0].central, bars))
    return Story(finding, charts)


def _dependence(figure: Indicator, rows: list[_Effect], is_a_plan: bool) -> Iterator[str]:
    central = rows[0].central
    yield f"{upper(figure.name)} is {figure.level(central)}."
    moving = [row for row in rows if row.width > _ROUNDING * abs(central)]
    for rank, row in enumerate(moving[:_ASSUMPTIONS_TOLD]):
        ends = [
            (way, figure.level(value, central))
            for way, value in (("lower", row.low), ("higher", row.high))
            if value is not None
        ]
        other = f", and as much {ends[1][0]} gives {ends[1][1]}" if len(ends) > 1 else ""
        sentence = (
            f"{step_in_words(row.assumption, row.step, ends[0][0])} gives {ends[0][1]}{other}."
        )
        first = (
            "If the plan is made anew, one step matters most: "
            if is_a_plan
            else "One step matters most: "
        )
        yield upper(sentence) if rank else first + sentence
    if not moving:
        yield "No step that leaves an answer moves it."


def _if_held(result: SensitivityResult, figure: Indicator) -> Iterator[str]:
    effects, table = result.tables.effects, result.tables.broken_limits
    steps = dict(zip(effects.assumption, effects.step, strict=True))
    breaches: dict[str, list[str]] = {}
    for row, limit in enumerate(table.constraint if table else ()):
        assert table is not None
        move = step_in_words(
            table.assumption[row], steps[table.assumption[row]], f"{table.direction[row]}er"
        )
        breaches.setdefault(limit, []).append(f"{move} (from {table.first_year[row]})")
    for limit, moves in breaches.items():
        yield f"Held as it is, the plan breaks {name_of(limit)} with {', or '.join(moves)}."
    if not breaches:
        yield "Held as it is, the plan keeps within its limits under every step."
    gaps = [
        (abs(gap), effects.assumption[row], way)
        for way, column in (("lower", effects.gap_low), ("higher", effects.gap_high))
        for row, gap in enumerate(column or ())
        if gap and effects.indicator[row] == figure.field
    ]
    if gaps and max(gaps)[0] > 1e-6 * abs(result.summary.value or 0):
        gap, assumption, way = max(gaps)
        move = step_in_words(assumption, steps[assumption], way)
        yield (
            f"Knowing in advance matters most with {move}: "
            f"planning for it changes {figure.name} by {figure.change(gap)}."
        )
