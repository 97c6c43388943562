"""Read a file from end to end."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import IO, Any, NamedTuple

from demopt.core.errors import InputError
from demopt.service.reading.check.answers import check_sex
from demopt.service.reading.check.checks import check_phrases
from demopt.service.reading.check.comparison import compare
from demopt.service.reading.check.offers import with_working_choices
from demopt.service.reading.decode.unpacking import DAMAGE
from demopt.service.reading.guess.labels import period_in
from demopt.service.reading.guess.title_country import title_country
from demopt.service.reading.hints import (
    ALL_COUNTRIES,
    PROGRAMMES,
    ChoiceError,
    FileError,
    Hints,
    NoTableError,
    TooLargeError,
    listed,
)
from demopt.service.reading.layout import Layout, StatedYears
from demopt.service.reading.ledger import Ledger, settle
from demopt.service.reading.notes import Notes
from demopt.service.reading.programmes.table import read_programmes
from demopt.service.reading.read.breakdowns import build_all
from demopt.service.reading.read.grid import with_roles
from demopt.service.reading.read.parsed_cells import ParsedCells
from demopt.service.reading.read.parts import Part
from demopt.service.reading.read.selection import select
from demopt.service.reading.read.walk import walk
from demopt.service.reading.refusal import RefusedError, SheetTop
from demopt.service.reading.shorthand import check_hints, layout_from, selection_of
from demopt.service.schema.notices import Notice

__all__ = ["Reading", "check_hints", "read_file"]

# With more figures than this, trying each choice of a refusal would take too long.
_MOST_TO_TRY = 20_000
_MOST_PLACES = 5


@dataclass(frozen=True)
class Reading:
    """A ``demography`` block for each country, which is "" if the file names none."""

    blocks: dict[str, dict[str, Any]]
    notices: list[Notice]
    title_country: str | None
    layout: Layout
    ledger: Ledger
    selection: list[str]
    sheets: list[SheetTop]


class _Built(NamedTuple):
    blocks: dict[str, dict[str, Any]]
    parts: list[Part]
    notes: Notes
    failures: dict[str, FileError]


def read_file(file: IO[bytes], hints: Hints) -> Reading:
    """Read a seekable file of any format, or raise `FileError`."""
    given = layout_from(hints)
    chosen, parsed = selection_of(given, hints), ParsedCells()
    try:
        if given.measure == PROGRAMMES:
            with _damage_refused():
                streams, layout = read_programmes(file, given, parsed)
            built = _Built({"": {"streams": streams}}, [], parsed.notes, {})
        else:
            with _damage_refused():
                _gather(file, given, chosen, parsed)
            built = _interpret(parsed, chosen)
            layout = _with_stated_years(_as_read(given, parsed), built.parts, file)
    except TooLargeError:
        raise
    except FileError as error:
        layout = _as_read(given, parsed, refused=True)
        raise RefusedError.of(error, parsed.understood, with_roles(parsed), layout) from None
    ledger = settle(parsed.accounts.values(), built.notes.fates, parsed.skipped_sheets)
    titles = {line for part in built.parts for line in part.context.table.titles}
    named = None if parsed.countries else title_country(titles)
    notices = _notices(built, ledger)
    return Reading(
        built.blocks, notices, named, layout, ledger, chosen.selection(), with_roles(parsed)
    )


def _notices(built: _Built, ledger: Ledger) -> list[Notice]:
    # The first and the last stand apart, so that no number of others can crowd them out.
    first, last = Notes(), Notes()
    for entry in ledger.entries:
        if entry.fate == "unexplained":
            places = tuple(each.in_words() for each in entry.ranges[:_MOST_PLACES])
            more = "; and more" if len(entry.ranges) > _MOST_PLACES else ""
            first.add(
                "file_cells_unexplained",
                count=entry.cells,
                places=places,
                listed="; ".join(places) + more,
            )
    if built.failures:
        last.add_left_out(
            "file_areas_left_out", built.failures, next(iter(built.failures.values()))
        )
    return [*first.notices(), *built.notes.notices(), *last.notices()]


def _as_read(given: Layout, parsed: ParsedCells, *, refused: bool = False) -> Layout:
    """Return the layout with each table as it was completed."""
    tables = [table.layout for table in parsed.tables]
    if refused:
        # What was given for the tables that were not reached still stands.
        placed = [table.sheet for table in tables]
        for table in given.tables:
            if table.sheet in placed:
                placed.remove(table.sheet)
            else:
                tables.append(table)
    else:
        tables += [table for table in given.tables if table.sheet in parsed.skipped_sheets]
    ignored = [*given.ignored_sheets, *parsed.without_table]
    return given.model_copy(update={"tables": tables, "ignored_sheets": ignored})


def _with_stated_years(layout: Layout, parts: list[Part], file: IO[bytes]) -> Layout:
    """Tie the years that stand only in the layout to this file. Refuse them for another."""
    years = {table.year for table in layout.tables}
    for table in layout.tables:
        entries = [*table.rows.values(), *table.columns.values()]
        years |= {each.year for each in entries if not isinstance(each, str)}
    for label, meaning in layout.meanings.items():
        if period_in(meaning) and not any(letter.isdigit() for letter in label):
            years.add(meaning)
    if not all(part.context.facts.period or part.context.table.title.period for part in parts):
        years.add(layout.year)
    if not (stated := sorted(filter(None, years))):
        return layout.model_copy(update={"stated_years": None})
    file.seek(0)
    digest = hashlib.sha256()
    while chunk := file.read(2**20):
        digest.update(chunk)
    earlier = layout.stated_years
    if earlier and earlier.years == stated and earlier.sha256 != digest.hexdigest():
        raise FileError(
            f"The layout states the year {listed(stated)}, which was given for another file.",
            "layout",
            code="file_layout_of_another_year",
            cure="State this file's year, or remove 'stated_years' if it is the same.",
            params={"years": stated[:8]},
        )
    tied = StatedYears(years=stated, sha256=digest.hexdigest())
    return layout.model_copy(update={"stated_years": tied})


def _gather(file: IO[bytes], layout: Layout, hints: Hints, parsed: ParsedCells) -> None:
    try:
        walk(file, layout, hints, parsed, bare_ages=hints.sheet is not None)
    except NoTableError:
        # Only if no sheet names its ages may a column of small numbers be them.
        file.seek(0)
        parsed.tables.clear()
        parsed.skipped_sheets.clear()
        walk(file, layout, hints, parsed, bare_ages=True)


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        if "limit exceeded" in str(error):
            raise TooLargeError(
                "A sheet spans too many cells.", code="file_too_large", cure="Send a part of it."
            ) from None
        cause = str(error)[:200] or "it ends early"
        raise FileError(
            f"The file is damaged ({cause}).",
            code="file_damaged",
            cure="Save or download it again.",
            params={"reason": cause},
        ) from None


def _interpret(parsed: ParsedCells, hints: Hints) -> _Built:
    try:
        return _build(parsed, hints)
    except ChoiceError as error:
        if parsed.count > _MOST_TO_TRY:
            raise
        raise with_working_choices(error, hints, partial(_codes, parsed)) from None


def _codes(parsed: ParsedCells, hints: Hints) -> set[str]:
    return {notice.code for notice in _build(parsed, hints).notes.notices()}


def _build(parsed: ParsedCells, hints: Hints) -> _Built:
    notes, blocks, failures = Notes(parsed.notes), {}, {}
    if selection := hints.selection():
        notes.add("file_selection", selection="; ".join(selection), chosen=hints.chosen())
    selected = select(parsed, hints, notes)
    for country, parts in selected.items():
        try:
            blocks[country] = build_all(parts, hints, notes)
            compare(blocks[country], country or hints.country or "", notes)
        except FileError as error:
            failures[country] = error
        except InputError as error:
            failures[country] = FileError.caused_by(error, error.cause)
    if failures and not (blocks and (hints.country or "").casefold() == ALL_COUNTRIES):
        raise next(iter(failures.values()))
    for country in failures:
        notes.account("area_with_fault", (part.source for part in selected[country]))
    read = [part for parts in selected.values() for part in parts]
    check_phrases(parsed.remarks, read, hints, notes)
    check_sex(parsed.remarks, read, hints, notes)
    return _Built(blocks, read, notes, failures)
