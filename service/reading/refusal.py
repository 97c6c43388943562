"""What a form needs to ask about a refused file: the question, its choices and the first rows."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from pydantic import BaseModel, Field

from demopt.service.reading.hints import ChoiceError, FileError
from demopt.service.reading.sheets import Row, Sheet, text_of

__all__ = ["Refusal", "RefusedError", "SheetTop", "watched"]

_SHEETS, _CELLS, _LETTERS, _CHOICES = 12, 16, 40, 300
# Titles and blank rows do not count among the rows that are shown, up to the second number.
_ROWS, _ROWS_WITH_TITLES = 20, 60


class SheetTop(BaseModel):
    """The top left of a sheet, from cell A1, as far as it was read."""

    name: str
    rows: list[list[str]] = []


class Refusal(BaseModel):
    """A refused file, in parts that a program can show."""

    cause: str = Field(description="The message, without the choices and the rows.")
    choices: list[str] = Field(description="Values for the hint that `errors` points at.")
    keep_all: dict[str, str] = Field({}, description="The hint that keeps every choice, if any.")
    sheets: list[SheetTop]


class RefusedError(FileError):
    """A fault in a file, with what was seen of the file."""

    refusal: Refusal

    @classmethod
    def of(cls, error: FileError, understood: str, sheets: list[SheetTop]) -> "RefusedError":
        """Add to a fault how the file was ``understood``, and the tops of its sheets."""
        refused = cls(f"{error} {understood}".strip(), str(error.field[0]))
        cause, choices, keep_all = str(error), [], {}
        if isinstance(error, ChoiceError):
            cause, choices = error.cause, [error.prefix + each for each in error.choices[:_CHOICES]]
            keep_all = error.keep_all
        refused.refusal = Refusal(cause=cause, choices=choices, keep_all=keep_all, sheets=sheets)
        return refused


def watched(sheet: Sheet, tops: dict[str, SheetTop]) -> Sheet:
    """Return the sheet, noting its first rows in ``tops`` as they are read."""
    if len(tops) >= _SHEETS:
        return sheet
    top = tops[sheet.name] = SheetTop(name=sheet.name)

    def first_rows() -> Iterator[Row]:
        of_the_table = 0
        for row in islice(sheet.rows, _ROWS_WITH_TITLES):
            top.rows.append([text_of(cell)[:_LETTERS] for cell in row[:_CELLS]])
            yield row
            of_the_table += sum(map(bool, top.rows[-1])) > 1
            if of_the_table == _ROWS:
                return

    return replace(sheet, rows=chain(first_rows(), sheet.rows))
