"""What a finding says about a points grid."""

from collections.abc import Callable, Iterable, Iterator

from demopt.service.kinds.value.request import ImmigrantValueRequest
from demopt.service.kinds.value.result import (
    ImmigrantValueResult,
    Selected,
    ValueByDiscountRate,
    ValueSummary,
)
from demopt.service.reporting.templates import say

__all__ = ["about_the_grid"]

_Balance = Callable[[float], str]


def about_the_grid(
    request: ImmigrantValueRequest, result: ImmigrantValueResult, balance: _Balance
) -> list[str]:
    """Return the headline and then the paragraphs, or nothing if there is no grid."""
    selected, places = result.tables.selected, request.places
    if selected is None or places is None:
        return []
    parts = (
        _headline(result, selected, places),
        _passing(result, selected),
        _worth(request, result.summary, balance),
        _against_the_current(result, balance),
        _at_other_rates(result.tables.by_discount_rate),
    )
    return [" ".join(each) for each in parts]


def _span(first: int, last: int) -> str:
    return str(first) if first == last else say("value.span", first=first, last=last)


def _spans(ages: Iterable[int]) -> list[str]:
    among = set(ages)
    firsts = sorted(age for age in among if age - 1 not in among)
    lasts = sorted(age for age in among if age + 1 not in among)
    return list(map(_span, firsts, lasts))


def _headline(result: ImmigrantValueResult, table: Selected, places: float) -> Iterator[str]:
    if not (top := max(table.points)):
        yield say("value.grid.alike")
        return
    rows = [row for row, points in enumerate(table.points) if points == top]
    for stream in dict.fromkeys(table.stream[row] for row in rows):
        ages = _spans(table.age[row] for row in rows if table.stream[row] == stream)
        yield say("value.grid.top", ages=ages, stream=stream)
    mark, candidates = result.summary.pass_mark, result.summary.candidates
    yield say("value.grid.mark", mark=mark, places=places, candidates=candidates)


def _passing(result: ImmigrantValueResult, table: Selected) -> Iterator[str]:
    if not any(table.points):
        return
    admitted: dict[str, list[int]] = {stream: [] for stream in table.stream}
    for stream, age, persons in zip(table.stream, table.age, table.selected, strict=True):
        if persons:
            admitted[stream].append(age)
    for stream, ages in sorted(admitted.items(), key=lambda each: -len(each[1])):
        if ages:
            yield say("value.grid.passing", stream=stream, ages=_spans(ages))
        else:
            yield say("value.grid.nobody_passing", stream=stream)
    if (share := result.summary.admitted_at_pass_mark or 1.0) < 1 - 1e-9:
        yield say("value.grid.tie", mark=result.summary.pass_mark, share=share)


def _worth(
    request: ImmigrantValueRequest, summary: ValueSummary, balance: _Balance
) -> Iterator[str]:
    key = "value.grid.worth_per_person" if request.families else "value.grid.worth"
    mean, lot = summary.mean_grid_value or 0.0, summary.mean_unselected_value or 0.0
    yield say(key, balance=balance(mean), lot=balance(lot))
    share = summary.grid_share_of_gain
    yield say("value.grid.no_gain") if share is None else say("value.grid.share", share=share)
    if (costly := summary.places_at_a_cost or 0.0) >= 1:
        yield say("value.grid.at_a_cost", places=costly)
    low, high = summary.mean_grid_value_p10, summary.mean_grid_value_p90
    if low is not None and high is not None:
        yield say("value.grid.futures", low=balance(low), high=balance(high))


def _against_the_current(result: ImmigrantValueResult, balance: _Balance) -> Iterator[str]:
    current, changed = result.summary.mean_current_value, result.summary.places_changed
    table = result.tables.selected_by_band
    if current is None or changed is None or table is None or table.change is None:
        return
    yield say("value.grid.current", balance=balance(current))
    if changed < 0.5:
        yield say("value.grid.unchanged")
        return
    yield say("value.grid.changed", places=changed)
    for key, sign in (("gains", 1), ("loses", -1)):
        size, row = max((sign * change, row) for row, change in enumerate(table.change))
        if size >= 0.5:
            ages = _span(table.from_age[row], table.to_age[row])
            yield say(f"value.grid.{key}", places=size, ages=ages, stream=table.stream[row])


def _at_other_rates(table: ValueByDiscountRate) -> Iterator[str]:
    if table.places_changed is None or table.largest_change_in_points is None:
        return
    middle = len(table.discount_rate) // 2
    yield say("value.grid.rate", rate=table.discount_rate[middle])
    for row in (middle - 1, middle + 1):
        rate, changed = table.discount_rate[row], table.places_changed[row]
        if changed is None:
            yield say("value.endless", rate=rate)
        elif not (moved := table.largest_change_in_points[row]):
            yield say("value.grid.same_grid", rate=rate)
        else:
            key = "other_rate" if changed >= 0.5 else "other_rate_same"
            yield say(f"value.grid.{key}", rate=rate, points=moved, places=changed)
