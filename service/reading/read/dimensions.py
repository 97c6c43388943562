"""Pick one label along a dimension, or add up all of them."""

from dataclasses import replace

from demopt.service.reading.guess.labels import spellings
from demopt.service.reading.guess.vocabulary import plain
from demopt.service.reading.hints import ChoiceError, FileError, listed
from demopt.service.reading.notes import Notes, naming
from demopt.service.reading.read.parts import Part, labels_of, totals_among

__all__ = ["goes_by", "in_total", "where"]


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
