"""What a dataset holds beside its ``demography`` block: amounts, groups, moves and pools."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from demopt.core.errors import InputError
from demopt.service.reading.check.nesting import nesting
from demopt.service.reading.guess.labels import period_of, sex_of
from demopt.service.reading.guess.vocabulary import has
from demopt.service.reading.hints import ChoiceError, FileError, Hints
from demopt.service.reading.notes import Notes, naming
from demopt.service.reading.read.blocks import build_block
from demopt.service.reading.read.dimensions import goes_by, in_total
from demopt.service.reading.read.marks import choose_mark
from demopt.service.reading.read.parts import (
    NOT_COUNTS,
    Part,
    counts_by,
    labels_of,
    one_series_each,
    totals_among,
)

__all__ = ["build_all"]

_Name = TypeVar("_Name")
# Groups that come to this many times their total count most people twice.
_TWICE = 1.5
_APART = "amounts", "moves", "pool"


def build_all(parts: list[Part], hints: Hints, notes: Notes) -> dict[str, Any]:
    """Return one country's block, with any ``amounts``, ``groups``, ``moves`` and ``pools``."""
    kinds = _split(parts, lambda p: p.quantity if p.quantity in _APART else None)
    block: dict[str, Any] = {}
    if people := kinds.get(None):
        block = _grouped(people, hints.by, hints, notes) if hints.by else _one(people, hints, notes)
    if "amounts" in kinds:
        block["amounts"] = _amounts(kinds["amounts"], hints, notes)
    if "moves" in kinds:
        block["moves"] = _moves(kinds["moves"], hints, notes)
    if "pool" in kinds:
        block["pools"] = _pools(kinds["pool"], hints, notes)
    return block


def _split(parts: list[Part], key: Callable[[Part], _Name]) -> dict[_Name, list[Part]]:
    split = defaultdict(list)
    for part in parts:
        split[key(part)].append(part)
    return dict(split)


def _one(parts: list[Part], hints: Hints, notes: Notes) -> dict[str, Any]:
    return build_block(one_series_each(parts, notes), hints, notes)


def _by_sex(parts: list[Part], hints: Hints, notes: Notes) -> dict[str, Any]:
    """Return the year, and the one schedule of each sex."""
    block = _one(parts, hints, notes)
    return {key: each if key == "year" else each[parts[0].quantity] for key, each in block.items()}


def _dimension(parts: list[Part], name: str) -> str:
    dimensions = labels_of(parts)
    if found := next((each for each in dimensions if goes_by(each, name)), None):
        return found
    if varying := [each for each, labels in dimensions.items() if len(labels) > 1]:
        raise ChoiceError(
            f"The file has no dimension '{name[:60]}'.",
            "by",
            varying,
            code="file_choice_absent",
            params={"value": name},
        )
    raise FileError(
        "The file has no regions or classes to keep apart.",
        "by",
        code="file_no_groups",
        cure="Leave this out.",
        params={"hint": "by"},
    )


def _meaning(parts: list[Part], meaning: str) -> str | None:
    """Return the dimension of this meaning; of codes and names, the names."""
    named = {name: each for name, each in labels_of(parts).items() if has(name, meaning)}
    return max(named, key=lambda name: len("".join(named[name])), default=None)


