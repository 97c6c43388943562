"""The narrative of a sensitivity."""

from collections.abc import Iterator
from typing import NamedTuple

from demopt.service.kinds.explain.charts import tornado
from demopt.service.kinds.explain.request import SensitivityRequest
from demopt.service.kinds.explain.result import (
    BrokenLimits,
    Effects,
    SensitivityResult,
    SensitivitySummary,
)
from demopt.service.kinds.explain.words import (
    BALANCE,
    ROUNDING,
    Indicator,
    assumption_in_words,
    case_in_words,
    indicator,
    step_in_words,
)
from demopt.service.reporting.limits import label_of
from demopt.service.reporting.narrative import Excerpt, Narrative
from demopt.service.reporting.wording import listed, told_apart, upper

__all__ = ["narrative"]

_ASSUMPTIONS_TOLD = 3
_LIMITS_TOLD = 2
_SLIGHT = 1e-3
_CAP = "max_dependency_ratio"


class _Effect(NamedTuple):
    assumption: str
    step: float
    central: float
    low: float | None
    high: float | None

    @property
    def ends(self) -> dict[str, float | None]:
        return {"low": self.low, "high": self.high}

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


def narrative(request: SensitivityRequest, result: SensitivityResult) -> Narrative:
    """Say which assumptions move the answer most and, for a plan, what holding to it risks."""
    summary, table = result.summary, result.tables.effects
    broken = result.tables.broken_limits
    names = list(dict.fromkeys(table.indicator))
    if summary.value is None:
        return Narrative(_without_an_answer(summary, table), [])
    if not names or not (headline := _effects(table, names[0])):
        return Narrative(["Nothing could be moved, so there is no figure to compare with."], [])
    since = result.provenance.foreign_born_since
    figure = indicator(names[0], summary, since)
    is_a_plan = table.fixed_low is not None
    finding = [
        " ".join(
            [f"{upper(figure.name)} is {figure.level(headline[0].central)}.", *figure.meaning]
        ),
        " ".join(_dependence(figure, headline, is_a_plan)),
    ]
    if lacking := [
        case_in_words(row.assumption, row.step, way)
        for row in headline
        for way, value in row.ends.items()
        if value is None
    ]:
        what = "No plan meets the limits" if is_a_plan else "There is no answer"
        if len(lacking) > _ASSUMPTIONS_TOLD:
            finding.append(f"{what} in {len(lacking)} of the {2 * len(headline)} cases tried.")
        else:
            finding.append(f"{what} if {', or if '.join(lacking)}.")
    shown = [(names[0], False), *((name, False) for name in names[1:2])]
    if BALANCE not in names[:1] and (money := _effects(table, BALANCE)):
        balance = indicator(BALANCE, summary)
        level = f"{upper(balance.name)} is {balance.level(money[0].central)}."
        finding.append(" ".join([level, *_dependence(balance, money, is_a_plan)]))
        shown += [(BALANCE, False)] if BALANCE not in names[:2] else []
    if is_a_plan:
        with_fixed_plan = [*_if_fixed(table, broken), *_foresight(table, broken, figure)]
        finding.append(" ".join(with_fixed_plan))
        shown += [("peak_dependency_ratio", True), ("population", True)]
    finding.append("Each case moves one assumption by a set step. None is a forecast.")
    charts = []
    for name, fixed in shown:
        rows = _effects(table, name, fixed=fixed)
        if rows and rows[0].width > ROUNDING * abs(rows[0].central):
            own = indicator(name, summary, since)
            plan = (
                (" if the plan is kept" if fixed else " if the plan is made anew")
                if is_a_plan
                else ""
            )
            bars = {
                f"{assumption_in_words(r.assumption)} ±{step_in_words(r.assumption, r.step)}": (
                    r.low,
                    r.high,
                )
                for r in rows
            }
            charts.append(tornado(upper(own.name) + plan, own, rows[0].central, bars))
    # A result that was stored by the first release lacks the plain columns.
    columns = ("case", "breaks", "first_year", "limit", "reached")
    excerpt = Excerpt("The limits that the plan breaks if it is kept", "broken_limits", columns)
    return Narrative(finding, charts, [excerpt] if broken and broken.case else [])


