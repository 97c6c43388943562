"""Pick one label along a dimension, or add up all of them."""

from dataclasses import replace
from functools import partial

from demopt.service.reading.check.nesting import nesting
from demopt.service.reading.guess.labels import spellings
from demopt.service.reading.guess.vocabulary import plain
from demopt.service.reading.hints import ChoiceError, FileError, listed
from demopt.service.reading.notes import Notes, naming
from demopt.service.reading.read.parts import (
    Key,
    Part,
    counts_by,
    labels_of,
    narrowed,
    totals_among,
    without_sex,
)

__all__ = ["goes_by", "in_total", "where", "without_nested"]


def goes_by(label: str, name: str) -> bool:
    """Tell whether ``name`` is a label, or its code or its name alone."""
    return plain(name) in map(plain, (label, *spellings(label)))


def where(parts: list[Part], name: str, value: str, notes: Notes) -> list[Part]:
    """A dimension may go by another name, or have a column of codes beside that of its labels."""
    dimensions = labels_of(parts)
    holding = [n for n, labels in dimensions.items() if any(goes_by(a, value) for a in labels)]
    named = [each for each in dimensions if goes_by(each, name)]
    if named and plain(value) == "total" and named[0] not in holding:
        return in_total(parts, named[0], notes)
    if named == ["column"] and "column" not in holding:
        of_each_sex = [p for p in parts if goes_by(without_sex(p.context.column.header), value)]
        if of_each_sex:
            return of_each_sex
    if not (found := [each for each in holding if each in named] or holding):
        if named:
            raise ChoiceError(
                f"'{name}' has no '{value}'.",
                "where",
                dimensions[named[0]],
                f"{name}:",
                code="file_label_absent",
                params={"dimension": name, "value": value},
            )
        if any(plain(value) in map(plain, part.context.country) for part in parts):
            return parts
        others = [each for each, labels in dimensions.items() if len(labels) > 1]
        raise FileError(
            f"The file has no '{value}'. Its dimensions are {listed(others) or 'none'}.",
            "where",
            code="file_where_unmatched",
            cure="Choose a label that the file has.",
            params={"value": value, "dimensions": others[:8]},
        )
    if found[0] not in named:
        notes.add("file_where_applied", name=name, value=value, dimension=found[0])
    return [part for part in parts if goes_by(part.context.labels.get(found[0], ""), value)]


def in_total(parts: list[Part], name: str, notes: Notes) -> list[Part]:
    """Take the file's own total over a dimension. Without one, mark its parts to be added up."""
    labels = labels_of(parts)[name]
    if len(totals := totals_among(labels)) > 1:
        raise ChoiceError(
            f"'{name}' has several totals.",
            "where",
            totals,
            f"{name}:",
            code="file_several_totals",
            params={"dimension": name},
        )
    if totals:
        notes.add("file_total_taken", dimension=name, label=totals[0])
        return [part for part in parts if part.context.labels.get(name) == totals[0]]
    notes.add("file_parts_added", dimension=name, **naming(labels))
    return [replace(p, addend=(*p.addend, p.context.labels.get(name, ""))) for p in parts]


def without_nested(series: dict[Key, list[Part]], mark: str, notes: Notes) -> dict[Key, list[Part]]:
    """Of the parts that are to be added up, leave out those that lie within others."""
    parts = [part for same in series.values() for part in same]
    for level in range(min((len(part.addend) for part in parts), default=0)):
        found = nesting(counts_by(parts, partial(_addend, level), mark))
        if found.doubtful:
            code = "file_parts_may_overlap" if found.within else "file_part_may_be_total"
            notes.add(code, label=found.doubtful, hint="where")
        if found.within:
            notes.add("file_nested_parts", **naming(sorted(found.within)))
            kept = [part for part in parts if part.addend[level] not in found.within]
            parts = narrowed(parts, kept, "part_of_total", notes)
    left = set(map(id, parts))
    outer = {key: [part for part in same if id(part) in left] for key, same in series.items()}
    return {key: same for key, same in outer.items() if same}


def _addend(level: int, part: Part) -> str:
    return part.addend[level]
