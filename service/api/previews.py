"""The route that solves a request and stores nothing."""

import asyncio
import threading
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

import anyio
from anyio import to_thread
from fastapi import APIRouter, Request, Response
from pydantic_core import to_json
from starlette.requests import ClientDisconnect

from demopt.service.api.capacity import Capacity
from demopt.service.api.errors import ApiError, problem_response
from demopt.service.api.exporter import Exporter
from demopt.service.api.openapi import answer, problems, scenario_request_body
from demopt.service.api.table_choice import TableChoice, only_tables
from demopt.service.api.views import fragment
from demopt.service.exports import stored
from demopt.service.jobs.dispatch import Dispatcher
from demopt.service.jobs.failures import Problem
from demopt.service.settings import Settings
from demopt.service.store.records import Outcome

__all__ = ["preview_routes"]

_MOST_WANTED = 4
_RETRY = {"Retry-After": "2"}


class _Turns:
    """Lets as many previews run as there are solvers, and keeps one key from taking the line."""

    def __init__(self, settings: Settings) -> None:
        self._solvers = anyio.Semaphore(settings.preview_solvers)
        self._patience = settings.max_preview_seconds
        self._open: Counter[str] = Counter()
        self._most = settings.preview_solvers + _MOST_WANTED

    @asynccontextmanager
    async def take(self, request: Request) -> AsyncIterator[Callable[[], bool]]:
        """Wait for a solver, and give a function that tells whether the caller has hung up."""
        owner = request.state.owner
        if self._open[owner] >= self._most:
            detail = f"{self._most} previews of yours are already open. Wait for one, or close it."
            raise ApiError(429, "busy", detail, headers=_RETRY)
        self._open[owner] += 1
        stale, waiting = threading.Event(), anyio.move_on_after(self._patience)

        async def watch() -> None:
            while (await request.receive())["type"] != "http.disconnect":
                pass
            stale.set()
            waiting.cancel()

        # A task group would wrap the route's errors in a group of exceptions.
        watcher = asyncio.create_task(watch())
        try:
            with waiting:
                await self._solvers.acquire()
            if waiting.cancelled_caught:
                detail = "Other previews hold the solvers. Try again, or store the request."
                raise ApiError(429, "busy", detail, headers=_RETRY)
            try:
                yield stale.is_set
            finally:
                self._solvers.release()
        finally:
            watcher.cancel()
            self._open -= Counter([owner])


def preview_routes(
    dispatcher: Dispatcher, settings: Settings, capacity: Capacity, exporter: Exporter
) -> APIRouter:
    router = APIRouter(prefix="/v1/previews", tags=["scenarios"])
    turns = _Turns(settings)
    # Threads that wait on solvers are not taken from those that every route shares.
    threads = anyio.CapacityLimiter(settings.preview_solvers)

    def resolved(owner: str, body: bytes) -> tuple[bytes, bytes]:
        prepared = dispatcher.check(owner, body)
        return to_json(prepared.request), to_json(prepared.inputs)

    async def solved(request: Request) -> tuple[bytes, Outcome]:
        # Data are resolved only once a solver is free, so that waiting holds no more than a body.
        async with capacity.body(request) as body, turns.take(request) as is_stale:
            document, inputs = await to_thread.run_sync(
                resolved, request.state.owner, body, limiter=capacity.turn_to_check(body)
            )
            if not is_stale():
                outcome = await to_thread.run_sync(
                    dispatcher.previewer.solve, inputs, is_stale, limiter=threads
                )
                if outcome and not is_stale():
                    return document, outcome
        raise ClientDisconnect

    @router.post(
        "",
        response_class=Response,
        responses={200: answer("Result", "The result."), **problems(400, 413, 422)},
        openapi_extra={"requestBody": scenario_request_body()},
    )
    async def create_preview(request: Request, tables: TableChoice) -> Response:
        """Solve a request and store nothing. Closing the connection drops the solve."""
        document, outcome = await solved(request)
        if (result := outcome.result) is None:
            return problem_response(Problem.model_validate_json(outcome.error or ""))
        if request.headers.get("accept") == "text/html":
            return fragment(
                await exporter.make(stored.view, lambda: [stored.Stored(document, result)])
            )
        if tables is None:
            return Response(result, media_type="application/json")
        fewer = await to_thread.run_sync(only_tables, result, tables, limiter=capacity.rewriting)
        return Response(fewer, media_type="application/json")

    return router
