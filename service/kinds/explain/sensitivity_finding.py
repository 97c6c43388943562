"""The finding and the exhibits of a sensitivity."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from demopt.service.kinds.explain.charts import tornado
from demopt.service.kinds.explain.request import SensitivityRequest
from demopt.service.kinds.explain.result import (
    BrokenLimits,
    Effects,
    SensitivityResult,
    SensitivitySummary,
)
from demopt.service.kinds.explain.words import (
    Indicator,
    always_told,
    assumption_in_words,
    case_in_words,
    indicator,
    is_told,
    passed_on_briefs,
    step_in_words,
)
from demopt.service.reporting.limits import label_of
from demopt.service.reporting.narrative import Excerpt, Exhibits, SideBySide
from demopt.service.reporting.templates import say
from demopt.service.reporting.wording import told_apart, upper
from demopt.service.schema.notices import Finding

__all__ = ["exhibits", "finding"]

_ASSUMPTIONS_TOLD = 3
_LIMITS_TOLD = 2
_SLIGHT = 1e-3
_CAP = "max_dependency_ratio"


class _Effect(NamedTuple):
    assumption: str
    step: float
    central: float
    ends: dict[str, float | None]

    @property
    def width(self) -> float:
        return max((abs(v - self.central) for v in self.ends.values() if v is not None), default=0)

    def case(self, way: str) -> str:
        return case_in_words(self.assumption, self.step, way)


class _Spread(NamedTuple):
    """A figure, and the effects on it with the widest first."""

    figure: Indicator
    rows: list[_Effect]

    @property
    def values(self) -> list[float]:
        ends = (v for row in self.rows for v in row.ends.values() if v is not None)
        return [self.rows[0].central, *ends]

    @property
    def moving(self) -> list[_Effect]:
        return [
            row
            for row in self.rows
            if any(
                v is not None and self.figure.tells_apart(v, row.central) for v in row.ends.values()
            )
        ]


def finding(request: SensitivityRequest, result: SensitivityResult) -> Finding:
    """Give the range and the assumption that matters most, and what holding to a plan risks."""
    summary, table = result.summary, result.tables.effects
    question = _say("plan_question" if summary.explained_kind == "plan" else "question")
    if summary.value is None:
        headline = " ".join(_without_an_answer(summary, table))
        return Finding(question=question, headline=headline, paragraphs=[_say("method")])
    if not (spreads := _spreads(result)):
        return Finding(question=question, headline=_say("nothing_moved"), paragraphs=[])
    lead, is_a_plan = spreads[0], table.fixed_low is not None
    ends = list(_ends(lead))
    money = always_told([each.figure.field for each in spreads])
    divergent = {
        (each.params["assumption"], each.params["direction"])
        for each in result.notices
        if each.code == "case_without_gap"
    }
    groups = [
        [*ends, _say("anew")] if ends and is_a_plan else ends,
        _lacking(lead.rows, "plan" if is_a_plan else "answer", divergent),
        *(_range(each) for each in spreads[1:] if each.figure.field in money),
        [*_if_kept(table, result.tables.broken_limits), *_foresight(result, lead)]
        if is_a_plan
        else [],
        passed_on_briefs(result.notices),
        [_say("method")],
    ]
    paragraphs = [text for group in groups if (text := " ".join(group))]
    return Finding(question=question, headline=" ".join(_range(lead)), paragraphs=paragraphs)


def exhibits(request: SensitivityRequest, result: SensitivityResult) -> Exhibits:
    """Draw a tornado of each main figure, and list the limits that a kept plan breaks."""
    is_a_plan, broken = result.tables.effects.fixed_low is not None, result.tables.broken_limits
    spreads = _spreads(result)
    money = always_told([each.figure.field for each in spreads])
    shown = [
        (each, "anew" if is_a_plan else "given")
        for rank, each in enumerate(spreads)
        if rank < 2 or each.figure.field in money
    ]
    for name in ("peak_dependency_ratio", "population"):
        shown.append((_spread(result, name, fixed=True), "kept"))
    charts = [
        tornado(
            say(f"explain.tornado.{title}", name=each.figure.name),
            each.figure,
            each.rows[0].central,
            {_bar(row): (row.ends["low"], row.ends["high"]) for row in each.rows},
        )
        for each, title in shown
        if each.moving
    ]
    # A result that was stored by the first release lacks the plain columns.
    columns = ("case", "breaks", "first_year")
    excerpt = Excerpt("The limits that the plan breaks if it is kept", "broken_limits", columns)
    ranges = _ranges(spreads[0]) if spreads else None
    return Exhibits(charts, [excerpt] if broken and broken.case else [], ranges)


def _ranges(spread: _Spread) -> SideBySide:
    def cell(value: float | None) -> str:
        return say("tables.sensitivity.no_answer") if value is None else spread.figure.level(value)

    rows = [
        (upper(_bar(row)), [cell(row.ends["low"]), cell(row.central), cell(row.ends["high"])])
        for row in spread.rows
    ]
    columns = [say(f"tables.sensitivity.{key}") for key in ("low", "central", "high")]
    return SideBySide(say("tables.sensitivity.title", name=spread.figure.name), columns, rows)


def _say(key: str, /, **params: object) -> str:
    return say(f"explain.sensitivity.{key}", **params)


def _bar(row: _Effect) -> str:
    return f"{assumption_in_words(row.assumption)} ±{step_in_words(row.assumption, row.step)}"


def _spread(result: SensitivityResult, name: str, *, fixed: bool = False) -> _Spread:
    table = result.tables.effects
    lows, highs = (table.fixed_low, table.fixed_high) if fixed else (table.low, table.high)
    rows = [
        _Effect(table.assumption[row], table.step[row], central, {"low": low, "high": high})
        for row, (low, high) in enumerate(zip(lows or (), highs or (), strict=True))
        if table.indicator[row] == name and (central := table.central[row]) is not None
    ]
    figure = indicator(name, result.summary, result.provenance.foreign_born_since)
    return _Spread(figure, sorted(rows, key=lambda row: -row.width))


def _spreads(result: SensitivityResult) -> list[_Spread]:
    """Return the figures that can be told, the headline first."""
    names = dict.fromkeys(result.tables.effects.indicator)
    spreads = [_spread(result, name) for name in names]
    return [
        each
        for each in spreads
        if each.rows and is_told(each.figure.field, result.summary, each.values)
    ]


def _without_an_answer(summary: SensitivitySummary, table: Effects) -> Iterator[str]:
    """Say that the request itself has no answer, and which single steps would give it one."""
    limits = [label_of(name) for name in summary.conflicting_limits]
    key = {0: "no_plan", 1: "no_plan_limit"}.get(len(limits), "no_plan_limits")
    is_a_plan = summary.explained_kind in ("plan", "frontier")
    yield _say(key if is_a_plan else "no_answer", limits=limits)
    cases = [
        case_in_words(table.assumption[row], table.step[row], way)
        for row, name in enumerate(table.indicator)
        for way, column in (("low", table.low), ("high", table.high))
        if name == summary.indicator and column[row] is not None
    ]
    key = "many_cures" if len(cases) > _ASSUMPTIONS_TOLD else "cure" if cases else "no_cure"
    yield _say(key, count=len(cases), cases=cases[:_ASSUMPTIONS_TOLD])


def _range(spread: _Spread) -> Iterator[str]:
    figure, rows = spread
    values = spread.values
    # An assumption that leaves no answer may matter more than any that is ranked.
    where = "" if len(values) > 2 * len(rows) else "_where_answered"
    if not spread.moving:
        yield _say(f"steady{where}", name=figure.name, value=figure.level(values[0]))
        return
    lowest, highest = min(values), max(values)
    yield _say(
        "range",
        name=figure.name,
        value=figure.level(values[0]),
        lowest=figure.level(lowest, highest),
        highest=figure.level(highest, lowest),
    )
    yield _say(f"most{where}", assumption=assumption_in_words(spread.moving[0].assumption))


def _ends(spread: _Spread) -> Iterator[str]:
    if not spread.moving:
        return
    figure, (first, *others) = spread.figure, spread.moving[:_ASSUMPTIONS_TOLD]
    ends = {way: figure.level(v, first.central) for way, v in first.ends.items() if v is not None}
    if len(ends) == 1:
        ((way, value),) = ends.items()
        yield _say("one_end", name=figure.name, value=value, case=first.case(way))
    else:
        cases = {f"{way}_case": first.case(way) for way in ends}
        yield _say("both_ends", name=figure.name, **ends, **cases)
    if others:
        yield _say("next", assumptions=[assumption_in_words(row.assumption) for row in others])


def _lacking(rows: list[_Effect], what: str, divergent: set[tuple[Any, Any]]) -> Iterator[str]:
    every = {
        (row.assumption, way): (row.case(way), v) for row in rows for way, v in row.ends.items()
    }
    if cases := [case for move, (case, _) in every.items() if move in divergent]:
        yield _say("no_gap", cases=cases)
    if cases := [case for move, (case, v) in every.items() if v is None and move not in divergent]:
        key = "lacking_often" if len(cases) > _ASSUMPTIONS_TOLD else "lacking"
        yield _say(f"{what}_{key}", cases=cases, count=len(cases), tried=2 * len(rows))


def _if_kept(effects: Effects, table: BrokenLimits | None) -> Iterator[str]:
    """Count the cases that break each limit, and name the worst. The table has the rest."""
    if table is None or not table.constraint:
        yield _say("holds")
        return
    steps = dict(zip(effects.assumption, effects.step, strict=True))
    rows: dict[str, list[int]] = {}
    for row, limit in enumerate(table.constraint):
        rows.setdefault(limit, []).append(row)
    limits = sorted(rows, key=lambda limit: (limit != _CAP, -len(rows[limit])))
    for rank, limit in enumerate(limits[:_LIMITS_TOLD]):
        worst = max(rows[limit], key=lambda row: abs(table.reached[row] - table.limit[row]))
        assumption, count = table.assumption[worst], len(rows[limit])
        slight = abs(table.reached[worst] - table.limit[worst]) < _SLIGHT * abs(table.limit[worst])
        how = "slightly" if slight else "once" if count == 1 else "often"
        yield _say(
            f"{'also_breaks' if rank else 'breaks'}.{how}",
            limit=label_of(limit),
            count=count,
            tried=2 * len(steps),
            case=case_in_words(assumption, steps[assumption], table.direction[worst]),
        )
        if limit == _CAP and not slight:
            reached, cap = told_apart(table.reached[worst], table.limit[worst])
            key = "passes_cap" if reached == cap else "passes_cap_by"
            yield _say(key, year=table.first_year[worst], reached=reached, cap=cap)
    if len(limits) > _LIMITS_TOLD:
        yield _say("more_limits")


def _foresight(result: SensitivityResult, lead: _Spread) -> Iterator[str]:
    """Say where a new plan would gain most, among the cases in which the old one could be kept."""
    effects, table, figure = result.tables.effects, result.tables.broken_limits, lead.figure
    broken = set(zip(table.assumption, table.direction, strict=True)) if table else set()
    gaps = [
        (abs(gap), row, way)
        for way, column in (("low", effects.gap_low), ("high", effects.gap_high))
        for row, gap in enumerate(column or ())
        if effects.indicator[row] == figure.field
        and (effects.assumption[row], way) not in broken
        and gap
        and figure.is_noticeable(gap, lead.rows[0].central)
    ]
    # If the figure is the admissions' own, the gap only repeats what a new plan gives.
    if gaps and _spread(result, figure.field, fixed=True).moving:
        gap, row, way = max(gaps)
        case = case_in_words(effects.assumption[row], effects.step[row], way)
        yield _say("foresight", case=case, name=figure.name, size=figure.change(gap))
