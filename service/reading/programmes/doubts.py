"""Refuse what a table of programmes says in a way that no single cell shows."""

import re
from collections.abc import Iterable, Mapping

from demopt.service.reading.decode.sheets import Row, Sheet, text_of
from demopt.service.reading.guess.vocabulary import plain
from demopt.service.reading.hints import FileError
from demopt.service.reading.programmes.cells import Entry
from demopt.service.reading.programmes.headers import THOUSANDS, Header

__all__ = ["refuse_a_part_or_sum", "refuse_a_unit_in_prose", "refuse_merged_rows"]

_PART_OR_SUM = re.compile(r"^(?:of which|sub ?total|total)\b|\b(?:sub ?)?total$")


def refuse_a_part_or_sum(name: Entry) -> None:
    """Such a row would be a further programme, and its people would count twice."""
    if _PART_OR_SUM.search(plain(name.text)):
        raise name.refusal(
            f"'{name.text[:60]}' looks like a sum or a part of other programmes.",
            "Delete the row, or rename it if it is a programme of its own. A limit on several "
            "programmes belongs in stream_groups.",
        )


def refuse_a_unit_in_prose(
    sheet: Sheet, prose: Mapping[int, Row], counts: Iterable[Header]
) -> None:
    """A title's "thousands" does not say which columns it means, unless their headers do too."""
    if any(header.factor != 1 for header in counts):
        return
    for number, row in prose.items():
        for text in filter(THOUSANDS.search, map(text_of, row)):
            raise FileError(
                f"{sheet.place(number)} speaks of thousands, and no column's header does.",
                code="file_bad_cell",
                cure="Write it in the header of each such column, as in 'Immigrants (thousands)'. "
                "If the figures are persons, take the word out.",
                params={"place": sheet.place(number), "cell": text[:200]},
            )


def refuse_merged_rows(sheet: Sheet, rows: set[int], columns: set[int]) -> None:
    """A cell over several programmes may be the value of each, or their sum."""
    for (top, left), (bottom, _) in sheet.merged():
        if left in columns and sum(top <= row <= bottom for row in rows) > 1:
            raise FileError(
                f"{sheet.place(top, left)}: this cell is merged over several programmes.",
                code="file_bad_cell",
                cure="Unmerge it, and give each programme its own value.",
                params={"place": sheet.place(top, left), "cell": ""},
            )
