"""Hold the figures of a stored result against those of a new solve."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

__all__ = ["TOLERANCE", "Comparison", "Difference", "same_optimum"]

TOLERANCE = 1e-6
# A figure that should be 0 keeps the rounding noise of the larger ones beside it.
_NOISE, _COLUMN_NOISE = 1e-8, 1e-12

# These tell how a solver got there, and change with the machine.
_DIAGNOSTICS = {"iterations", "optimality_gap", "optimality_residual", "max_violation"}
# Where several answers can be equally good, the places of the figures that say how good.
_OPTIMUM = {
    "plan": ("/summary/objective_value", "/summary/lowest_attainable_dependency_ratio"),
    "frontier": ("/tables/frontier/objective_value", "/tables/frontier/max_dependency_ratio"),
    "momentum_control": ("/summary/objective",),
    "group_control": ("/summary/objective",),
    "group_fit": ("/summary/objective",),
}
# No choice among equally good answers moves these.
_GIVEN = ("/summary/feasible", "/summary/baseline_", "/tables/baseline")


@dataclass(frozen=True)
class Difference:
    """A figure that differs. Its ``pointer`` is its place in the result, as a JSON Pointer."""

    pointer: str
    stored: Any
    solved: Any

    def __str__(self) -> str:
        return f"{self.pointer}: {self.stored!r:.80} in the bundle, {self.solved!r:.80} now"


@dataclass
class Comparison:
    """The summaries and tables of two results, compared.

    Text counts only if it is a code, such as a sex, or one of the request's own ``names``.
    """

    names: set[str]
    compared: int = 0
    differences: list[Difference] = field(default_factory=list)
    added: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, inputs: Any, stored: dict[str, Any], solved: dict[str, Any]) -> "Comparison":
        comparison = cls(set(_texts(inputs)))
        comparison._walk(_figures(stored), _figures(solved), "", _NOISE)
        return comparison

    def _walk(self, old: Any, new: Any, pointer: str, noise: float) -> None:
        if isinstance(old, dict) and isinstance(new, dict):
            self.added += [f"{pointer}/{k}" for k in new if k not in old and new[k] is not None]
            for key, value in old.items():
                if key not in _DIAGNOSTICS:
                    self._walk(value, new.get(key), f"{pointer}/{key}", _NOISE)
        elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
            largest = max((abs(each) for each in new if isinstance(each, float)), default=0.0)
            noise = max(_NOISE, _COLUMN_NOISE * largest)
            for index, (before, after) in enumerate(zip(old, new, strict=True)):
                self._walk(before, after, f"{pointer}/{index}", noise)
        elif not (old is None and new is None) and not self._is_wording(old, new):
            self.compared += 1
            if not _agree(old, new, noise):
                self.differences.append(Difference(pointer, _brief(old), _brief(new)))

    def _is_wording(self, old: Any, new: Any) -> bool:
        texts = isinstance(old, str) and isinstance(new, str)
        return texts and " " in new and new not in self.names


def same_optimum(kind: str, stored: dict[str, Any], comparison: Comparison) -> bool:
    """Tell whether the differences leave the optimum's value, and all that is given, the same."""
    places = _OPTIMUM.get(kind, ())
    moved = any(each.pointer.startswith((*places, *_GIVEN)) for each in comparison.differences)
    return not moved and any(_at(stored, each) is not None for each in places)


def _at(document: Any, pointer: str) -> Any:
    for key in pointer.split("/")[1:]:
        document = document.get(key) if isinstance(document, dict) else None
    return document


def _figures(result: dict[str, Any]) -> dict[str, Any]:
    # The sources are credits, in words.
    tables = {name: table for name, table in result["tables"].items() if name != "sources"}
    return {"summary": result["summary"], "tables": tables}


def _agree(old: Any, new: Any, noise: float) -> bool:
    if {type(old), type(new)} in ({float}, {int, float}):
        try:
            return math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=noise)
        except OverflowError:
            return False
    return bool(old == new)


def _brief(value: Any) -> Any:
    return f"{len(value):,} entries" if isinstance(value, list | dict) else value


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in (*value, *value.values()) if isinstance(value, dict) else value:
            if not isinstance(each, float):
                yield from _texts(each)
