"""Read a file from end to end."""

from dataclasses import dataclass
from typing import IO, Any

from demopt.core.errors import InputError
from demopt.service.reading.blocks import build_block
from demopt.service.reading.hints import (
    ALL_COUNTRIES,
    MEASURES,
    UNITS,
    FileError,
    Hints,
    NoTableError,
    TooLargeError,
    choose,
    listed,
)
from demopt.service.reading.observations import Findings, observe
from demopt.service.reading.selection import select
from demopt.service.reading.unpacking import DAMAGE, open_sheets
from demopt.service.reading.vocabulary import plain

__all__ = ["Reading", "check_hints", "read_file"]

_MOST_NOTES = 60


@dataclass(frozen=True)
class Reading:
    """A ``demography`` block for each country, which is "" if the file names none."""

    blocks: dict[str, dict[str, Any]]
    notes: list[str]


def check_hints(hints: Hints) -> None:
    """Raise `FileError` for a hint that no file could satisfy."""
    for name, known in (("measure", MEASURES), ("unit", UNITS), ("decimal", ("point", "comma"))):
        if (value := getattr(hints, name)) not in (None, *known):
            raise choose(f"'{value[:60]}' is not known.", name, known)


def read_file(file: IO[bytes], hints: Hints) -> Reading:
    """Read a seekable file of any format, or raise `FileError`."""
    check_hints(hints)
    findings = Findings()
    try:
        _observe_sheets(file, hints, findings)
    except DAMAGE as error:
        if "limit exceeded" in str(error):
            raise TooLargeError("A sheet spans too many cells. Send a part of it.") from None
        cause = str(error)[:200] or "it ends early"
        raise FileError(f"The file is damaged ({cause}). Save or download it again.") from None
    blocks, failures = {}, {}
    for country, series in select(findings, hints).items():
        try:
            blocks[country] = build_block(series, hints, findings.notes)
        except InputError as error:
            failures[country] = error if isinstance(error, FileError) else FileError(str(error))
    if failures and not (blocks and (hints.country or "").casefold() == ALL_COUNTRIES):
        raise next(iter(failures.values()))
    notes = list(findings.notes)[:_MOST_NOTES]
    if failures:
        notes.append(f"Left out: {listed(failures)}. The first: {next(iter(failures.values()))}")
    return Reading(blocks, [note[:900] for note in notes])


def _observe_sheets(file: IO[bytes], hints: Hints, findings: Findings) -> None:
    names, without_table = [], {}
    for sheet in open_sheets(file):
        names.append(sheet.name)
        if hints.sheet is None or not sheet.name or plain(sheet.name) == plain(hints.sheet):
            findings.notes.add(f"The file is {sheet.format}.")
            try:
                observe(sheet, hints, findings)
            except NoTableError as error:
                without_table[sheet.name] = error
    if hints.sheet is not None and any(names) and plain(hints.sheet) not in map(plain, names):
        raise choose(f"The file has no sheet '{hints.sheet[:60]}'.", "sheet", names)
    if not (findings.figures or findings.countries):
        raise next(iter(without_table.values()), FileError("The file holds no table."))
    if without_table:
        findings.notes.add(f"No table by age was found in {listed(without_table)}.")
