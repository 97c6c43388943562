"""Answers that are files."""

import codecs
from typing import Annotated

from fastapi import Query, Request, Response

__all__ = ["WORKBOOK", "Bom", "csv_download", "workbook_download"]

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_BYTES = "application/octet-stream"

# openapi-python-client drops a response unless it knows one of its types.
WORKBOOK = {
    "description": "A workbook.",
    "content": {_XLSX: {}, _BYTES: {"schema": {"type": "string", "format": "binary"}}},
}

Bom = Annotated[
    bool, Query(description="Starts with a byte order mark, which Excel needs to read accents.")
]


def csv_download(table: str | bytes, name: str, *, bom: bool) -> Response:
    content = table.encode() if isinstance(table, str) else table
    mark = codecs.BOM_UTF8 if bom else b""
    return Response(mark + content, 200, _attachment(name), "text/csv")


def workbook_download(request: Request, workbook: bytes) -> Response:
    media_type = _BYTES if request.headers.get("accept") == _BYTES else _XLSX
    return Response(workbook, 200, {**_attachment("result.xlsx"), "Vary": "Accept"}, media_type)


def _attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}
