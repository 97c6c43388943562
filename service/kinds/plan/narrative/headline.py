"""A plan's decision in a sentence, and what it achieves in another."""

from dataclasses import dataclass
from math import isclose
from typing import Any, Self

import numpy as np

from demopt.core.arrays import Array
from demopt.service.kinds.plan.narrative.setting import measure
from demopt.service.kinds.plan.request import PlanRequest
from demopt.service.kinds.plan.result import PlanResult
from demopt.service.kinds.plan.spec import objective_spec
from demopt.service.kinds.projection.narrative.programmes import grants_in_words
from demopt.service.reporting.limits import figure, is_per_head_of_an_index
from demopt.service.reporting.numbers import persons
from demopt.service.reporting.templates import say
from demopt.service.reporting.terms import Terms
from demopt.service.reporting.wording import told_apart

__all__ = ["NEXT_TO_NO_CHANGE", "Peaks", "headline", "is_the_baseline", "later_totals"]

NEXT_TO_NO_CHANGE = 0.01
"""A typical change below this is next to no reform."""

# A move of less than this share of the highest yearly total is not worth a word in a headline.
_NOTICEABLE = 0.025
# Nor is a change of less than this share in a stream's arrivals.
_NOTICEABLE_IN_A_STREAM = 0.05
_AS_USUAL = 0.02
# The schedule names them all.
_MOST_PARTS_NAMED, _LARGEST_PARTS = 7, 5
_MOST_CHANGES_NAMED = 3


@dataclass(frozen=True)
class Peaks:
    """The highest ratio of a plan and of its baseline, over the years that the objective counts."""

    since: int
    until: int
    ours: float | None
    usual: float | None

    @classmethod
    def of(cls, request: PlanRequest, result: PlanResult) -> Self:
        """Read them from the tables."""
        years, ours, usual = _yearly_ratios(result)
        counted = years >= max(request.peak_from_year or 0, request.first_year + 1)
        peaks = (np.fmax.reduce(each[counted]) for each in (ours, usual))
        known = (None if np.isnan(peak) else float(peak) for peak in peaks)
        return cls(int(years[counted][0]), int(years[-1]), *known)

    def in_words(self, terms: Terms) -> dict[str, Any]:
        """Return what the sentences on a peak are filled with."""
        ours, usual = told_apart(self.ours, self.usual)
        if ours == usual:
            ours, _ = told_apart(self.ours, None)
            usual = ours
        return {"since": self.since, "until": self.until, "ours": ours, "usual": usual} | {
            "ratio": terms.ratio
        }


def _yearly_ratios(result: PlanResult) -> tuple[Array, Array, Array]:
    """Return the years to the tail's end, with the plan's ratio and the baseline's."""
    tables = result.tables
    ours = [*tables.by_year.dependency_ratio, *tables.tail.dependency_ratio[1:]]
    usual = tables.baseline.dependency_ratio
    return np.array(tables.baseline.year), np.array(ours, float), np.array(usual, float)


def is_the_baseline(result: PlanResult) -> bool:
    """Tell whether the plan is the baseline: in its admissions, and in all that comes of them."""
    summary = result.summary
    _, ours, usual = _yearly_ratios(result)
    return (
        summary.change_from_today is not None
        and summary.change_from_today < 1e-6
        and isclose(summary.population, summary.baseline_population, rel_tol=1e-7)
        and np.allclose(ours, usual, rtol=1e-7, atol=0, equal_nan=True)
    )


def headline(request: PlanRequest, result: PlanResult, terms: Terms) -> str:
    """Say what to do next year, and what the plan achieves."""
    change, peaks = result.summary.change_from_today, Peaks.of(request, result)
    if change is not None and change < NEXT_TO_NO_CHANGE and peaks.ours is not None:
        key = "exactly" if request.slack is None else "exactly_with_slack"
        first, year = result.tables.by_year.immigrants[0], request.first_year
        outcome = say("plan.no_reform.outcome", first=first, year=year, **peaks.in_words(terms))
        verdict = say(f"plan.no_reform.{key if is_the_baseline(result) else 'nearly'}")
        return f"{verdict} {outcome}"
    first_year = _first_year(request, result)
    decision = first_year or _totals("path", request, result)
    if request.objective == "min_fiscal_gap":
        # The finding has begun with the gap.
        return decision
    subject = say(f"plan.achieves.{'whole_plan' if first_year else 'that'}")
    return f"{decision} {_achieved(request, result, peaks, terms, subject)}"


