"""Routes under /v1/batches."""

import json
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import from_json, to_json

from demopt.service.api.capacity import Capacity
from demopt.service.api.openapi import CSV, IDEMPOTENCY_KEY, PREFER, answer, problems
from demopt.service.api.paging import Cursor, Limit, read_cursor, split_page
from demopt.service.api.reading import (
    Id,
    idempotency_key,
    location,
    not_found,
    only_query,
    preferred_wait,
)
from demopt.service.exports.csv_table import table_to_csv
from demopt.service.jobs.dispatch import Dispatcher
from demopt.service.jobs.failures import Problem
from demopt.service.settings import Settings
from demopt.service.store.batches import Batch, ItemState
from demopt.service.store.database import UNAVAILABLE
from demopt.service.store.records import Status

__all__ = ["batch_routes"]


class BatchState(BaseModel):
    """Where a batch stands. It ends as `succeeded` if any item did, unless it was cancelled."""

    model_config = ConfigDict(from_attributes=True)

    id: str
    name: str | None
    status: Status
    progress: float = Field(ge=0, le=1)
    counts: dict[Status, int] = Field(description="The items in each status.")
    created_at: datetime


class BatchItem(BaseModel):
    """One scenario of a batch. GET /v1/scenarios/{id} has its tables."""

    id: str
    name: str | None
    status: Status
    values: dict[str, Any] = Field(description="What was varied.")
    summary: dict[str, Any] | None
    error: Problem | None


class BatchBody(BatchState):
    """A batch with its items, in the order of the request."""

    items: list[BatchItem] | None = Field(description="Null with `items=false`.")


class BatchPage(BaseModel):
    """Batches, newest first."""

    items: list[BatchState]
    next_cursor: str | None


def _plain(item: ItemState) -> dict[str, Any]:
    return {
        "id": item.id,
        "name": item.name,
        "status": item.status,
        "values": from_json(item.varied),
        "summary": item.overview and from_json(item.overview)["summary"],
        "error": item.error and from_json(item.error),
    }


def _batch_json(batch: Batch, items: list[ItemState] | None) -> bytes:
    """Parse one item at a time: together they would take many times their JSON."""
    state = to_json(dict(BatchState.model_validate(batch))).removesuffix(b"}")
    if items is None:
        return state + b',"items":null}'
    return b'%b,"items":[%b]}' % (state, b",".join(to_json(_plain(item)) for item in items))


def _summary_table(items: list[ItemState]) -> dict[str, list[Any]]:
    """A summary's field that was varied too keeps its own column, as summary.name."""
    rows, errors = [], []
    for item in map(_plain, items):
        # As text at once, which is far smaller than the parsed lists.
        values = {
            k: json.dumps(v) if isinstance(v, list | dict) else v for k, v in item["values"].items()
        }
        taken = {"id", "name", "status", "error", *values}
        summary = {
            f"summary.{k}" if k in taken else k: v for k, v in (item["summary"] or {}).items()
        }
        rows.append({k: item[k] for k in ("id", "name", "status")} | values | summary)
        errors.append(item["error"] and item["error"]["detail"])
    names = dict.fromkeys(["id", "name", "status", *(name for row in rows for name in row)])
    return {name: [row.get(name) for row in rows] for name in names} | {"error": errors}


