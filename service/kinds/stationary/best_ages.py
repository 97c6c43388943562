"""The best ages of a stationary optimum in words, with what shapes them."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import fmean

from demopt.service.kinds.stationary.request import StationaryOptimumRequest
from demopt.service.kinds.stationary.result import StationaryOptimumResult
from demopt.service.reporting.wording import listed, written_field
from demopt.service.schema.requests import Multiple

__all__ = ["best_ages", "bounds_in_words"]

# A range that holds less of the chosen immigrants than this is no part of the headline.
_NEGLIGIBLE = 0.01

_Range = tuple[int, int]


def best_ages(request: StationaryOptimumRequest, result: StationaryOptimumResult) -> Iterator[str]:
    """Name the ranges that matter, the bounds that shape them, and the reason for a gap."""
    table, ranges = result.tables.by_age, result.summary.admitted_ages
    if not ranges:
        yield "The bounds leave no choice of ages."
        return
    chosen = {(a, b): sum(table.immigrants[a:b]) - sum(table.lower_bound[a:b]) for a, b in ranges}
    large = [each for each in ranges if chosen[each] >= _NEGLIGIBLE * sum(chosen.values())]
    # The very old only fill a quota, which a warning says.
    main = [each for each in large if each[0] < request.working_ages[1]] or large
    if request.population_size is not None:
        main = large
    spans = listed([_span(each) for each in main])
    whose = " for adults" if request.families else ""
    several = sum(end - first for first, end in main) > 1
    if several:
        yield f"The best ages on arrival{whose} are {spans}."
    else:
        yield f"The best age on arrival{whose} is {spans}."
    if filling := sum(chosen[each] for each in large if each not in main):
        share = filling / result.summary.immigrants
        yield f"They cannot fill the inflow, so {share:.0%} of it comes after the working ages."
    yield from bounds_in_words(request)
    if several and request.upper_bound is not None:
        yield "Without that ceiling, a single age would be best."
    for younger, older in pairwise(main):
        yield from _on_the_gap(result, younger, older)


def bounds_in_words(request: StationaryOptimumRequest) -> list[str]:
    """Say how many may come at each age."""
    limits = []
    for side, bound in (("least", request.lower_bound), ("most", request.upper_bound)):
        if isinstance(bound, Multiple):
            times = {1.0: "", 2.0: "twice "}.get(bound.multiple, f"{bound.multiple:g} times ")
            limits.append(f"at {side} {times}its usual number")
        elif bound is not None:
            limits.append(f"at {side} the number set for it")
    lines = []
    if request.admission_ages is not None:
        first, end = request.admission_ages
        lines.append(f"Only the ages {_span((first, end))} may be chosen.")
    if limits:
        lines.append(f"Each age takes {listed(limits)}.")
    return lines + (["No age has a ceiling."] if request.upper_bound is None else [])


def _span(ages: _Range) -> str:
    return written_field("admitted_ages", list(ages))


def _on_the_gap(result: StationaryOptimumResult, younger: _Range, older: _Range) -> Iterator[str]:
    """Explain the ages between two ranges, if their values bear the explanation out."""
    table, gap = result.tables.by_age, (younger[1], older[0])
    who = f"Those aged {_span(gap)}"
    if all(bound == 0 for bound in table.upper_bound[slice(*gap)]):
        yield f"{who} are ruled out by their ceiling of zero."
        return
    working, own, later = (
        [fmean(column[slice(*ages)]) for ages in (younger, gap, older)]
        for column in (table.working_life_expectancy, table.direct_effect, table.indirect_effect)
    )
    # By their own lives they would be chosen before the older range.
    if working[0] > working[1] and own[0] > own[1] > own[2] and later[1] < min(later[2], 0):
        yield (
            f"{who} are passed over: they have fewer working years ahead than younger arrivals, "
            "and leave more descendants than older ones. Descendants count against an age, "
            "because they spend their childhood here as well as their old age."
        )