def later_totals(request: PlanRequest, result: PlanResult) -> list[str]:
    """Say where the total goes, if the headline has only the first year by stream or region."""
    change = result.summary.change_from_today
    if change is not None and change < NEXT_TO_NO_CHANGE:
        return list(filter(None, [_by_part(request, result)]))
    if (by_part := _by_part(request, result)) is None:
        return []
    later, changes = _totals("later", request, result), _changes(request, result)
    return [by_part, later] if changes and _begins_as_usual(result) else [later, *changes]


def _first_year(request: PlanRequest, result: PlanResult) -> str | None:
    """Give the first year by stream or region, or what changes if those numbers do not."""
    changes = _changes(request, result)
    if changes and _begins_as_usual(result):
        total = result.tables.by_year.immigrants[0]
        kept = say("plan.changes.first_year_kept", year=request.first_year, total=total)
        return " ".join([kept, *changes])
    return _by_part(request, result)


def _begins_as_usual(result: PlanResult) -> bool:
    """Tell whether every stream, in a plan without regions, first admits as with no reform."""
    table = result.tables.schedule_by_stream
    if table is None or table.no_reform is None or result.tables.by_region is not None:
        return False
    first = next(iter((table.model_extra or {}).values()))
    return list(map(persons, first)) == list(map(persons, table.no_reform))


def _changes(request: PlanRequest, result: PlanResult) -> list[str]:
    """Say in which streams the ages and the numbers differ most from those with no reform."""
    if (table := result.tables.changes_by_stream) is None:
        return []
    ages = [
        say("plan.changes.age", name=name, ours=ours, usual=usual)
        for name, ours, usual in zip(
            table.stream, table.mean_age, table.baseline_mean_age, strict=True
        )
        if ours is not None and usual is not None and abs(ours - usual) >= 1
    ]
    means = table.mean_annual_immigrants, table.baseline_mean_annual_immigrants
    rows = sorted(zip(table.stream, *means, strict=True), key=lambda row: -abs(row[1] - row[2]))
    numbers = [
        say("plan.changes.number", name=name, ours=ours, usual=usual)
        for name, ours, usual in rows
        if abs(ours - usual) > max(_NOTICEABLE_IN_A_STREAM * usual, 1)
    ]
    years = {"first": request.first_year, "last": request.end_year - 1}
    return [
        say(f"plan.changes.{key}", parts=parts[:_MOST_CHANGES_NAMED], **years)
        for key, parts in (("ages", ages), ("numbers", numbers))
        if parts
    ]


def _totals(templates: str, request: PlanRequest, result: PlanResult) -> str:
    """Tell the yearly total by its first level and up to two turning points."""
    totals = np.array(result.tables.by_year.immigrants[:-1], float)
    year, usual = request.first_year, result.tables.baseline.immigrants[0]
    if result.summary.main_ages is None or totals.max() < 0.5:
        return say(f"plan.{templates}.nobody", year=year, usual=usual)
    youngest, end = result.summary.main_ages
    step = _NOTICEABLE * totals.max()
    moved = np.abs(totals - totals[0]) > step
    last = year + (int(moved.argmax()) if moved.any() else totals.size) - 1
    turns = _turning_points(totals, step)
    levels = [totals[0], *totals[turns]]
    shape = "_".join("up" if rise > 0 else "down" for rise in np.diff(levels)) or "steady"
    figures = dict(zip(("first", "second", "third"), levels, strict=False))
    figures |= dict(zip(("second_year", "third_year"), (year + row for row in turns), strict=False))
    if templates == "path" and last > year and isclose(totals[0], usual or 0.0, rel_tol=_AS_USUAL):
        templates = "kept"
    when = say("plan.when.one_year" if last == year else "plan.when.years", first=year, last=last)
    return say(
        f"plan.{templates}.{shape}",
        when=when,
        last=last,
        usual=usual,
        youngest=youngest,
        oldest=end - 1,
        **figures,
    )