def _without_an_answer(summary: SensitivitySummary, table: Effects) -> list[str]:
    """Say that the request itself has no answer, and which single steps would give it one."""
    lack = "As it is given, the request has no answer"
    if summary.explained_kind in ("plan", "frontier"):
        limits = " together with ".join(map(label_of, summary.conflicting_limits))
        lack = (
            f"There is no plan: with the assumptions as given, none meets {limits or 'the limits'}"
        )
    cases = [
        case_in_words(table.assumption[row], table.step[row], way)
        for row, name in enumerate(table.indicator)
        for way, column in (("low", table.low), ("high", table.high))
        if name == summary.indicator and column[row] is not None
    ]
    cure = "No single step in an assumption changes that."
    if cases:
        cure = f"There is one if {', or if '.join(cases)}."
    return [f"{lack}. So there is no figure to compare with.", cure]


def _dependence(figure: Indicator, rows: list[_Effect], is_a_plan: bool) -> Iterator[str]:
    central = rows[0].central
    if not (moving := [row for row in rows if row.width > ROUNDING * abs(central)]):
        yield "No case that has an answer moves it."
        return
    first, *others = moving[:_ASSUMPTIONS_TOLD]
    # An assumption that leaves no answer may matter more than any that is ranked.
    ranked = all(None not in row.ends.values() for row in rows)
    lead = "It" if ranked else "Where there is an answer, it"
    yield f"{lead} depends most on {assumption_in_words(first.assumption)}."
    ends = [
        f"{figure.level(value, central)} if {case_in_words(first.assumption, first.step, way)}"
        for way, value in first.ends.items()
        if value is not None
    ]
    yield f"{'With the plan made anew, it' if is_a_plan else 'It'} is {', and '.join(ends)}."
    if others:
        names = listed([assumption_in_words(row.assumption) for row in others])
        yield f"Next come{'s' if len(others) == 1 else ''} {names}."


def _if_fixed(effects: Effects, table: BrokenLimits | None) -> Iterator[str]:
    """Count the cases that break each limit, and name the worst. The table has the rest."""
    if table is None or not table.constraint:
        yield "Kept as it is, the plan stays within its limits in every case."
        return
    steps = dict(zip(effects.assumption, effects.step, strict=True))
    rows: dict[str, list[int]] = {}
    for row, limit in enumerate(table.constraint):
        rows.setdefault(limit, []).append(row)
    limits = sorted(rows, key=lambda limit: (limit != _CAP, -len(rows[limit])))
    for rank, limit in enumerate(limits[:_LIMITS_TOLD]):
        worst = max(rows[limit], key=lambda row: abs(table.reached[row] - table.limit[row]))
        assumption, cases = table.assumption[worst], len(rows[limit])
        case = case_in_words(assumption, steps[assumption], table.direction[worst])
        lead = f"{'It also' if rank else 'Kept as it is, the plan'} breaks {label_of(limit)}"
        if abs(table.reached[worst] - table.limit[worst]) < _SLIGHT * abs(table.limit[worst]):
            noun = "cases" if cases > 1 else "case"
            yield f"{lead} in {cases} {noun}, but by less than {_SLIGHT:.1%}."
            continue
        if cases == 1:
            yield f"{lead} if {case}."
        elif rank:
            yield f"{lead}, in {cases} cases."
        else:
            yield f"{lead} in {cases} of the {2 * len(steps)} cases tried, most of all if {case}."
        if limit == _CAP:
            reached, cap = told_apart(table.reached[worst], table.limit[worst])
            yield (
                f"The ratio then passes the cap in {table.first_year[worst]}"
                + (f", and reaches {reached} against {cap}" if reached != cap else "")
                + "."
            )
    if more := len(limits[_LIMITS_TOLD:]):
        yield f"The table lists {more} more limit{'s' if more > 1 else ''} that it breaks."


def _foresight(effects: Effects, table: BrokenLimits | None, figure: Indicator) -> Iterator[str]:
    """Say where a new plan would gain most, among the cases in which the old one could be kept."""
    broken = set(zip(table.assumption, table.direction, strict=True)) if table else set()
    gaps = [
        (abs(gap), row, way)
        for way, column in (("low", effects.gap_low), ("high", effects.gap_high))
        for row, gap in enumerate(column or ())
        if effects.indicator[row] == figure.field
        and (effects.assumption[row], way) not in broken
        and gap
        and abs(gap) > 1e-3 * abs(effects.central[row] or 0)
    ]
    with_fixed_plan = _effects(effects, figure.field, fixed=True)
    # If the figure is the admissions' own, the gap only repeats what a new plan gives.
    if (
        gaps
        and with_fixed_plan[0].width > 1e-3 * abs(with_fixed_plan[0].central)
        and not figure.meaning
    ):
        gap, row, way = max(gaps)
        case = case_in_words(effects.assumption[row], effects.step[row], way)
        yield (
            f"Planning anew matters most if {case}: it changes {figure.name} by "
            f"{figure.change(gap)}."
        )
