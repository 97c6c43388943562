"""The finding and the exhibits of a difference."""

from collections.abc import Iterator
from typing import NamedTuple

from demopt.service.kinds.explain.charts import by_year_charts, waterfall
from demopt.service.kinds.explain.plain import NOT_SET, SHOWN
from demopt.service.kinds.explain.request import DifferenceRequest
from demopt.service.kinds.explain.result import ChangedInputs, DifferenceResult, DifferenceSummary
from demopt.service.kinds.explain.words import (
    CAUSES,
    ROUNDING,
    Indicator,
    always_told,
    indicator,
    is_told,
    passed_on_briefs,
)
from demopt.service.reporting.narrative import Excerpt, Exhibits, SideBySide
from demopt.service.reporting.numbers import percent, persons
from demopt.service.reporting.templates import say
from demopt.service.reporting.wording import upper
from demopt.service.schema.notices import Finding

__all__ = ["exhibits", "finding"]

_FIGURES_TOLD = 3
_INPUTS_TOLD = 3
_LONGEST_VALUE = 32
_SMALLEST_PART = 0.01
# These names alone do not tell a reader what was changed.
_BROAD = "migration", "work", "economy", "policy"
_FIRST_COLUMNS = "cause", "input", "before", "after"
_TOLD_WHOLE = (
    *("only_earlier_run_has_budget", "only_later_run_has_budget"),
    *("only_earlier_run_has_economy", "only_later_run_has_economy"),
)


class _Change(NamedTuple):
    figure: Indicator
    old: float
    new: float
    parts: dict[str, float]

    @property
    def shows(self) -> bool:
        return self.figure.tells_apart(self.old, self.new)


def finding(request: DifferenceRequest, result: DifferenceResult) -> Finding:
    """Say how the decision or the main figure has changed and why, and then the other figures."""
    summary, names = result.summary, _names(result.tables.inputs)
    changes = _changes(result)
    paragraphs = []
    for change in changes:
        # A figure that does not show a change can still have causes that cancel.
        split = list(_split(change, names)) if len(summary.causes) > 1 else []
        # The headline has the first figure, unless it is about admissions.
        in_headline = change is changes[0] and summary.admissions_year is None
        if sentences := split if in_headline else [_move(change), *split]:
            paragraphs.append(" ".join(sentences))
    paragraphs += _output_per_head(result)
    paragraphs.append(_what_differs(summary, result.tables.inputs, names))
    if changes and not summary.complete:
        known = summary.largest_cause is not None
        paragraphs.append(_say("split_partial" if known else "split_unknown"))
    paragraphs += [each.text for each in result.notices if each.code in _TOLD_WHOLE]
    paragraphs += passed_on_briefs(result.notices)
    if "time" in summary.causes:
        paragraphs.append(_say("later_start", from_year=summary.from_year, to_year=summary.to_year))
    return Finding(
        question=_say("plan_question" if summary.explained_kind == "plan" else "question"),
        headline=" ".join(_headline(result, changes, names)),
        paragraphs=paragraphs,
    )


def exhibits(request: DifferenceRequest, result: DifferenceResult) -> Exhibits:
    """Draw each figure's causes, and list the inputs that differ."""
    inputs = result.tables.inputs
    names = _names(inputs)
    charts = by_year_charts(result.tables.contributions_by_year, names)
    # One cause's waterfall is two equal bars.
    if len(result.summary.causes) > 1 or not charts:
        charts = [waterfall(*each, names) for each in _changes(result) if each.parts] + charts
    # Results of earlier releases lack the plainer columns.
    older = ("cause", "what", "was", "now") if inputs.what else _FIRST_COLUMNS
    excerpt = Excerpt("The inputs that differ", "inputs", SHOWN if inputs.earlier else older)
    rows = [
        (upper(each.figure.name), [each.figure.level(each.old), each.figure.level(each.new)])
        for each in _changes(result)
    ]
    columns = [say("tables.difference.old"), say("tables.difference.new")]
    figures = SideBySide(say("tables.difference.title"), columns, rows) if rows else None
    return Exhibits(charts, [excerpt] if inputs.input else [], figures)


def _say(key: str, /, **params: object) -> str:
    return say(f"explain.difference.{key}", **params)


def _changes(result: DifferenceResult) -> list[_Change]:
    """Choose the figures to tell: the first few that change, and those of money."""
    summary, table, parts = result.summary, result.tables.indicators, result.tables.contributions
    known: dict[tuple[str, str] | str, _Change] = {}
    for name, old, new in zip(table.indicator, table.from_value, table.to_value, strict=True):
        if old is None or new is None or not is_told(name, summary, (old, new)):
            continue
        own = {
            cause: change
            for each, cause, change in zip(parts.indicator, parts.cause, parts.change, strict=True)
            if each == name and cause in summary.causes and change is not None
        }
        figure = indicator(name, summary, result.provenance.foreign_born_since)
        # An objective is often one of the other figures over again.
        key = (
            name if name in always_told(table.indicator) else (figure.level(old), figure.level(new))
        )
        known.setdefault(key, _Change(figure, old, new, own))
    every = list(known.values())
    told = ([each for each in every if each.shows] or every[:1])[:_FIGURES_TOLD]
    money = always_told([each.figure.field for each in every])
    return told + [each for each in every if each.figure.field in money and each not in told]


def _output_per_head(result: DifferenceResult) -> Iterator[str]:
    """Give the change in GDP per head as a share, where GDP is only an index."""
    table = result.tables.indicators
    share = dict(zip(table.indicator, table.relative_change or (), strict=False)).get(
        "gdp_per_head"
    )
    if share is not None and not result.summary.gdp_given:
        key = "hardly_moves" if abs(share) < 5e-4 else "rises_by" if share > 0 else "falls_by"
        name = indicator("gdp_per_head", result.summary).name
        yield _say(key, name=name, share=percent(abs(share), 1))


