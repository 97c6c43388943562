"""Read a file from end to end."""

from dataclasses import dataclass
from typing import IO, Any

from demopt.core.errors import InputError
from demopt.service.reading.check.checks import check_phrases
from demopt.service.reading.check.comparison import compare
from demopt.service.reading.check.offers import with_working_choices
from demopt.service.reading.decode.unpacking import DAMAGE, open_sheets
from demopt.service.reading.guess.title_country import title_country
from demopt.service.reading.guess.vocabulary import plain
from demopt.service.reading.hints import (
    ALL_COUNTRIES,
    MEASURES,
    UNITS,
    ChoiceError,
    FileError,
    Hints,
    NoTableError,
    TooLargeError,
)
from demopt.service.reading.notes import Notes, naming
from demopt.service.reading.read.breakdowns import build_all
from demopt.service.reading.read.observations import observe
from demopt.service.reading.read.parsed_cells import ParsedCells
from demopt.service.reading.read.places import places_of
from demopt.service.reading.read.selection import select
from demopt.service.reading.refusal import RefusedError, watched
from demopt.service.schema.notices import Notice

__all__ = ["Reading", "check_hints", "read_file"]

# With more figures than this, trying each choice of a refusal would take too long.
_MOST_TO_TRY = 20_000


@dataclass(frozen=True)
class Reading:
    """A ``demography`` block for each country, which is "" if the file names none."""

    blocks: dict[str, dict[str, Any]]
    notices: list[Notice]
    title_country: str | None = None


def check_hints(hints: Hints) -> None:
    """Raise `FileError` for a hint that no file could satisfy."""
    for name, known in (("measure", MEASURES), ("unit", UNITS), ("decimal", ("point", "comma"))):
        if (value := getattr(hints, name)) not in (None, *known):
            cause = f"'{value[:60]}' is not known."
            fault = ChoiceError(
                cause, name, known, code="file_hint_unknown", params={"value": value}
            )
            # A `ChoiceError` cannot be sent from the process that reads a file.
            raise FileError(cause, name, code=fault.code, cure=fault.cure, params=fault.params)
    places_of(hints)


def read_file(file: IO[bytes], hints: Hints) -> Reading:
    """Read a seekable file of any format, or raise `FileError`."""
    check_hints(hints)
    parsed = ParsedCells()
    try:
        _gather(file, hints, parsed)
        return _interpret(parsed, hints)
    except TooLargeError:
        raise
    except FileError as error:
        raise RefusedError.of(error, parsed.understood, list(parsed.tops.values())) from None


def _gather(file: IO[bytes], hints: Hints, parsed: ParsedCells) -> None:
    try:
        try:
            _observe_sheets(file, hints, parsed, guess=hints.sheet is not None)
        except NoTableError:
            # Only if no sheet names its ages may a column of small numbers be them.
            file.seek(0)
            _observe_sheets(file, hints, parsed, guess=True)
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


def _interpret(parsed: ParsedCells, hints: Hints) -> Reading:
    try:
        return _build(parsed, hints)
    except ChoiceError as error:
        if parsed.count > _MOST_TO_TRY:
            raise
        raise with_working_choices(error, hints, lambda other: _build(parsed, other)) from None


def _build(parsed: ParsedCells, hints: Hints) -> Reading:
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
    read = [part for parts in selected.values() for part in parts]
    check_phrases(parsed.remarks, read, hints, notes)
    notices = notes.notices()
    if failures:
        # Apart from the others, so that no number of them can crowd it out.
        last = Notes()
        last.add_left_out("file_areas_left_out", failures, next(iter(failures.values())))
        notices += last.notices()
    titles = {line for part in read for line in part.context.layout.titles}
    named = None if parsed.countries else title_country(titles)
    return Reading(blocks, notices, named)


def _observe_sheets(file: IO[bytes], hints: Hints, parsed: ParsedCells, *, guess: bool) -> None:
    names, without_table = [], {}
    for sheet in open_sheets(file, hints.encoding):
        names.append(sheet.name)
        if hints.sheet is None or not sheet.name or plain(sheet.name) == plain(hints.sheet):
            parsed.notes.add("file_format", format=sheet.format)
            try:
                observe(watched(sheet, parsed.tops), hints, parsed, guess=guess or not sheet.name)
            except NoTableError as error:
                without_table[sheet.name] = error
    if hints.sheet is not None and any(names) and plain(hints.sheet) not in map(plain, names):
        raise ChoiceError(
            f"The file has no sheet '{hints.sheet[:60]}'.",
            "sheet",
            names,
            code="file_choice_absent",
            params={"value": hints.sheet},
        )
    if not (parsed.figures or parsed.countries):
        empty = FileError(
            "The file holds no table.", code="file_empty", cure="Send one with a table by age."
        )
        raise next(iter(without_table.values()), empty)
    if without_table:
        parsed.notes.add("file_sheets_without_table", **naming(without_table))
