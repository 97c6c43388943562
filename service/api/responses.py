"""Build responses: JSON, files and HTML. Stored documents are passed on without being parsed."""

import codecs
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import chain
from typing import Annotated

from fastapi import Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import to_json

from demopt.service.store.packing import unpack_in_pieces
from demopt.service.store.records import Callback, ScenarioHead, Status, StoredScenario

__all__ = [
    "WORKBOOK",
    "Bom",
    "ScenarioState",
    "csv_download",
    "html_fragment",
    "json_response",
    "location",
    "page_json",
    "scenario_response",
    "workbook_download",
]

_JSON = "application/json"
_STREAMED_FROM_BYTES = 2 * 2**20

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


class ScenarioState(BaseModel):
    """Where a scenario stands."""

    model_config = ConfigDict(from_attributes=True)

    id: str = Field(description="The scenario's id, as used in its URLs.")
    kind: str = Field(description="The kind of question that the request asks.")
    name: str | None = Field(description="The request's own label, if it has one.")
    status: Status
    progress: float = Field(ge=0, le=1, description="The fraction of the solve that is done.")
    created_at: datetime = Field(description="When the scenario was submitted.")
    created_by: str | None = Field(description="The key's or the user's name, if it is known.")
    started_at: datetime | None = Field(description="When solving began; null until then.")
    finished_at: datetime | None = Field(description="When the scenario ended; null until then.")
    callback: Callback | None = Field(description="Null unless `Callback-Url` was sent.")


def scenario_response(
    scenario: StoredScenario,
    result: bytes | None = None,
    status: int = 200,
    headers: Mapping[str, str] | None = None,
) -> Response:
    """Answer with a scenario, and its own result unless ``result`` takes that one's place."""
    packed = scenario.packed_result
    pieces = chain(
        [_json(scenario.head).removesuffix(b"}"), b',"request":'],
        unpack_in_pieces(scenario.packed_request),
        [b',"result":'],
        unpack_in_pieces(packed) if packed and not result else [result or b"null"],
        [b"}"],
    )
    return json_response(pieces, status, headers)


def json_response(
    pieces: Iterator[bytes], status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    """Send a short answer whole, and a long one only as fast as its caller reads it."""
    first, size = [], 0
    for piece in pieces:
        first.append(piece)
        size += len(piece)
        if size > _STREAMED_FROM_BYTES:
            return StreamingResponse(chain(first, pieces), status, headers, _JSON)
    return Response(b"".join(first), status, headers, _JSON)


def page_json(
    heads: Sequence[ScenarioHead], next_cursor: str | None, requests: Mapping[str, bytes]
) -> bytes:
    def item(head: ScenarioHead) -> bytes:
        sent = {"request": requests[head.id]} if head.id in requests else {}
        return _json(head, result=head.overview, **sent)

    items = b",".join(map(item, heads))
    return b'{"items":[%b],"next_cursor":%b}' % (items, to_json(next_cursor))


def _json(head: ScenarioHead, **documents: bytes | str | None) -> bytes:
    parts = [ScenarioState.model_validate(head).model_dump_json().encode().removesuffix(b"}")]
    for name, document in {"error": head.error, "approval": head.approval, **documents}.items():
        text = document.encode() if isinstance(document, str) else document
        parts += [b',"%b":' % name.encode(), text or b"null"]
    return b"".join([*parts, b"}"])


def location(request: Request, path: str) -> dict[str, str]:
    """Return the header that names a new thing, under the prefix that a proxy serves it at."""
    return {"Location": request.scope.get("root_path", "") + path}


def html_fragment(html: str | bytes) -> Response:
    """Answer with HTML for the page to insert. Opened by itself, it can run nothing."""
    return Response(html, 200, {"Content-Security-Policy": "default-src 'none'"}, "text/html")


def csv_download(table: str | bytes, name: str, *, bom: bool) -> Response:
    content = table.encode() if isinstance(table, str) else table
    mark = codecs.BOM_UTF8 if bom else b""
    return Response(mark + content, 200, _attachment(name), "text/csv")


def workbook_download(request: Request, workbook: bytes) -> Response:
    media_type = _BYTES if request.headers.get("accept") == _BYTES else _XLSX
    return Response(workbook, 200, {**_attachment("result.xlsx"), "Vary": "Accept"}, media_type)


def _attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}
