"""Parts of a file's figures, and the choice among those that repeat one another."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from demopt.core.arrays import Array
from demopt.service.reading.check.nesting import nesting
from demopt.service.reading.decode.numbers import decimal_mark, number_of
from demopt.service.reading.guess.labels import Period, spellings, unit_of
from demopt.service.reading.guess.vocabulary import has, plain, without
from demopt.service.reading.hints import ChoiceError
from demopt.service.reading.ledger import Reason, Source
from demopt.service.reading.notes import Notes, naming
from demopt.service.reading.read.parsed_cells import Context, Observation

__all__ = [
    "EVENTS",
    "GROSS_FLOWS",
    "NOT_COUNTS",
    "RATES",
    "SHARES",
    "STOCKS",
    "Key",
    "Part",
    "counts_by",
    "is_share",
    "labels_of",
    "narrowed",
    "one_series_each",
    "totals_among",
    "without_sex",
]

STOCKS = ("population", "foreign_born")
SHARES = {"participation", "employment"}
RATES = {"mortality", "qx", "fertility", "emigration_rate", *SHARES}
NOT_COUNTS = {*RATES, "lx", "ex", "ax"}
_MIGRATION = "immigrants", "emigrants", "net_migration"
GROSS_FLOWS = "immigrants", "emigrants"
EVENTS = {*_MIGRATION, "births", "deaths"}
_MOST_TO_COMPARE = 1000

Key = tuple[str, str, Period | None]
"""A quantity, a sex and a period."""


@dataclass
class Part:
    """The figures of one context, with all that is known about them.

    Parts that differ in ``addend`` are added up. A ``sparse`` part has no row where it has no one.
    """

    context: Context
    figures: list[Observation]
    quantity: str | None
    sex: str | None
    period: Period | None
    unit: str | None
    addend: tuple[str, ...] = ()
    sparse: bool = False

    @property
    def source(self) -> Source:
        """Its cells, for the ledger."""
        return Source(self.context.sheet.name, self.figures)


def narrowed(parts: list[Part], kept: list[Part], reason: Reason, notes: Notes) -> list[Part]:
    """Return ``kept``, and record why the other parts are left out."""
    contexts = {part.context for part in kept}
    notes.account(reason, (part.source for part in parts if part.context not in contexts))
    return kept


def is_share(label: str) -> bool:
    """Tell whether a label speaks of a share, such as "Share of total"."""
    return has(label, "labels.share") or unit_of(label) == "per_100"


def totals_among(labels: Iterable[str]) -> list[str]:
    """Return the labels that stand for all the others; the plainest, if some are plain."""
    totals = [
        label
        for label in labels
        if (has(label, "labels.total") or plain(label) == "t") and not is_share(label)
    ]
    return [label for label in totals if not without(spellings(label)[-1], "labels")[1:]] or totals


def labels_of(parts: list[Part]) -> dict[str, list[str]]:
    """Return the labels that the parts have along each dimension."""
    labels: dict[str, dict[str, None]] = defaultdict(dict)
    for part in parts:
        for name, label in part.context.labels.items():
            labels[name][label] = None
    return {name: list(values) for name, values in labels.items()}


def without_sex(header: str) -> str:
    """Return what a header shares with that of the other sex."""
    sexes = "labels.female", "labels.male"
    return " ".join(word for word in header.split() if not any(has(word, sex) for sex in sexes))


def counts_by(parts: list[Part], label_of: Callable[[Part], str], mark: str) -> dict[str, Array]:
    """Return each label's counts, with the same quantities, sexes, years and ages in each row."""
    places: dict[tuple[object, ...], int] = {}
    rows: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for part in parts:
        if part.quantity in NOT_COUNTS or part.quantity == "amounts":
            continue
        row = rows[label_of(part)]
        for each in part.figures:
            key = part.quantity, part.sex, part.period, each.age[:2]
            if each.age.first >= 0 and (key in places or len(places) < _MOST_TO_COMPARE):
                value = number_of(each.cell, mark) or 0.0
                # A figure past all bounds is refused when it is read.
                row[places.setdefault(key, len(places))] += value if abs(value) < 1e12 else 0.0
    return {
        label: np.bincount(np.fromiter(row, int), [*row.values()], len(places)).astype(float)
        for label, row in rows.items()
    }


def one_series_each(parts: list[Part], notes: Notes) -> dict[Key, list[Part]]:
    """Group the parts, leaving out those that repeat others, or ask which to take."""
    later = narrowed(parts, _later_territory(parts, notes), "other_year", notes)
    return _by_key(_without_repeats(later, notes))


def _later_territory(parts: list[Part], notes: Notes) -> list[Part]:
    later = {part.period.first for part in parts if part.period and part.period.territory == "+"}
    if later and any(part.period and part.period.territory == "-" for part in parts):
        notes.add("file_territory_changed", **naming(sorted(later)))
    return [
        part
        for part in parts
        if not (part.period and part.period.territory == "-" and part.period.first in later)
    ]


