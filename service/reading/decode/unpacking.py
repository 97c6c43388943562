"""Tell a file's format from its content, and open its sheets."""

import codecs
import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import PurePosixPath
from typing import IO, Any

from python_calamine import CalamineError, CalamineWorkbook

from demopt.service.reading.decode.cell_errors import cell_errors
from demopt.service.reading.decode.cubes import PC_AXIS, json_stat_sheets, pc_axis_sheet
from demopt.service.reading.decode.delimited import delimited_sheet
from demopt.service.reading.decode.encodings import codec_of, encoding_of, title_of, wrong_encoding
from demopt.service.reading.decode.sheets import Cell, Row, Sheet
from demopt.service.reading.hints import (
    MOST_COLUMNS,
    MOST_SHEETS,
    MOST_UNPACKED_BYTES,
    MOST_WORKBOOK_BYTES,
    FileError,
    NoTableError,
    TooLargeError,
)

__all__ = ["DAMAGE", "open_sheets"]

DAMAGE = (EOFError, zlib.error, zipfile.BadZipFile, gzip.BadGzipFile, CalamineError, UnicodeError)
"""What reading a damaged archive or workbook raises."""

_GZIP, _ZIP, _OLD_OFFICE = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}
_HEAD_BYTES, _DEEPEST, _MOST_NULS = 2**18, 3, 10
_MARK = "\N{BYTE ORDER MARK}"
_FORMATS = "Send CSV, TSV, XLSX, XLS, ODS, PC-Axis or JSON-stat."


class _Counted(io.RawIOBase):
    """A stream that starts with bytes already read, and spends a shared budget."""

    def __init__(self, head: bytes, rest: IO[bytes], budget: list[int]) -> None:
        self._head, self._rest, self._budget = io.BytesIO(head), rest, budget

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        self._budget[0] -= len(data)
        if self._budget[0] < 0:
            raise _unpacks_past(MOST_UNPACKED_BYTES)
        return len(data)


def _unpacks_past(limit: int) -> TooLargeError:
    return TooLargeError(
        f"The file unpacks to over {limit // 10**6:,} MB.",
        code="file_too_large",
        cure="Send a part of it.",
        params={"most_bytes": limit},
    )


def open_sheets(file: IO[bytes], encoding: str | None = None) -> Iterator[Sheet]:
    """Yield the sheets of a seekable file. Each is to be read before the next is taken."""
    codec = codec_of(encoding) if encoding else None
    for count, sheet in enumerate(_sheets(file, "", 0, [MOST_UNPACKED_BYTES], codec)):
        if count == MOST_SHEETS:
            raise TooLargeError(
                f"The file has over {MOST_SHEETS} sheets.",
                code="file_too_large",
                cure="Send a part of it.",
                params={"most_sheets": MOST_SHEETS},
            )
        yield sheet


def _sheets(
    file: IO[bytes], name: str, depth: int, budget: list[int], codec: str | None
) -> Iterator[Sheet]:
    head = file.read(_HEAD_BYTES)
    if not head.startswith((_GZIP, _ZIP, _OLD_OFFICE)):
        yield from _text(head, file, name, budget, codec)
        return
    if depth == _DEEPEST:
        raise FileError(
            "The file is packed over and over.",
            code="file_format_unsupported",
            cure="Unpack it, and send the table.",
        )
    file.seek(0)
    if head.startswith(_GZIP):
        yield from _sheets(gzip.GzipFile(fileobj=file), name, depth + 1, budget, codec)  # type: ignore[arg-type]
        return
    # Archives and workbooks are read from their end, which a packed stream reaches slowly.
    whole = io.BytesIO(_all_of(file)) if depth else file
    if head.startswith(_OLD_OFFICE):
        yield from _workbook(whole, name)
    else:
        yield from _archive(whole, name, depth, budget, codec)


def _all_of(file: IO[bytes]) -> bytes:
    if len(data := file.read(MOST_WORKBOOK_BYTES + 1)) > MOST_WORKBOOK_BYTES:
        raise _unpacks_past(MOST_WORKBOOK_BYTES)
    return data


def _archive(
    file: IO[bytes], name: str, depth: int, budget: list[int], codec: str | None
) -> Iterator[Sheet]:
    try:
        archive = zipfile.ZipFile(file)
    except (NotImplementedError, OSError, ValueError) as error:
        raise zipfile.BadZipFile(error) from None
    is_workbook = not _WORKBOOK_PARTS.isdisjoint(archive.namelist())
    limit = MOST_WORKBOOK_BYTES if is_workbook else MOST_UNPACKED_BYTES
    if sum(member.file_size for member in archive.infolist()) > limit:
        raise _unpacks_past(limit)
    if is_workbook:
        yield from _workbook(file, name)
        return
    members = [
        member
        for member in archive.infolist()
        if member.file_size and not PurePosixPath(member.filename).name.startswith(".")
    ]
    for member in members:
        try:
            opened = archive.open(member)
        except (NotImplementedError, OSError, RuntimeError, ValueError) as error:
            raise FileError(
                f"The archive cannot be opened ({error}).",
                code="file_format_unsupported",
                cure="Unpack it first.",
                params={"reason": str(error)},
            ) from None
        try:
            own_name = member.filename if len(members) > 1 else ""
            yield from _sheets(opened, own_name, depth + 1, budget, codec)
        except NoTableError:
            if len(members) == 1:
                raise


