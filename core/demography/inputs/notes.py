"""What a builder had to assume. Each returns its notes beside what it built."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from demopt.core.notices import Notice

__all__ = ["ConstantExtrapolation", "Note", "Notes", "merged"]


@dataclass(frozen=True)
class ConstantExtrapolation:
    """An input that ends in the year ``since``, and keeps its last values ``until`` a later one."""

    label: str
    since: float
    until: float


Note: TypeAlias = Notice | ConstantExtrapolation
Notes: TypeAlias = tuple[Note, ...]


def merged(notes: Iterable[Note]) -> list[Notice]:
    """Return each note once, and last one notice for each year in which some inputs end."""
    lines: list[Notice] = []
    held: dict[tuple[float, float], list[str]] = {}
    for note in dict.fromkeys(notes):
        if isinstance(note, ConstantExtrapolation):
            held.setdefault((note.since, note.until), []).append(note.label)
        else:
            lines.append(note)
    return lines + [
        Notice.of("inputs_held", since=since, until=until, inputs=tuple(labels))
        for (since, until), labels in sorted(held.items())
    ]
