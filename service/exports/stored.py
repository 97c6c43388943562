"""Each export as a function from stored JSON to a file, so that any process can make it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pydantic_core import from_json

from demopt.core.errors import DemoptError, suggestion
from demopt.service.exports.csv_table import table_to_csv
from demopt.service.exports.report import report_html, result_html
from demopt.service.exports.solved import Solved
from demopt.service.exports.workbook import result_workbook

__all__ = ["Export", "NoSuchTableError", "Stored", "memo", "report", "table", "view", "workbook"]


class NoSuchTableError(DemoptError):
    """A result lacks the table that was asked for."""


@dataclass(frozen=True)
class Stored:
    """A scenario's documents, not yet parsed. A workbook needs the inputs."""

    request: bytes
    result: bytes
    inputs: bytes = b""

    @property
    def size(self) -> int:
        """The documents' length in bytes."""
        return len(self.request) + len(self.result) + len(self.inputs)

    def solved(self) -> Solved:
        """Parse the documents."""
        inputs = from_json(self.inputs) if self.inputs else None
        return Solved(from_json(self.request), from_json(self.result), inputs)


Export = Callable[[Sequence[Stored]], bytes]


def table(name: str, results: Sequence[Stored]) -> bytes:
    tables = results[0].solved().tables
    if name not in tables:
        detail = f"The result has no such table. Its tables are {', '.join(tables)}."
        raise NoSuchTableError(detail + suggestion(name, tables))
    return table_to_csv(tables[name]).encode()


def workbook(results: Sequence[Stored]) -> bytes:
    solved = results[0].solved()
    return result_workbook(solved, solved.inputs or {})


def report(results: Sequence[Stored], approval: str | None = None) -> bytes:
    return report_html(results[0].solved(), from_json(approval) if approval else None).encode()


def memo(results: Sequence[Stored], approval: str | None = None) -> bytes:
    # Only a memo needs python-docx, which is slow to import.
    from demopt.service.exports.memo import memo_docx

    return memo_docx(results[0].solved(), from_json(approval) if approval else None)


def view(results: Sequence[Stored]) -> bytes:
    return result_html(results[0].solved()).encode()
