"""The types and the array arithmetic that all models share."""

from collections.abc import Callable, Sequence
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "Array",
    "Indices",
    "Mask",
    "Progress",
    "classes",
    "distinct",
    "ignore_progress",
    "part_of",
    "quotient",
    "same_values",
]

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

T = TypeVar("T")

Progress: TypeAlias = Callable[[float], None]
"""Called by a long solve with the fraction done so far."""


def quotient(part: Array, whole: Array) -> Array:
    """Divide, with NaN where ``whole`` is nothing to speak of."""
    undefined: Array = np.full(np.broadcast_shapes(part.shape, whole.shape), np.nan)
    np.divide(part, whole, out=undefined, where=whole > 1e-100)
    return undefined


def same_values(first: Array | float | None, second: Array | float | None) -> bool:
    """Tell whether two tables are equal in shape and in every cell, or both absent."""
    if first is None or second is None or first is second:
        return first is second
    return np.array_equal(first, second)


def classes(items: Sequence[T], alike: Callable[[T, T], bool]) -> list[int]:
    """Number the items so that those which are ``alike`` share a number: 0, 1, … as first met."""
    examples: list[T] = []
    numbers = []
    for item in items:
        matches = (number for number, example in enumerate(examples) if alike(item, example))
        numbers.append(next(matches, len(examples)))
        if numbers[-1] == len(examples):
            examples.append(item)
    return numbers


def distinct(items: Sequence[T], alike: Callable[[T, T], bool]) -> list[tuple[T, Indices]]:
    """Return one item of each of the `classes`, with the positions of all that are like it."""
    positions: dict[int, list[int]] = {}
    for position, number in enumerate(classes(items, alike)):
        positions.setdefault(number, []).append(position)
    return [(items[each[0]], np.array(each)) for each in positions.values()]


def ignore_progress(fraction: float) -> None:
    """Stand in where nobody watches a solve."""


def part_of(progress: Progress, index: int, count: int) -> Progress:
    """Report on one of ``count`` equal parts of a job."""
    return lambda done: progress((index + done) / count)