def _headline(
    result: DifferenceResult, changes: list[_Change], names: dict[str, str]
) -> Iterator[str]:
    summary = result.summary
    if not changes:
        lacking = summary.from_value is None, summary.to_value is None
        which = "either" if all(lacking) else "earlier" if lacking[0] else "later"
        yield _say(f"no_plan_{which}" if any(lacking) and not summary.complete else "no_figure")
        return
    first, old, new = changes[0], summary.from_admissions, summary.to_admissions
    if old is None or new is None:
        yield _move(first)
        if first.shows:
            yield from _cause(first.parts, first.new - first.old, names)
        return
    same = persons(old) == persons(new)
    if same:
        key = "same" if round(new) else "still_none"
    elif new > old:
        key = "more" if round(old) else "some"
    else:
        key = "fewer" if round(new) else "none"
    yield _say(f"admit_{key}", old=old, new=new, year=summary.admissions_year)
    if not same:
        yield from _cause(_parts_of_admissions(result), new - old, names)
    elif first.shows:
        cause = _largest(first.parts)
        along = cause and first.parts[cause] * (first.new - first.old) > 0
        yield _move(first, names[cause] if cause and along else None)


def _parts_of_admissions(result: DifferenceResult) -> dict[str, float]:
    summary, table = result.summary, result.tables.contributions_by_year
    rows = zip(table.indicator, table.year, table.cause, table.change, strict=True) if table else ()
    return {
        cause: change
        for name, year, cause, change in rows
        if (name, year) == ("immigrants", summary.admissions_year)
        and cause in summary.causes
        and change is not None
    }


def _largest(parts: dict[str, float]) -> str | None:
    return max((c for c in parts if parts[c]), key=lambda c: abs(parts[c]), default=None)


def _cause(parts: dict[str, float], change: float, names: dict[str, str]) -> Iterator[str]:
    if cause := _largest(parts):
        key = "largest_cause" if parts[cause] * change > 0 else "largest_cause_opposed"
        yield _say("only_cause" if len(parts) == 1 else key, cause=names[cause])


def _move(change: _Change, cause: str | None = None) -> str:
    figure, old, new, _ = change
    if not change.shows:
        key = "stays" if abs(new - old) <= ROUNDING * abs(old) else "stays_near"
        return _say(key, name=figure.name, new=figure.level(new))
    key = ("rises" if new > old else "falls") + ("_through" if cause else "")
    levels = {"old": figure.level(old, new), "new": figure.level(new, old)}
    return _say(key, name=figure.name, cause=cause, **levels)


def _split(change: _Change, names: dict[str, str]) -> Iterator[str]:
    figure, old, _, parts = change
    least = _SMALLEST_PART * max(map(abs, parts.values()), default=0)
    ranked = [
        (cause, part)
        for cause, part in sorted(parts.items(), key=lambda part: -abs(part[1]))
        if abs(part) > least and figure.is_noticeable(part, old)
    ]
    if change.shows and sum(abs(part) > least for part in parts.values()) == len(ranked) == 1:
        yield _say("alone", cause=names[ranked[0][0]])
    elif len(ranked) > 1 or (ranked and change.shows):
        up, down = (
            [_say("part", size=figure.change(v), cause=names[c]) for c, v in ranked if sign * v > 0]
            for sign in (1, -1)
        )
        both = "up_and_down" if ranked[0][1] > 0 else "down_and_up"
        yield _say(both if up and down else "up" if up else "down", up=up, down=down)


def _rows(inputs: ChangedInputs, cause: str) -> list[int]:
    return [row for row, each in enumerate(inputs.cause) if each == cause and inputs.what]


def _names(inputs: ChangedInputs) -> dict[str, str]:
    """Name the causes. A broad one is called by its input, if only one differs."""
    names = dict(CAUSES)
    is_official = ["official_" in inputs.input[row] for row in _rows(inputs, "population")]
    if any(is_official):
        names["population"] = "the official projection" + " with its start" * (not all(is_official))
    for cause in _BROAD:
        if inputs.what and len(rows := _rows(inputs, cause)) == 1:
            names[cause] = inputs.what[rows[0]]
    return names


def _what_differs(summary: DifferenceSummary, inputs: ChangedInputs, names: dict[str, str]) -> str:
    phrases = []
    for cause in summary.causes:
        rows, name = _rows(inputs, cause), names[cause]
        whats = list(dict.fromkeys(inputs.what[row] for row in rows)) if inputs.what else []
        if cause == "time":
            name = _say("starting_year")
        elif whats == [name]:
            name = _with_values(name, inputs, rows[0]) if len(rows) == 1 else name
        elif cause != "population" and 0 < len(whats) <= (_INPUTS_TOLD if cause in _BROAD else 1):
            name = _say("with_inputs", cause=name, inputs=whats)
        phrases.append(name)
    key = {0: "same_inputs", 1: "one_input"}.get(len(phrases), "inputs")
    return _say(key, causes=phrases)


def _with_values(name: str, inputs: ChangedInputs, row: int) -> str:
    """Add an input's two values, if they are its own and short enough to be read aloud."""
    if not (inputs.was and inputs.now and inputs.earlier and inputs.later):
        return name
    was, now = inputs.earlier[row], inputs.later[row]
    if (was, now) != (inputs.was[row], inputs.now[row]) or max(len(was), len(now)) > _LONGEST_VALUE:
        return name
    if NOT_SET in (was, now):
        key = "now_set" if was == NOT_SET else "no_longer_set"
    else:
        key = "was_and_now" if " " in was + now else "from_and_to"
    return _say(key, cause=name, was=was, now=now)
