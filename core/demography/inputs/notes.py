"""What a builder had to assume. Each returns its notes beside what it built."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

__all__ = ["ConstantExtrapolation", "Note", "Notes", "sentences"]


@dataclass(frozen=True)
class ConstantExtrapolation:
    """An input that ends in the year ``since``, and keeps its last values ``until`` a later one."""

    label: str
    since: float
    until: float


Note: TypeAlias = str | ConstantExtrapolation
Notes: TypeAlias = tuple[Note, ...]


def sentences(notes: Iterable[Note]) -> list[str]:
    """Return each note once, and last a sentence for each year in which some inputs end."""
    lines = []
    held: dict[tuple[float, float], list[str]] = {}
    for note in dict.fromkeys(notes):
        if isinstance(note, ConstantExtrapolation):
            held.setdefault((note.since, note.until), []).append(note.label)
        else:
            lines.append(note)
    return lines + [
        f"These inputs end in {since:g} and are held at their last values until {until:g}: "
        f"{', '.join(labels)}."
        for (since, until), labels in sorted(held.items())
    ]
