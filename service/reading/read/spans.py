"""Settle the widths of age groups, and choose among groups that overlap."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise

from demopt.service.reading.guess.labels import OPEN, Age

__all__ = ["Span", "cover", "spans_of"]

Span = tuple[int, int | None]
"""The first age of a group, and the first after it; None if it is open."""


def spans_of(ages: Iterable[Age], filled: Iterable[Age]) -> dict[Age, Span]:
    """Settle the widths that labels leave open."""
    real = sorted({age for age in ages if age.first >= 0}, key=lambda age: age.first)
    firsts = sorted({age.first for age in real})
    following, steps = dict(pairwise(firsts)), [b - a for a, b in pairwise(firsts)]
    spans: dict[Age, Span] = {age: age[:2] for age in real}
    closed = [
        age for age in real if age.end is not None and not age.bare and age.end > age.first + 1
    ]
    # Numbers alone that are not consecutive start groups: 0, 1, 5, 10.
    if not closed and steps and steps.count(1) <= len(steps) / 2:
        for age in real:
            if age.end is not None:
                spans[age] = age.first, following.get(age.first, age.first + steps[-1])
    # In 0-5, 5-10 the upper bound is not included.
    elif len(closed) > 1 and all(
        age.end == following.get(age.first, -1) + 1 for age in closed[:-1]
    ):
        spans |= {age: (age.first, (age.end or 0) - 1) for age in closed}
    else:
        spans |= _without_shared_bounds({age: spans[age] for age in closed}, set(spans.values()))
    spans |= _over_the_last_group(spans)
    if ends := [spans[age][1] or 0 for age in filled if age in spans]:
        spans[OPEN] = max(ends), None
    return spans


def _over_the_last_group(spans: dict[Age, Span]) -> dict[Age, Span]:
    """After 35-44, "over 44" starts at 45. After 35-43 or alone, it starts at 44."""
    ends = {end for _, end in spans.values() if end is not None}
    return {
        age: (first + 1, None)
        for age, (first, end) in spans.items()
        if end is None and first + 1 == max(ends, default=0) and first not in ends
    }


def _without_shared_bounds(closed: dict[Age, Span], spans: set[Span]) -> dict[Age, Span]:
    """Of 0-5, 5-9 and 10-14, the group that is a year wider than the others is mistyped."""
    widths = Counter(end - first for first, end in closed.values() if end)
    usual = max(widths, key=lambda width: (widths[width], -width), default=0)
    firsts, ends = {first for first, _ in spans}, {end for _, end in spans}
    mended: dict[Age, Span] = {}
    for age, (first, end) in closed.items():
        if end is None or not (end - first == usual + 1 or (first, end) == (0, 2)):
            continue
        if end - 1 in firsts and end not in firsts and (end - 1, end) not in spans:
            mended[age] = first, end - 1
        elif first + 1 in ends and first not in ends and (first, first + 1) not in spans:
            mended[age] = first + 1, end
    return {age: span for age, span in mended.items() if span not in spans}


def cover(spans: Iterable[Span]) -> list[Span]:
    """Return the groups, none overlapping, that cover the most ages, and then are the most."""
    starting = defaultdict(list)
    for span in spans:
        starting[span[0]].append(span)
    beyond = max(span[1] or span[0] for each in starting.values() for span in each) + 1
    best: dict[int, tuple[int, int, tuple[Span, ...]]] = {beyond: (0, 0, ())}
    for age in reversed(range(beyond)):
        best[age] = best[age + 1]
        for span in starting.get(age, ()):
            covered, count, rest = best[span[1] or beyond]
            if (choice := (covered + (span[1] or beyond) - age, count + 1)) > best[age][:2]:
                best[age] = *choice, (span, *rest)
    return list(best[0][2])
