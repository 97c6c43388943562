"""What a form needs to ask about a refused file: the question, its choices and the first rows."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from demopt.service.reading.decode.sheets import Row, Sheet, text_of
from demopt.service.reading.hints import MOST_CHOICES, ChoiceError, FileError
from demopt.service.reading.layout import Layout

__all__ = ["MOST_ROWS_SHOWN", "Preview", "Refusal", "RefusedError", "SheetTop", "watched"]

_SHEETS, _CELLS, _LETTERS = 12, 16, 40
# Titles and blank rows do not count among the rows that are shown, up to the second number.
_ROWS, MOST_ROWS_SHOWN = 20, 60


class Preview(NamedTuple):
    """How a sheet was understood, and its first rows: in words, and as an error's params."""

    text: str
    seen: dict[str, Any]


class SheetTop(BaseModel):
    """The top left of a sheet, from cell A1, as far as it was read."""

    name: str = Field(description="The name of the sheet.")
    rows: list[list[str]] = Field(default=[], description="The text of each cell, row by row.")
    row_roles: list[str] = Field(
        [], description="Each row's role in the layout, or what it turned out to be; or empty."
    )
    column_roles: list[str] = Field([], description="Each column's role in the layout; or empty.")
    roles: list[list[str]] = Field(
        [], description="Each cell's role: its column's in a row of figures, else its row's."
    )


class Refusal(BaseModel):
    """A refused file, in parts that a program can show."""

    cause: str = Field(description="The message, without the choices and the rows.")
    choices: list[str] = Field(description="Values for the hint that `errors` points at.")
    keep_all: dict[str, str] = Field({}, description="The hint that keeps every choice, if any.")
    sheets: list[SheetTop]
    layout: Layout = Field(Layout(), description="As much of it as was given or guessed.")


class RefusedError(FileError):
    """A fault in a file, with what was seen of the file."""

    refusal: Refusal

    @classmethod
    def of(
        cls, error: FileError, understood: Preview, sheets: list[SheetTop], layout: Layout
    ) -> "RefusedError":
        """Add to a fault how the file was ``understood``, the tops of its sheets and its layout."""
        params = error.params | ({"preview": understood.seen} if understood.seen else {})
        refused = cls(
            error.cause, str(error.field[0]), code=error.code, cure=error.cure, params=params
        )
        # Only the whole message ends with the preview: it is neither cause nor cure.
        refused.args = (f"{error} {understood.text}".strip(),)
        cause, choices, keep_all = str(error), [], {}
        if isinstance(error, ChoiceError):
            cause, keep_all = error.cause, error.keep_all
            choices = [error.prefix + each for each in error.choices[:MOST_CHOICES]]
        refused.refusal = Refusal(
            cause=cause, choices=choices, keep_all=keep_all, sheets=sheets, layout=layout
        )
        return refused


def watched(sheet: Sheet, tops: dict[str, SheetTop]) -> Sheet:
    """Return the sheet, noting its first rows in ``tops`` as they are read."""
    if len(tops) >= _SHEETS:
        return sheet
    top = tops[sheet.name] = SheetTop(name=sheet.name)

    def first_rows() -> Iterator[Row]:
        of_the_table = 0
        for row in islice(sheet.rows, MOST_ROWS_SHOWN):
            top.rows.append([text_of(cell)[:_LETTERS] for cell in row[:_CELLS]])
            yield row
            of_the_table += sum(map(bool, top.rows[-1])) > 1
            if of_the_table == _ROWS:
                return

    return replace(sheet, rows=chain(first_rows(), sheet.rows))
