"""Routes under /v1/batches."""

from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Annotated, Any

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import to_json

from demopt.service.api.callbacks import CALLBACK_URL, callback_url, check_same_callback
from demopt.service.api.capacity.limits import Capacity
from demopt.service.api.checker_tasks import batch_items, batch_summary
from demopt.service.api.errors import ApiError, not_found
from demopt.service.api.openapi import CSV, IDEMPOTENCY_KEY, PREFER, answer, problems
from demopt.service.api.parameters import (
    Cursor,
    Id,
    PageSize,
    idempotency_key,
    only_query,
    preferred_wait,
    read_cursor,
    split_page,
)
from demopt.service.api.responses import Bom, csv_download, location
from demopt.service.jobs.checks import check_batch, read_idempotency
from demopt.service.jobs.dispatch import Dispatcher
from demopt.service.jobs.failures import Problem
from demopt.service.jobs.supervisor import ChildKilledError
from demopt.service.settings import Settings
from demopt.service.store.batches import StoredBatch
from demopt.service.store.database import UNAVAILABLE
from demopt.service.store.records import Callback, Status

__all__ = ["batch_routes"]


class BatchState(BaseModel):
    """Where a batch stands. It ends as `succeeded` if any item did, unless it was cancelled."""

    model_config = ConfigDict(from_attributes=True)

    id: str = Field(description="The batch's id, as used in its URLs.")
    name: str | None = Field(description="The batch's own label, if it has one.")
    status: Status
    progress: float = Field(ge=0, le=1, description="The fraction of the batch that is done.")
    counts: dict[Status, int] = Field(description="The items in each status.")
    created_at: datetime = Field(description="When the batch was submitted.")
    callback: Callback | None = Field(description="Null unless `Callback-Url` was sent.")


class BatchItem(BaseModel):
    """One scenario of a batch. GET /v1/scenarios/{id} has its tables."""

    id: str = Field(description="The scenario's id.")
    name: str | None = Field(description="The request's own label, if it has one.")
    status: Status
    values: dict[str, Any] = Field(description="What was varied.")
    summary: dict[str, Any] | None = Field(
        description="The summary of its result; null until it succeeds."
    )
    error: Problem | None


class BatchBody(BatchState):
    """A batch with its items, in the order of the request."""

    items: list[BatchItem] | None = Field(description="Null with `items=false`.")


class BatchPage(BaseModel):
    """Batches, newest first."""

    items: list[BatchState]
    next_cursor: str | None = Field(description="The next page's `cursor`; null on the last.")


def _batch_json(batch: StoredBatch, items: bytes) -> bytes:
    state = to_json(dict(BatchState.model_validate(batch))).removesuffix(b"}")
    return b'%b,"items":%b}' % (state, items)


def batch_routes(dispatcher: Dispatcher, settings: Settings, capacity: Capacity) -> APIRouter:
    router = APIRouter(prefix="/v1/batches", tags=["batches"], responses=problems(422, 503))
    checks = capacity.checks

    def stored(request: Request, batch_id: str) -> StoredBatch:
        batch = dispatcher.batches(request.state.owner).get(batch_id)
        if batch is None:
            raise not_found(request)
        return batch

    async def respond(
        request: Request, batch: StoredBatch, status: int = 200, items: bool = True
    ) -> Response:
        work = partial(batch_items, batch)
        body = _batch_json(batch, await checks.answer(request, work) if items else b"null")
        headers = location(request, f"{router.prefix}/{batch.id}") if status != 200 else None
        return Response(body, status, headers, "application/json")

    async def submit(request: Request, url: str | None) -> StoredBatch:
        owner, key = request.state.owner, idempotency_key(request)
        own = dispatcher.batches(owner)
        async with capacity.body(request) as body:
            if key is not None and await to_thread.run_sync(own.has_key, key):
                work = partial(read_idempotency, body, key)
                idempotency = await checks.answer(request, work, len(body))
                if earlier := await to_thread.run_sync(own.find, idempotency):
                    return earlier
            check = partial(check_batch, body, key)
            async with checks.holding(request, check, len(body)) as checked:
                return await to_thread.run_sync(
                    dispatcher.submit_batch, request.state.caller, checked, url
                )

    async def wait(request: Request, batch_id: str) -> bool:
        seconds = preferred_wait(request, settings.max_wait_seconds)
        if seconds:
            is_open = dispatcher.batches(request.state.owner).is_open
            await dispatcher.notifier.wait(batch_id, seconds, is_open)
        return bool(seconds)

    @router.post(
        "",
        status_code=202,
        response_model=BatchBody,
        responses={201: {"model": BatchBody, "description": "It ended within the wait."}}
        | problems(400, 408, 413),
        openapi_extra={
            "parameters": [PREFER, IDEMPOTENCY_KEY, CALLBACK_URL],
            "requestBody": {**answer("BatchRequest", "The scenarios."), "required": True},
        },
    )
    async def create_batch(request: Request) -> Response:
        """Store many scenarios at once, and solve them. One that is wrong fails alone."""
        url = callback_url(request, settings)
        batch = await submit(request, url)
        check_same_callback(url, batch.callback)
        # It is stored: whatever happens now, the caller must learn its id.
        with suppress(ApiError, ChildKilledError, *UNAVAILABLE):
            waited = await wait(request, batch.id)
            if waited:
                batch = await to_thread.run_sync(stored, request, batch.id)
            status = 201 if waited and batch.status.is_final else 202
            return await respond(request, batch, status)
        return await respond(request, batch, 202, items=False)

    @router.get("", dependencies=[only_query("limit", "cursor")])
    def list_batches(request: Request, limit: PageSize = 50, cursor: Cursor = None) -> BatchPage:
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
    async def get_batch_summary(request: Request, batch_id: Id, bom: Bom = False) -> Response:
        """Download one row for each item: what was varied, and its summary or error."""
        batch = await to_thread.run_sync(stored, request, batch_id)
        table = await checks.answer(request, partial(batch_summary, batch))
        return csv_download(table, "summary.csv", bom=bom)

    @router.post("/{id}/cancel", response_model=BatchBody, responses=problems(404))
    async def cancel_batch(request: Request, batch_id: Id) -> Response:
        """Cancel the items that have not ended. The others keep their results."""
        await to_thread.run_sync(dispatcher.batches(request.state.owner).cancel, batch_id)
        return await respond(request, await to_thread.run_sync(stored, request, batch_id))

    @router.delete("/{id}", status_code=204, responses=problems(404, 409))
    def delete_batch(request: Request, batch_id: Id) -> None:
        """Stop a batch, and remove it with its scenarios, unless one is approved."""
        if not dispatcher.batches(request.state.owner, request.state.caller).delete(batch_id):
            raise not_found(request)

    return router