def _turning_points(totals: Array, step: float) -> list[int]:
    """Return the rows of the highest and the lowest total, or of one of them and the last."""

    def first_at(level: float, after: int = 0) -> int:
        return after + int((np.abs(totals[after:] - level) <= 1e-6 * totals.max()).argmax())

    extremes = [each for each in (totals.max(), totals.min()) if abs(each - totals[0]) > step]
    rows = sorted(map(first_at, extremes))
    if len(rows) == 1 and abs(totals[-1] - totals[rows[0]]) > 2 * step:
        rows.append(first_at(totals[-1], after=rows[0]))
    return rows


def _by_part(request: PlanRequest, result: PlanResult) -> str | None:
    """Give next year's number for each stream and each region, if there are any."""
    tables, year = result.tables, request.first_year
    streams = regions = None
    if tables.by_stream is not None:
        table = tables.by_stream
        streams = _parts("stream", table.stream, table.year, table.arrivals)
    if tables.by_region is not None:
        by_region = tables.by_region
        regions = _parts("region", by_region.region, by_region.year, by_region.immigrants)
    if not (streams or regions):
        return None
    total, usual = tables.by_year.immigrants[0], tables.baseline.immigrants[0]
    same = persons(total or 0.0) == persons(usual or 0.0)
    arrivals = say(
        "plan.parts.two_lists" if streams and regions else "plan.parts.one_list",
        year=year,
        total=total,
        against=say(f"plan.parts.{'as_usual' if same else 'against'}", usual=usual),
        parts=streams or regions,
        streams=streams,
        regions=regions,
    )
    return " ".join([arrivals, *grants_in_words(request.listed_streams(), tables.by_stream)])


def _parts(
    kind: str, names: list[str], years: list[int], arrivals: list[float | None]
) -> list[str]:
    rows = list(zip(names, years, arrivals, strict=True))
    # A stream may only hold those who came earlier.
    admits = {name for name, _, count in rows if count or kind == "region"}
    numbers = {n: count or 0.0 for n, year, count in rows if year == years[0] and n in admits}
    named = sorted(numbers, key=lambda name: -numbers[name])
    is_cut = len(named) > _MOST_PARTS_NAMED
    named = named[:_LARGEST_PARTS] if is_cut else named
    parts = [say(f"plan.parts.{kind}", name=name, persons=numbers[name]) for name in named]
    return [*parts, say("plan.parts.others")] if is_cut else parts


def _achieved(
    request: PlanRequest, result: PlanResult, peaks: Peaks, terms: Terms, subject: str
) -> str:
    summary, aim = result.summary, objective_spec(request)
    words = peaks.in_words(terms) | {"subject": subject}
    values = summary.objective_value, summary.baseline_objective_value
    if request.objective in ("min_average_dependency", "min_peak_regional_dependency"):
        ours, usual = told_apart(*values)
        return say(f"plan.achieves.{request.objective}", **words | {"ours": ours, "usual": usual})
    if aim and is_per_head_of_an_index(aim, terms):
        what = say("plan.measure.the", measure=measure(aim))
        return say("plan.achieves.best", measure=what, subject=subject)
    if aim and (request.objective == "max_fiscal_value" or not isinstance(request.objective, str)):
        ours, usual = (figure(aim, value or 0.0, terms) for value in values)
        key = "own" if values[1] is not None else "own_alone"
        key = "max_fiscal_value" if request.objective == "max_fiscal_value" else key
        what = say("plan.measure.the", measure=measure(aim))
        return say(f"plan.achieves.{key}", measure=what, **words | {"ours": ours, "usual": usual})
    if peaks.ours is None or peaks.usual is None:
        return say("plan.achieves.undefined", subject=subject)
    if words["ours"] == words["usual"]:
        return say("plan.achieves.same_peak", **words)
    if peaks.ours > peaks.usual:
        return say("plan.achieves.higher_peak", **words)
    # Where the peak is neither the aim nor capped, the plan is made for its limits.
    is_asked = (
        request.objective == "min_peak_dependency" or request.max_dependency_ratio is not None
    )
    return say("plan.achieves.peak" if is_asked else "plan.achieves.lower_peak", **words)
