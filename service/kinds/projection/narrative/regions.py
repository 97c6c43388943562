"""The finding on regions."""

from demopt.service.kinds.projection.result import ByRegion
from demopt.service.kinds.projection.tables.regions import (
    column_by_region,
    last_ratios,
    mean_arrivals,
)
from demopt.service.reporting.wording import count, listed, told_apart

__all__ = ["region_finding"]

_MOST_NAMED = 3


def region_finding(table: ByRegion | None, baseline: ByRegion | None = None) -> list[str]:
    """Say which regions age most and least and, for a plan, where it sends its immigrants."""
    if table is None or not (ratios := last_ratios(table)):
        return []
    usual, years = last_ratios(baseline), len(set(table.year)) - 1
    ends = []
    for word, name in (("highest", next(iter(ratios))), ("lowest", next(reversed(ratios)))):
        ours, theirs = told_apart(ratios[name], usual.get(name))
        ends.append(
            f"{word} in {name}, at {ours}"
            + (f" ({theirs} with no reform)" if name in usual else "")
        )
    sentences = [f"In {table.year[-1]} the ratio is {', and '.join(ends[: len(ratios)])}."]
    sizes = {
        n: v[-1] / v[0] - 1 for n, v in column_by_region(table, "population").items() if v[0] > 0
    }
    if shrinking := [name for name, change in sizes.items() if change < 0]:
        most = min(shrinking, key=sizes.__getitem__)
        who = f"{len(shrinking)} of the {len(sizes)} regions lose people, {most} most of all: it"
        sentences.append(f"{who if len(shrinking) > 1 else most} shrinks by {-sizes[most]:.0%}.")
    if baseline is not None:
        planned, given = mean_arrivals(table, years), mean_arrivals(baseline, years)
        moved = sorted(planned, key=lambda name: -abs(planned[name] - given[name]))[:_MOST_NAMED]
        phrases = [
            f"{name} ({_persons(planned[name])} a year, against {_persons(given[name])})"
            for name in moved
            if _persons(planned[name]) != _persons(given[name])
        ]
        if phrases:
            sentences.append(f"Admissions change most in {listed(phrases)}.")
        if worse := [
            name for name in ratios if ratios[name] > usual.get(name, float("inf")) + 0.005
        ]:
            who = listed(worse) if len(worse) <= _MOST_NAMED else f"{len(worse)} regions"
            sentences.append(
                f"The plan leaves the last ratio higher than no reform would in {who}."
            )
    if not any(table.moved_out) and len(ratios) > 1:
        sentences.append("Nobody is taken to move between the regions.")
    if not any(table.immigrants) and baseline is None:
        sentences.append("No region is given any immigrants.")
    return [" ".join(sentences)]


def _persons(value: float) -> str:
    return count(round(value))
