"""Read a file from end to end."""

from dataclasses import dataclass
from typing import IO, Any

from demopt.core.errors import InputError
from demopt.service.reading.breakdowns import build_all
from demopt.service.reading.checks import check_phrases
from demopt.service.reading.comparison import compare
from demopt.service.reading.hints import (
    ALL_COUNTRIES,
    MEASURES,
    UNITS,
    WARNING,
    ChoiceError,
    FileError,
    Hints,
    NoTableError,
    Notes,
    TooLargeError,
    choose,
    listed,
)
from demopt.service.reading.observations import observe
from demopt.service.reading.offers import with_working_choices
from demopt.service.reading.parsed_cells import ParsedCells
from demopt.service.reading.places import places_of
from demopt.service.reading.refusal import RefusedError, watched
from demopt.service.reading.selection import select
from demopt.service.reading.title_country import title_country
from demopt.service.reading.unpacking import DAMAGE, open_sheets
from demopt.service.reading.vocabulary import plain

__all__ = ["Reading", "check_hints", "read_file"]

_MOST_NOTES, _MOST_WARNINGS = 60, 10
# With more figures than this, trying each choice of a refusal would take too long.
_MOST_TO_TRY = 20_000


@dataclass(frozen=True)
class Reading:
    """A ``demography`` block for each country, which is "" if the file names none."""

    blocks: dict[str, dict[str, Any]]
    notes: list[str]
    title_country: str | None = None


def check_hints(hints: Hints) -> None:
    """Raise `FileError` for a hint that no file could satisfy."""
    for name, known in (("measure", MEASURES), ("unit", UNITS), ("decimal", ("point", "comma"))):
        if (value := getattr(hints, name)) not in (None, *known):
            raise FileError(str(choose(f"'{value[:60]}' is not known.", name, known)), name)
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
            raise TooLargeError("A sheet spans too many cells. Send a part of it.") from None
        cause = str(error)[:200] or "it ends early"
        raise FileError(f"The file is damaged ({cause}). Save or download it again.") from None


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
        notes.add(f"Chosen at the upload: {'; '.join(selection)}.")
    selected = select(parsed, hints, notes)
    for country, parts in selected.items():
        try:
            blocks[country] = build_all(parts, hints, notes)
            compare(blocks[country], country or hints.country or "", notes)
        except InputError as error:
            failures[country] = error if isinstance(error, FileError) else FileError(str(error))
    if failures and not (blocks and (hints.country or "").casefold() == ALL_COUNTRIES):
        raise next(iter(failures.values()))
    read = [part for parts in selected.values() for part in parts]
    check_phrases(parsed.remarks, read, hints, notes)
    kept = [note for note in notes if note.startswith(WARNING)][:_MOST_WARNINGS]
    kept += [note for note in notes if not note.startswith(WARNING)][:_MOST_NOTES]
    if failures:
        kept.append(f"Left out: {listed(failures)}. The first: {next(iter(failures.values()))}")
    titles = {line for part in read for line in part.context.layout.titles}
    named = None if parsed.countries else title_country(titles)
    return Reading(blocks, [note[:900] for note in kept], named)


def _observe_sheets(file: IO[bytes], hints: Hints, parsed: ParsedCells, *, guess: bool) -> None:
    names, without_table = [], {}
    for sheet in open_sheets(file):
        names.append(sheet.name)
        if hints.sheet is None or not sheet.name or plain(sheet.name) == plain(hints.sheet):
            parsed.notes.add(f"The file is {sheet.format}.")
            try:
                observe(watched(sheet, parsed.tops), hints, parsed, guess=guess or not sheet.name)
            except NoTableError as error:
                without_table[sheet.name] = error
    if hints.sheet is not None and any(names) and plain(hints.sheet) not in map(plain, names):
        raise choose(f"The file has no sheet '{hints.sheet[:60]}'.", "sheet", names)
    if not (parsed.figures or parsed.countries):
        raise next(iter(without_table.values()), FileError("The file holds no table."))
    if without_table:
        parsed.notes.add(f"No table by age was found in {listed(without_table)}.")
