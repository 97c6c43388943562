"""Tell from their figures which areas or classes lie within others."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from demopt.core.arrays import Array

__all__ = ["Nesting", "nesting"]

# Shares of the whole, summed over the ages, by which it may differ from its parts.
_SAME, _ROUNDED, _NEAR = 0.002, 0.02, 0.02
_FEWEST_FIGURES, _MOST_LEVELS, _MOST_MIXED, _SMALL_COUNT = 3, 12, 100, 50


class Nesting(NamedTuple):
    """The labels that lie ``within`` others, and one that may still hold some of the rest."""

    within: frozenset[str] = frozenset()
    whole: str | None = None
    doubtful: str | None = None


def nesting(figures: Mapping[str, Array]) -> Nesting:
    """Find the labels, given in the file's order, that add up to others at every age.

    Examples
    --------
    >>> north, south = np.array([50.0, 30.0, 10.0]), np.array([20.0, 40.0, 30.0])
    >>> nesting({"North": north, "South": south, "Realm": north + south}).whole
    'Realm'
    """
    labels = [label for label, row in figures.items() if row.any()]
    if len(labels) < 3:
        return Nesting()
    rows = np.array([figures[label] for label in labels])
    step = float(np.gcd.reduce(np.round(rows * 1000).astype(np.int64), axis=None)) / 1000
    left, parents = list(range(len(labels))), set[int]()
    # Among figures of one shape, a match at every age says no more than one of their sums.
    alike = _have_one_shape(rows)
    for _ in range(_MOST_LEVELS):
        whole, times = _whole(rows[left], step)
        if times > (1 if alike else 0):
            left = [left[whole]]
            break
        runs = {} if alike else _runs(rows[left], step, nested=bool(parents))
        if not runs:
            break
        parents |= {left[parent] for parent in runs}
        inner = {index for run in runs.values() for index in run}
        left = [each for index, each in enumerate(left) if index not in inner]
    if not parents and not alike and (first := _first_of_two_sets(rows[left], step)):
        left = left[:first]
    if not alike and len(left) > 2 and (sums_of := _sums_in_any_order(rows[left], step)):
        inner = {index for parts in sums_of.values() for index in parts}
        parents |= {left[parent] for parent in sums_of}
        left = [each for index, each in enumerate(left) if index not in inner]
    within = frozenset(labels) - {labels[index] for index in left}
    if len(left) == 1:
        return Nesting(within, whole=labels[left[0]])
    largest = max(left, key=lambda index: np.abs(rows[index]).sum())
    rest = rows[left].sum(axis=0) - rows[largest]
    near = len(left) > 2 and _gap(rows[largest], rest) < _NEAR
    # Beside areas that were divided, an undivided one may be a part of them.
    uneven = bool(parents) and not parents.issuperset(left)
    if uneven and not near:
        largest = max(parents.intersection(left), key=lambda index: rows[index].sum())
    return Nesting(within, doubtful=labels[largest] if near or uneven else None)


def _gap(whole: Array, parts: Array) -> float:
    return float(np.abs(whole - parts).sum() / np.abs(whole).sum())


def _add_up(whole: Array, parts: Array, step: float) -> bool:
    """Tell whether the rows of ``parts`` give ``whole``, but for rounding to ``step``."""
    if (count := np.count_nonzero(whole)) < _FEWEST_FIGURES:
        return False
    rounding = step / 2 * np.sqrt(len(parts)) * count / np.abs(whole).sum()
    return bool(_gap(whole, parts.sum(axis=0)) <= _SAME + min(rounding, _ROUNDED))


def _have_one_shape(rows: Array) -> bool:
    shapes = rows / np.abs(rows).sum(axis=1, keepdims=True)
    return bool(np.abs(shapes - shapes[0]).sum(axis=1).max() < _SAME)


def _whole(rows: Array, step: float) -> tuple[int, int]:
    """Return the largest row, and how many times the others give it: 0 if they do not."""
    largest = int(np.abs(rows).sum(axis=1).argmax())
    whole, others = rows[largest], np.delete(rows, largest, axis=0)
    times = round(float(others.sum(axis=0) @ whole / (whole @ whole)))
    # Many areas together are near some multiple of any one, so the gap allowed does not grow.
    beyond = (times - 1) * whole
    divides = 0 < times <= min(_MOST_LEVELS, len(others) / 2)
    return largest, times if divides and _add_up(whole, np.vstack([others, -beyond]), step) else 0


def _runs(rows: Array, step: float, *, nested: bool) -> dict[int, range]:
    """Return the rows that are the sum of those just below or just above them."""
    sizes = np.abs(rows).sum(axis=1)
    sums = np.r_[0, sizes.cumsum()]
    runs: dict[int, range] = {}
    inner: set[int] = set()
    for index, size in enumerate(sizes):
        end, start = map(int, np.searchsorted(sums, [sums[index + 1] + size, sums[index] - size]))
        below = [range(index + 1, stop) for stop in (end, end - 1) if stop <= len(rows)]
        above = [range(first, index) for first in (start, start - 1) if 0 <= first < index - 1]
        for run in (*below, *above):
            free = run and index not in inner and not inner.intersection(run)
            if free and _add_up(rows[index], rows[run.start : run.stop], step):
                runs[index] = run
                inner.update(run)
                break
    # Two areas with the same figures are one only in a list that is nested anyway.
    return runs if nested or any(len(run) > 1 for run in runs.values()) else {}


def _sums_in_any_order(rows: Array, step: float) -> dict[int, list[int]]:
    """Return the rows that are the sum of some smaller ones, which least squares picks out."""
    sums: dict[int, list[int]] = {}
    outermost: list[int] = []
    for index in np.abs(rows).sum(axis=1).argsort().tolist():
        # With as many rows as figures, some mixture of them would fit anything.
        if len(outermost) > min(rows.shape[1] - _FEWEST_FIGURES, _MOST_MIXED):
            break
        # Among many small counts, some add up to another by chance.
        if len(outermost) > 1 and np.median(np.abs(rows[index])) > _SMALL_COUNT * step:
            weights = np.linalg.lstsq(rows[outermost].T, rows[index], rcond=None)[0]
            parts = [each for each, weight in zip(outermost, weights, strict=True) if weight > 0.5]
            gap = np.abs(rows[index] - rows[parts].sum(axis=0)).max()
            exact = gap <= step * np.sqrt(len(parts))
            if len(parts) > 1 and exact and _add_up(rows[index], rows[parts], step):
                sums[index] = parts
                outermost = [each for each in outermost if each not in parts]
        outermost.append(index)
    return sums


def _first_of_two_sets(rows: Array, step: float) -> int:
    """Return the length of a first set that gives the same sums as the others, or 0."""
    sums = np.abs(rows).sum(axis=1).cumsum()
    count = int(np.abs(sums - sums[-1] / 2).argmin()) + 1
    first, second = rows[:count], rows[count:]
    if min(len(first), len(second)) < 2:
        return 0
    # Two halves of a country have much the same ages, so only rounding may part these.
    gap = np.abs(first.sum(axis=0) - second.sum(axis=0))
    same = gap.max() <= step * np.sqrt(len(rows)) and _add_up(first.sum(axis=0), second, step)
    return count if same else 0