def batch_routes(dispatcher: Dispatcher, settings: Settings, capacity: Capacity) -> APIRouter:
    router = APIRouter(prefix="/v1/batches", tags=["batches"], responses=problems(422, 503))

    def stored(request: Request, batch_id: str) -> Batch:
        if (batch := dispatcher.batches(request.state.owner).get(batch_id)) is None:
            raise not_found(request)
        return batch

    def items_of(request: Request, batch: Batch) -> list[ItemState]:
        return dispatcher.batches(request.state.owner).items(batch)

    async def respond(
        request: Request, batch: Batch, status: int = 200, items: bool = True
    ) -> Response:
        if items:
            body = await to_thread.run_sync(
                lambda: _batch_json(batch, items_of(request, batch)), limiter=capacity.rewriting
            )
        else:
            body = _batch_json(batch, None)
        headers = location(request, f"{router.prefix}/{batch.id}") if status != 200 else None
        return Response(body, status, headers, "application/json")

    async def submit(request: Request) -> Batch:
        owner, key = request.state.owner, idempotency_key(request)
        async with capacity.body(request) as body:
            return await to_thread.run_sync(
                dispatcher.submit_batch, owner, body, key, limiter=capacity.large
            )

    async def wait(request: Request, batch_id: str) -> bool:
        if seconds := preferred_wait(request, settings.max_wait_seconds):
            is_open = dispatcher.batches(request.state.owner).is_open
            await dispatcher.endings.wait(batch_id, seconds, is_open)
        return bool(seconds)

    @router.post(
        "",
        status_code=202,
        response_model=BatchBody,
        responses={201: {"model": BatchBody, "description": "It ended within the wait."}}
        | problems(400, 413),
        openapi_extra={
            "parameters": [PREFER, IDEMPOTENCY_KEY],
            "requestBody": {**answer("BatchRequest", "The scenarios."), "required": True},
        },
    )
    async def create_batch(request: Request) -> Response:
        """Store many scenarios at once, and solve them. One that is wrong fails alone."""
        batch = await submit(request)
        # It is stored: whatever happens now, the caller must learn its id.
        with suppress(*UNAVAILABLE):
            if waited := await wait(request, batch.id):
                batch = await to_thread.run_sync(stored, request, batch.id)
            status = 201 if waited and batch.status.is_final else 202
            return await respond(request, batch, status)
        return await respond(request, batch, 202, items=False)

    @router.get("", dependencies=[only_query("limit", "cursor")])
    def list_batches(request: Request, limit: Limit = 50, cursor: Cursor = None) -> BatchPage:
        """List batches, newest first, without their items."""
        store = dispatcher.batches(request.state.owner)
        page, following = split_page(
            store.newest(limit=limit + 1, before=read_cursor(cursor)), limit
        )
        return BatchPage(items=[*map(BatchState.model_validate, page)], next_cursor=following)

    @router.get(
        "/{id}",
        response_model=BatchBody,
        responses=problems(404),
        openapi_extra={"parameters": [PREFER]},
        dependencies=[only_query("items")],
    )
    async def get_batch(
        request: Request,
        batch_id: Id,
        items: Annotated[bool, Query(description="False is quicker, for polling.")] = True,
    ) -> Response:
        """Read a batch, with the summary of each item that has one."""
        await wait(request, batch_id)
        batch = await to_thread.run_sync(stored, request, batch_id)
        return await respond(request, batch, 200, items)

    @router.get("/{id}/summary.csv", response_class=Response, responses={200: CSV, **problems(404)})
    async def get_batch_summary(request: Request, batch_id: Id) -> Response:
        """Download one row for each item: what was varied, and its summary or error."""
        table = await to_thread.run_sync(
            lambda: table_to_csv(_summary_table(items_of(request, stored(request, batch_id)))),
            limiter=capacity.rewriting,
        )
        headers = {"Content-Disposition": 'attachment; filename="summary.csv"'}
        return Response(table, 200, headers, "text/csv")

    @router.post("/{id}/cancel", response_model=BatchBody, responses=problems(404))
    async def cancel_batch(request: Request, batch_id: Id) -> Response:
        """Cancel the items that have not ended. The others keep their results."""
        await to_thread.run_sync(dispatcher.batches(request.state.owner).cancel, batch_id)
        return await respond(request, await to_thread.run_sync(stored, request, batch_id))

    @router.delete("/{id}", status_code=204, responses=problems(404))
    def delete_batch(request: Request, batch_id: Id) -> None:
        """Stop a batch, and remove it with its scenarios."""
        if not dispatcher.batches(request.state.owner).delete(batch_id):
            raise not_found(request)

    return router