def _workbook(file: IO[bytes], name: str) -> Iterator[Sheet]:
    file.seek(0)
    workbook = CalamineWorkbook.from_filelike(file)
    for sheet in workbook.sheet_names:
        full_name = f"{name}/{sheet}" if name else sheet
        rows, errors = _cells(workbook, sheet), partial(cell_errors, file, sheet)
        merged = partial(_merged, workbook, sheet)
        yield Sheet(format="a workbook", rows=rows, name=full_name, errors=errors, merged=merged)


def _merged(workbook: CalamineWorkbook, name: str) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    return workbook.get_sheet_by_name(name).merged_cell_ranges or []


def _cells(workbook: CalamineWorkbook, name: str) -> Iterator[Row]:
    sheet = workbook.get_sheet_by_name(name)
    if sheet.end is None:
        return
    if sheet.end[1] >= MOST_COLUMNS:
        raise TooLargeError(
            f"'{name}' has over {MOST_COLUMNS:,} columns.",
            code="file_too_large",
            cure="Send a part of it.",
            params={"sheet": name, "most_columns": MOST_COLUMNS},
        )
    for row in sheet.iter_rows():
        # Empty rows above the table are yielded, but not the empty columns to its left.
        yield [""] * (sheet.end[1] + 1 - len(row)) + [_cell(value) for value in row]


def _cell(value: object) -> Cell:
    if type(value) in (int, float):
        return float(value)  # type: ignore[arg-type]
    return value.isoformat()[:10] if isinstance(value, date) else str(value)


def _text(
    head: bytes, file: IO[bytes], name: str, budget: list[int], given: str | None
) -> Iterator[Sheet]:
    codec = given or encoding_of(file, head, budget[0])
    with _decoding(codec):
        decoder = codecs.getincrementaldecoder(codec)("strict" if given else "ignore")
        start = decoder.decode(head).removeprefix(_MARK).lstrip()
    if given and start.count("\0") > _MOST_NULS:
        raise wrong_encoding(title_of(codec))
    _check_text(start)
    text = io.TextIOWrapper(io.BufferedReader(_Counted(head, file, budget), 2**20), codec)
    with _decoding(codec):
        if start[0] == "{":
            sheets = list(json_stat_sheets(_whole(text), name))
        elif len(PC_AXIS.findall(start)) > 1:
            sheets = [pc_axis_sheet(_whole(text), name)]
        elif len(head) == _HEAD_BYTES and "\n" not in start and "\r" not in start:
            raise TooLargeError(
                f"The first line is over {_HEAD_BYTES:,} bytes long.",
                code="file_too_large",
                cure=_FORMATS,
                params={"most_line_bytes": _HEAD_BYTES},
            )
        else:
            first = [text.readline().removeprefix(_MARK), *text.readlines(_HEAD_BYTES // 4)]
            sheets = [delimited_sheet(first, _lines(text, codec), name, title_of(codec))]
    for sheet in sheets:
        yield replace(sheet, encoding=codec.replace("_", "-"))


@contextmanager
def _decoding(codec: str) -> Iterator[None]:
    try:
        yield
    except UnicodeError:
        raise wrong_encoding(title_of(codec)) from None


def _lines(text: IO[str], codec: str) -> Iterator[str]:
    with _decoding(codec):
        yield from text


def _whole(text: IO[str]) -> str:
    if len(whole := text.read(MOST_WORKBOOK_BYTES // 5 + 1)) > MOST_WORKBOOK_BYTES // 5:
        raise _unpacks_past(MOST_WORKBOOK_BYTES // 5)
    return whole.removeprefix(_MARK)


def _check_text(start: str) -> None:
    if not start:
        raise NoTableError(
            "The file is empty.",
            code="file_empty",
            cure="Send it as the body, or as the form field 'file'.",
        )
    if (
        start.startswith(("%PDF", "<?xml", "<!", "<html", "<HTML"))
        or start.count("\0") > _MOST_NULS
    ):
        what = {"%": "a PDF", "<": "a web page or XML"}.get(start[0], "not text")
        raise NoTableError(
            f"The file is {what}.",
            code="file_format_unsupported",
            cure=_FORMATS,
            params={"format": what},
        )
