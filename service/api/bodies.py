"""The JSON of a scenario. Stored documents are passed on as they are, without being parsed."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import chain

from fastapi import Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import to_json

from demopt.service.store.packing import unpack_in_pieces
from demopt.service.store.records import ScenarioHead, Status, StoredScenario

__all__ = ["ScenarioState", "json_response", "page_json", "scenario_response"]

_JSON = "application/json"
_STREAMED_FROM_BYTES = 2 * 2**20


class ScenarioState(BaseModel):
    """Where a scenario stands."""

    model_config = ConfigDict(from_attributes=True)

    id: str
    kind: str
    name: str | None
    status: Status
    progress: float = Field(ge=0, le=1, description="The fraction of the solve that is done.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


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
        if (size := size + len(piece)) > _STREAMED_FROM_BYTES:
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
    for name, document in {"error": head.error, **documents}.items():
        text = document.encode() if isinstance(document, str) else document
        parts += [b',"%b":' % name.encode(), text or b"null"]
    return b"".join([*parts, b"}"])
