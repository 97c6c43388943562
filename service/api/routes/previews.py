"""The route that solves a request and stores nothing."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import anyio
from anyio import to_thread
from fastapi import APIRouter, Request, Response
from starlette.requests import ClientDisconnect

from demopt.service.api.capacity.check_runner import LIGHT_BYTES
from demopt.service.api.capacity.exporter import Exporter
from demopt.service.api.capacity.limits import Capacity
from demopt.service.api.capacity.semaphore import FairSemaphore
from demopt.service.api.checker_tasks import only_tables
from demopt.service.api.errors import ApiError, problem_response
from demopt.service.api.openapi import answer, problems, scenario_request_body
from demopt.service.api.parameters import TableChoice
from demopt.service.api.responses import html_fragment
from demopt.service.exports import stored
from demopt.service.jobs.checks import check_scenario
from demopt.service.jobs.dispatch import Dispatcher
from demopt.service.jobs.failures import Problem
from demopt.service.settings import Settings
from demopt.service.store.records import Outcome

__all__ = ["preview_routes"]

_MOST_WANTED = 4
_RETRY = {"Retry-After": "2"}


def preview_routes(
    dispatcher: Dispatcher, settings: Settings, capacity: Capacity, exporter: Exporter
) -> APIRouter:
    router = APIRouter(prefix="/v1/previews", tags=["scenarios"])
    semaphore = FairSemaphore(settings.preview_solvers)
    most_open = settings.preview_solvers + _MOST_WANTED
    open_previews: Counter[str] = Counter()
    # Threads that wait on solvers are not taken from those that every route shares.
    threads = anyio.CapacityLimiter(settings.preview_solvers)

    @contextmanager
    def counted(owner: str) -> Iterator[None]:
        if open_previews[owner] >= most_open:
            raise ApiError(
                429,
                "busy",
                f"{most_open} previews of yours are already open.",
                headers=_RETRY,
                cure="Wait for one, or close it.",
                params={"limit": most_open},
            )
        open_previews[owner] += 1
        try:
            yield
        finally:
            open_previews[owner] -= 1

    async def solved(request: Request) -> tuple[bytes, Outcome]:
        # Data are resolved only once a solver is free, so that waiting holds no more than a body.
        try:
            async with (
                capacity.body(request) as body,
                semaphore.acquire(request, settings.max_preview_seconds) as is_stale,
            ):
                check = partial(check_scenario, body, None)
                sent = (await capacity.checks.answer(request, check, len(body))).submission
                outcome = await to_thread.run_sync(
                    dispatcher.previewer.solve, sent.inputs, is_stale, limiter=threads
                )
                if outcome is None or is_stale():
                    raise ClientDisconnect
                return sent.request, outcome
        except TimeoutError:
            raise ApiError(
                429,
                "busy",
                "Other previews hold the solvers.",
                headers=_RETRY,
                cure="Try again, or store the request.",
            ) from None

    async def chosen(request: Request, result: bytes, tables: frozenset[str]) -> bytes:
        if len(result) > LIGHT_BYTES:
            work = partial(only_tables, result, tables)
            return await capacity.checks.answer(request, work, len(result))
        async with capacity.small_exports.acquire(request):
            return await to_thread.run_sync(only_tables, result, tables)

    @router.post(
        "",
        response_class=Response,
        responses={200: answer("Result", "The result."), **problems(400, 408, 413, 422)},
        openapi_extra={"requestBody": scenario_request_body()},
    )
    async def create_preview(request: Request, tables: TableChoice) -> Response:
        """Solve a request and store nothing. Closing the connection drops the solve."""
        with counted(request.state.owner):
            document, outcome = await solved(request)
            result = outcome.result
            if result is None:
                return problem_response(Problem.model_validate_json(outcome.error or ""))
            if request.headers.get("accept") == "text/html":
                results = [stored.Stored(document, result)]
                return html_fragment(
                    await exporter.make(request, stored.view, lambda _room: results)
                )
            fewer = result if tables is None else await chosen(request, result, tables)
            return Response(fewer, media_type="application/json")

    return router
