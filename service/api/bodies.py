"""The JSON of a scenario. Stored documents are passed on as they are, without being parsed."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import to_json

from demopt.service.store.records import Scenario, ScenarioHead, Status

__all__ = ["ScenarioState", "page_json", "scenario_json"]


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


def scenario_json(scenario: Scenario) -> bytes:
    return _json(scenario.head, request=scenario.request, result=scenario.result)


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
    # A result may be tens of megabytes, so it is copied once.
    return b"".join([*parts, b"}"])
