"""The best ages of a stationary optimum in words, with what shapes them."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import fmean

from demopt.service.kinds.stationary.request import StationaryOptimumRequest
from demopt.service.kinds.stationary.result import StationaryOptimumResult
from demopt.service.reporting.templates import say
from demopt.service.schema.requests import Bound, Multiple

__all__ = ["best_ages", "bounds_in_words", "what_shapes_them"]

# A range that holds less of the chosen immigrants than this is no part of the headline.
_NEGLIGIBLE = 0.01

_Range = tuple[int, int]


def best_ages(request: StationaryOptimumRequest, result: StationaryOptimumResult) -> str:
    """Name the ranges of ages that matter."""
    main = _main_ranges(request, result)
    if not main:
        return say("stationary.ages.no_choice")
    key = ("several" if _several(main) else "best") + ("_adult" if request.families else "")
    return say(f"stationary.ages.{key}", spans=[_span(each) for each in main])


def what_shapes_them(
    request: StationaryOptimumRequest, result: StationaryOptimumResult
) -> Iterator[str]:
    """Tell of the bounds, the reason for a gap, and any who only fill the inflow."""
    main = _main_ranges(request, result)
    yield from bounds_in_words(request)
    if _several(main) and request.upper_bound is not None:
        yield say("stationary.ages.ceiling")
    for younger, older in pairwise(main):
        yield from _on_the_gap(result, younger, older)
    for notice in result.notices:
        if notice.code == "optimum_admits_retirees" and notice.params["share"] >= _NEGLIGIBLE:
            yield say("stationary.ages.retirees", **notice.params)


def bounds_in_words(request: StationaryOptimumRequest) -> list[str]:
    """Say how many may come at each age."""
    sides = (("least", request.lower_bound), ("most", request.upper_bound))
    limits = {side: _number(bound) for side, bound in sides if bound is not None}
    lines = []
    if request.admission_ages is not None:
        first, end = request.admission_ages
        lines.append(say("stationary.bounds.ages", span=_span((first, end))))
    if limits:
        key = "both" if len(limits) > 1 else next(iter(limits))
        lines.append(say(f"stationary.bounds.{key}", **limits))
    return lines + ([] if "most" in limits else [say("stationary.bounds.no_ceiling")])


def _main_ranges(
    request: StationaryOptimumRequest, result: StationaryOptimumResult
) -> list[_Range]:
    table, ranges = result.tables.by_age, result.summary.admitted_ages
    chosen = {(a, b): sum(table.immigrants[a:b]) - sum(table.lower_bound[a:b]) for a, b in ranges}
    large = [each for each in ranges if chosen[each] >= _NEGLIGIBLE * sum(chosen.values())]
    if request.population_size is not None:
        return large
    # The very old only fill a quota, which a notice says.
    return [each for each in large if each[0] < request.working_ages[1]] or large


def _several(ranges: list[_Range]) -> bool:
    return sum(end - first for first, end in ranges) > 1


def _number(bound: Bound) -> str:
    if not isinstance(bound, Multiple):
        return say("stationary.bounds.given")
    key = {1.0: "usual", 2.0: "twice"}.get(bound.multiple, "multiple")
    return say(f"stationary.bounds.{key}", multiple=bound.multiple)


def _span(ages: _Range) -> str:
    first, last = ages[0], ages[1] - 1
    return str(first) if first == last else say("stationary.ages.span", first=first, last=last)


def _on_the_gap(result: StationaryOptimumResult, younger: _Range, older: _Range) -> Iterator[str]:
    """Explain the ages between two ranges, if their values bear the explanation out."""
    table, gap = result.tables.by_age, (younger[1], older[0])
    if all(bound == 0 for bound in table.upper_bound[slice(*gap)]):
        yield say("stationary.ages.ruled_out", span=_span(gap))
        return
    working, own, later = (
        [fmean(column[slice(*ages)]) for ages in (younger, gap, older)]
        for column in (table.working_life_expectancy, table.direct_effect, table.indirect_effect)
    )
    # By their own lives they would be chosen before the older range.
    if working[0] > working[1] and own[0] > own[1] > own[2] and later[1] < min(later[2], 0):
        yield say("stationary.ages.passed_over", span=_span(gap))