def _by_key(parts: Iterable[Part]) -> dict[Key, list[Part]]:
    series = defaultdict(list)
    for part in parts:
        series[part.quantity or "", part.sex or "", part.period].append(part)
    return dict(series)


def _clashes(parts: list[Part]) -> list[list[Part]]:
    """Return the sets of parts that give figures for the same age."""
    clashing = []
    for same in _by_key(parts).values():
        ages = [(p.addend, age) for p in same for age in {each.age[:2] for each in p.figures}]
        if len(set(ages)) < len(ages):
            clashing.append(same)
    return clashing


def _one_addend(same: list[Part]) -> list[Part]:
    """Return the parts of the first addend within which figures repeat."""
    addends = defaultdict(list)
    for part in same:
        addends[part.addend].append(part)
    return next(parts for parts in addends.values() if _clashes(parts))


def _without_repeats(parts: list[Part], notes: Notes) -> list[Part]:
    """Settle, one after another, the dimensions along which figures repeat."""
    while clashing := _clashes(parts):
        dimensions = {
            name: labels
            for name, labels in labels_of(_one_addend(clashing[0])).items()
            if len(labels) > 1
        }
        if not dimensions:
            return parts
        # Of a column of codes and one of names, ask by the names.
        name = min(dimensions, key=lambda n: (len(dimensions[n]), -sum(map(len, dimensions[n]))))
        if name == "column":
            parts = _plain_columns(parts, clashing, notes)
            continue
        labels = labels_of([part for same in clashing for part in same])[name]
        usual = totals_among(labels) or [label for label in labels if has(label, "labels.usual")]
        if len(usual) != 1:
            cause = f"The figures repeat for each '{name}'."
            if name == "sheet":
                raise ChoiceError(
                    cause,
                    "sheet",
                    labels,
                    code="file_figures_repeat",
                    params={"dimension": name, "adds_up": False},
                )
            adds_up = not usual and all(same[0].quantity not in RATES for same in clashing)
            if adds_up and (overlap := _overlap(parts, name)):
                cause, adds_up = f"{cause} {overlap}", False
            elif adds_up:
                cause += " The choice 'total' adds them up."
            choices = [*labels, "total"] if adds_up else labels
            raise ChoiceError(
                cause,
                "where",
                choices,
                f"{name}:",
                keep_all={"by": name},
                code="file_figures_repeat",
                params={"dimension": name, "adds_up": adds_up},
            )
        others = set(labels) - {usual[0]}
        notes.add("file_usual_part_taken", dimension=name, label=usual[0], **naming(sorted(others)))
        kept = [part for part in parts if part.context.labels.get(name) not in others]
        parts = narrowed(parts, kept, "not_chosen", notes)
    return parts


def _overlap(parts: list[Part], name: str) -> str | None:
    """Say why the labels of a dimension must not be added up, if the figures show it."""
    mark = decimal_mark([each.cell for part in parts for each in part.figures]) or "."
    found = nesting(counts_by(parts, lambda part: part.context.labels.get(name, ""), mark))
    if found.whole:
        return f"'{found.whole[:60]}' is the whole, which the others divide."
    return "Some of them lie within others." if found.within else None


def _column_choices(headers: Iterable[str], clashing: list[list[Part]]) -> list[str]:
    """One sex's column would lose the other sex, so offer what their headers share."""
    own = list(headers)
    others = {part.context.column.header for same in clashing for part in same} - {*own}
    shared = [without_sex(header) for header in own]
    paired = all(shared) and {*shared} <= {*map(without_sex, others)}
    return shared if paired and len({*shared}) == len(own) else own


def _plain_columns(parts: list[Part], clashing: list[list[Part]], notes: Notes) -> list[Part]:
    """Among columns of one quantity, take the one whose header adds no condition."""
    dropped, within = set(), set()
    for same in clashing:
        headers = {part.context.column.header: part.context.column.plain for part in same}
        if len(headers) > 1:
            if sum(headers.values()) != 1:
                cause = f"Several columns may hold the {same[0].sex} {same[0].quantity}."
                raise ChoiceError(
                    cause,
                    "where",
                    _column_choices(headers, clashing),
                    "column:",
                    code="file_several_columns",
                    params={"sex": same[0].sex, "quantity": same[0].quantity},
                )
            dropped |= {header for header, is_plain in headers.items() if not is_plain}
            (taken,) = (header for header, is_plain in headers.items() if is_plain)
            # "Temporary immigrants" may come on top of "Immigrants", but not of their total.
            flows = any(has(header, "columns.net") for header in headers.keys() - {taken})
            if has(taken, "labels.total") or not (flows or same[0].quantity in _MIGRATION):
                within |= headers.keys() - {taken}
    notes.account("part_of_total", (p.source for p in parts if p.context.column.header in within))
    notes.add("file_columns_partly_understood", **naming(sorted(dropped)))
    return [part for part in parts if part.context.column.header not in dropped]