def _grouped(parts: list[Part], by: str, hints: Hints, notes: Notes) -> dict[str, Any]:
    """Keep each group, and make the block itself their total where there is one."""
    name = _dimension(parts, by)
    if any(each.age.first == 0 for p in parts if p.quantity == "deaths" for each in p.figures):
        # The file covers all ages, so a group whose deaths start late is merely small.
        parts = [replace(part, sparse=True) for part in parts]
    groups = _split(parts, lambda part: part.context.labels.get(name, ""))
    mark, blocks = choose_mark(parts, hints, Notes()), {}
    figures = counts_by(parts, lambda part: part.context.labels.get(name, ""), mark)
    named = totals_among(groups)
    totals = named or [*filter(None, [nesting(figures).whole])]
    of_all = figures.pop(totals[0], None) if totals else None
    sizes = [row.sum() for row in figures.values()]
    if (of_all is not None and sum(sizes) > _TWICE * of_all.sum() > 0) or nesting(figures).within:
        notes.add("file_groups_overlap", dimension=name)
    for label, own in groups.items():
        if label not in totals[:1]:
            try:
                blocks[label] = _one(own, hints, notes)
            except FileError:
                raise
            except InputError as error:
                # A fault in a schedule, unlike one in a cell, does not say where it is.
                raise FileError.caused_by(error, f"In '{label[:60]}': {error.cause}") from None
    if totals:
        notes.add("file_groups_with_total", dimension=name, total=totals[0], **naming(blocks))
    else:
        notes.add("file_groups_summed", dimension=name, **naming(blocks))
    counts = [part for part in parts if totals or part.quantity not in NOT_COUNTS]
    if len(counts) < len(parts):
        notes.add("file_rates_of_groups_only", dimension=name)
    if totals and not named:
        whole = _one(groups[totals[0]], hints, notes)
    else:
        whole = _one(in_total(counts, name, Notes()), hints, notes) if counts else {}
    return whole | {"groups": {"by": name, "blocks": blocks}}


def _by_name(parts: list[Part], hints: Hints, meaning: str, default: str) -> dict[str, list[Part]]:
    """Tell accounts or streams apart by a column of this meaning, or else by their headers."""
    name = _dimension(parts, hints.by) if hints.by else _meaning(parts, meaning)
    by_sex = any(part.context.column.facts.sex in ("female", "male") for part in parts)

    def name_of(part: Part) -> str:
        if name not in (None, "column"):
            return part.context.labels.get(name or "", "")
        words = part.context.column.header.split()
        kept = [word for word in words if not (period_of(word) or (by_sex and sex_of(word)))]
        return " ".join(kept) or default

    return _split(parts, name_of)


def _amounts(parts: list[Part], hints: Hints, notes: Notes) -> dict[str, Any]:
    notes.add("file_amounts_as_given")
    accounts = _by_name(parts, hints, "columns.account", "amount")
    return {label: _by_sex(own, hints, notes) for label, own in accounts.items()}


def _require_persons(part: Part, hints: Hints) -> None:
    """Refuse shares, which a workbook holds as bare fractions."""
    figures = [each for each in part.figures if each.age.first >= 0]
    numbers = [each.cell for each in figures if not isinstance(each.cell, str)]
    fractions = numbers and 0 < max(numbers) < 1 and not (hints.unit or part.unit)
    for each in figures:
        if "%" in str(each.cell) or (fractions and each.cell):
            place = part.context.sheet.place(each.row, each.column)
            raise FileError(
                f"{place}: {each.cell} is a share, but a pool counts persons.",
                code="file_shares",
                cure="Give the candidates of a year, or their unit if it is thousands.",
                params={"place": place, "cell": each.cell},
            )


def _pools(parts: list[Part], hints: Hints, notes: Notes) -> dict[str, Any]:
    for part in parts:
        _require_persons(part, hints)
    streams = _by_name(parts, hints, "columns.stream", "candidates")
    return {label: _by_sex(own, hints, notes) for label, own in streams.items()}


def _moves(parts: list[Part], hints: Hints, notes: Notes) -> list[dict[str, Any]]:
    origin, destination = (_meaning(parts, f"columns.{end}") for end in ("origin", "destination"))
    # A matrix has one of the two across its columns.
    across = "column" if len(labels_of(parts)["column"]) > 1 else None
    if not (origin or destination) or not ((origin and destination) or across):
        raise FileError(
            "Moves need a column of origins and one of destinations.",
            "label",
            code="file_moves_without_ends",
            cure="Name them, as in label=A:origin and label=B:destination.",
            params={"hints": {"label": ["A:origin", "B:destination"]}},
        )
    ends = origin or "column", destination or "column"
    pairs = _split(parts, lambda part: tuple(part.context.labels.get(end, "") for end in ends))
    if sums := [pair for pair in pairs if totals_among(pair)]:
        notes.add("file_move_totals")
        notes.account("summary", (part.source for pair in sums for part in pairs[pair]))
    return [
        {"origin": pair[0], "destination": pair[1], **_by_sex(own, hints, notes)}
        for pair, own in pairs.items()
        if pair not in sums
    ]
