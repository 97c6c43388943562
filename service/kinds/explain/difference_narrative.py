"""The narrative of a difference."""

from collections.abc import Iterator

from demopt.service.kinds.explain.charts import by_year_charts, waterfall
from demopt.service.kinds.explain.plain import NOT_SET, SHOWN
from demopt.service.kinds.explain.request import DifferenceRequest
from demopt.service.kinds.explain.result import ChangedInputs, DifferenceResult, DifferenceSummary
from demopt.service.kinds.explain.words import BALANCE, CAUSES, ROUNDING, Indicator, indicator
from demopt.service.reporting.narrative import Excerpt, Narrative
from demopt.service.reporting.wording import listed, upper

__all__ = ["narrative"]

_FIGURES_TOLD = 3
_INPUTS_TOLD = 3
_LONGEST_VALUE = 32
# These names alone do not tell a reader what was changed.
_BROAD = "migration", "work", "policy"
_FIRST_COLUMNS = "cause", "input", "before", "after"


def narrative(request: DifferenceRequest, result: DifferenceResult) -> Narrative:
    """Say what differs, how the main figures have changed, and how much each cause explains."""
    summary, table, parts = result.summary, result.tables.indicators, result.tables.contributions
    inputs = result.tables.inputs
    names = {cause: _name(inputs, cause) for cause in CAUSES}
    rows = zip(table.indicator, table.from_value, table.to_value, strict=True)
    known = [(name, old, new) for name, old, new in rows if old is not None and new is not None]
    changed = [row for row in known if abs(row[2] - row[1]) > ROUNDING * abs(row[1])]
    several = len(summary.causes) > 1
    figures, charts = [], by_year_charts(result.tables.contributions_by_year, names)
    # One cause's waterfall is two equal bars.
    waterfalls, wanted = [], several or not charts
    told = (changed or known[:1])[:_FIGURES_TOLD]
    told += [row for row in known if row[0] == BALANCE and row not in told]
    for name, old, new in told:
        figure = indicator(name, summary, result.provenance.foreign_born_since)
        own = {
            cause: change
            for each, cause, change in zip(parts.indicator, parts.cause, parts.change, strict=True)
            if each == name and cause in summary.causes and change is not None
        }
        split = _split(figure, old, own, names) if several else ()
        figures.append(" ".join([_change(figure, old, new), *split, *figure.meaning]))
        if own and wanted:
            waterfalls.append(waterfall(figure, old, new, own, names))
    finding = [_what_differs(summary, inputs), *_gaps(summary), *figures, *_one_budget(inputs)]
    if "time" in summary.causes:
        finding.append(
            f"The runs start in {summary.from_year} and in {summary.to_year}. The earlier one was "
            "first carried on along its own result, so “the starting population” is how the new "
            "count differs from what it expected."
        )
    # A result that was stored by the first release lacks the plain columns.
    excerpt = Excerpt("The inputs that differ", "inputs", SHOWN if inputs.what else _FIRST_COLUMNS)
    return Narrative(finding, waterfalls + charts, [excerpt] if inputs.input else [])


def _rows(inputs: ChangedInputs, cause: str) -> list[tuple[str, str, str]]:
    rows = zip(inputs.cause, inputs.what or (), inputs.was or (), inputs.now or (), strict=False)
    return [(what, was, now) for each, what, was, now in rows if each == cause]


def _name(inputs: ChangedInputs, cause: str) -> str:
    """Call a broad cause by its input, if only one differs."""
    rows = _rows(inputs, cause)
    return rows[0][0] if len(rows) == 1 and cause in _BROAD else CAUSES[cause]


def _what_differs(summary: DifferenceSummary, inputs: ChangedInputs) -> str:
    phrases = []
    for cause in summary.causes:
        rows, name = _rows(inputs, cause), _name(inputs, cause)
        if len(rows) == 1 and rows[0][0] == name:
            name += _move(*rows[0][1:])
        elif cause == "migration" and (basis := _basis(inputs)):
            name += basis
        elif rows and cause != "population":
            whats = list(dict.fromkeys(what for what, _, _ in rows))
            if len(whats) <= _INPUTS_TOLD and (cause in _BROAD or len(whats) == 1):
                name += f" ({listed(whats)})"
        phrases.append("the starting year" if cause == "time" else name)
    if not phrases:
        return "The two runs have the same inputs."
    if len(phrases) == 1:
        return f"The two runs differ only in {phrases[0]}."
    return f"The two runs differ in {listed(phrases)}."


def _basis(inputs: ChangedInputs) -> str:
    """Say if only one run has net flows: a country's data follow what else a request sets."""
    rows = zip(inputs.input, inputs.was or (), inputs.now or (), strict=False)
    for name, was, now in rows:
        if name == "demography.female.net_migration" and NOT_SET in (was, now):
            return " (now counted net)" if was == NOT_SET else " (no longer counted net)"
    return ""


def _move(was: str, now: str) -> str:
    """Give an input's two values in brackets, if they are short enough to be read aloud."""
    if max(len(was), len(now)) > _LONGEST_VALUE:
        return ""
    if NOT_SET in (was, now):
        return f" (now {now})" if was == NOT_SET else f" (no longer {was})"
    return f" (was {was}, now {now})" if " " in was + now else f" (from {was} to {now})"


def _gaps(summary: DifferenceSummary) -> list[str]:
    if summary.complete:
        return []
    ends = {"the earlier run": summary.from_value, "the later run": summary.to_value}
    if lacking := [run for run, value in ends.items() if value is None]:
        return [f"No plan meets the limits of {' or '.join(lacking)}, so nothing can be compared."]
    rest = "is not known" if summary.largest_cause is None else "rests on the others alone"
    return [f"Some mixtures of old and new inputs have no answer, so the split by cause {rest}."]


def _one_budget(inputs: ChangedInputs) -> list[str]:
    rows = zip(inputs.input, inputs.was or (), inputs.now or (), strict=False)
    return [
        f"Only the {'later' if was == NOT_SET else 'earlier'} run has a budget, so there is no "
        "change in its balance to tell."
        for name, was, now in rows
        if name == "budget" and NOT_SET in (was, now)
    ]


def _change(figure: Indicator, old: float, new: float) -> str:
    if abs(new - old) <= ROUNDING * abs(old):
        return f"{upper(figure.name)} stays at {figure.level(new)}."
    way = "rises" if new > old else "falls"
    return f"{upper(figure.name)} {way} from {figure.level(old, new)} to {figure.level(new, old)}."


def _split(
    figure: Indicator, old: float, parts: dict[str, float], names: dict[str, str]
) -> Iterator[str]:
    ranked = sorted(parts.items(), key=lambda part: -abs(part[1]))
    ranked = [
        (cause, change)
        for cause, change in ranked
        if abs(change) > max(1e-3 * abs(ranked[0][1]), ROUNDING * abs(old))
    ]
    if len(ranked) == 1:
        yield f"That is due to {names[ranked[0][0]]} alone."
    elif ranked:
        sides = [
            f"{way} by " + listed(phrases)
            for way, sign in sorted((("up", 1), ("down", -1)), key=lambda s: -s[1] * ranked[0][1])
            if (
                phrases := [
                    f"{figure.change(v)} through {names[c]}" for c, v in ranked if sign * v > 0
                ]
            )
        ]
        yield f"It goes {', and '.join(sides)}."
