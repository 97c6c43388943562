"""Routes under /v1/scenarios."""

import time
from contextlib import suppress
from functools import partial
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response

from demopt.core.errors import suggestion
from demopt.service.api.callbacks import CALLBACK_URL, callback_url, check_same_callback
from demopt.service.api.capacity.check_runner import LIGHT_BYTES
from demopt.service.api.capacity.limits import Capacity
from demopt.service.api.checker_tasks import only_tables, stored_tables
from demopt.service.api.errors import ApiError, bad_parameter, not_found
from demopt.service.api.openapi import (
    IDEMPOTENCY_KEY,
    PREFER,
    answer,
    problems,
    scenario_request_body,
)
from demopt.service.api.parameters import (
    Cursor,
    Id,
    PageSize,
    TableChoice,
    idempotency_key,
    only_query,
    preferred_wait,
    read_cursor,
    split_page,
)
from demopt.service.api.responses import json_response, location, page_json, scenario_response
from demopt.service.jobs.checks import check_scenario, read_idempotency
from demopt.service.jobs.dispatch import Dispatcher
from demopt.service.jobs.supervisor import ChildKilledError
from demopt.service.kinds import KINDS
from demopt.service.settings import Settings
from demopt.service.store.database import UNAVAILABLE
from demopt.service.store.packing import unpack_in_pieces, unpack_start
from demopt.service.store.records import Status, StoredScenario
from demopt.service.store.scenarios import ScenarioStore

__all__ = ["scenario_routes"]

_JSON = "application/json"
_SHORT_REQUEST_BYTES = 20_000

_LOCATION = {"Location": {"description": "The scenario's path.", "schema": {"type": "string"}}}


def scenario_routes(dispatcher: Dispatcher, settings: Settings, capacity: Capacity) -> APIRouter:
    router = APIRouter(prefix="/v1/scenarios", tags=["scenarios"], responses=problems(422, 503))

    def store(request: Request) -> ScenarioStore:
        return dispatcher.scenarios(request.state.owner)

    def stored(request: Request, scenario_id: str) -> StoredScenario:
        scenario = store(request).get(scenario_id)
        if scenario is None:
            raise not_found(request)
        return scenario

    async def respond(
        request: Request,
        scenario: StoredScenario,
        tables: frozenset[str] | None,
        status: int = 200,
        headers: dict[str, str] | None = None,
    ) -> Response:
        result = None if tables is None else await chosen(request, scenario, tables)
        return scenario_response(scenario, result, status, headers)

    async def chosen(
        request: Request, scenario: StoredScenario, tables: frozenset[str]
    ) -> bytes | None:
        packed = scenario.packed_result
        if packed is None:
            return None

        def if_short() -> bytes | None:
            result = unpack_start(packed, LIGHT_BYTES)
            return only_tables(result, tables) if len(result) <= LIGHT_BYTES else None

        async with capacity.small_exports.acquire(request):
            result = await to_thread.run_sync(if_short)
        work = partial(stored_tables, scenario.head.id, tables)
        if not result:
            result = await capacity.checks.answer(request, work)
        if result is None:
            raise not_found(request)
        return result

    async def submit(
        request: Request, wait: float, url: str | None
    ) -> tuple[StoredScenario, float]:
        """Return the scenario and the end of the wait. The body is let go before that wait."""
        own, key, checks = store(request), idempotency_key(request), capacity.checks
        async with capacity.body(request) as body:
            deadline = time.monotonic() + wait
            if key is not None and await to_thread.run_sync(own.has_key, key):
                work = partial(read_idempotency, body, key)
                idempotency = await checks.answer(request, work, len(body))
                if earlier := await to_thread.run_sync(own.find, idempotency):
                    return earlier, deadline
            check = partial(check_scenario, body, key)
            async with checks.holding(request, check, len(body)) as checked:
                arguments = request.state.caller, checked, wait, url
                return await to_thread.run_sync(dispatcher.submit, *arguments), deadline

    @router.post(
        "",
        status_code=202,
        response_class=Response,
        responses={
            201: {**answer("Scenario", "It ended within the wait."), "headers": _LOCATION},
            202: {**answer("Scenario", "It is stored and will end."), "headers": _LOCATION},
            **problems(400, 408, 413),
        },
        openapi_extra={
            "parameters": [PREFER, IDEMPOTENCY_KEY, CALLBACK_URL],
            "requestBody": scenario_request_body(),
        },
    )
    async def create_scenario(request: Request, tables: TableChoice) -> Response:
        """Validate a request, store it and solve it."""
        own, wait = store(request), preferred_wait(request, settings.max_wait_seconds)
        url = callback_url(request, settings)
        scenario, deadline = await submit(request, wait, url)
        check_same_callback(url, scenario.head.callback)
        if wait and not scenario.head.status.is_final:
            # It is stored: whatever happens now, the caller must learn its id.
            with suppress(*UNAVAILABLE):
                await dispatcher.notifier.wait(
                    scenario.head.id, deadline - time.monotonic(), own.is_open
                )
                latest = await to_thread.run_sync(own.get, scenario.head.id)
                scenario = latest or scenario
        status = 201 if wait and scenario.head.status.is_final else 202
        headers = location(request, f"{router.prefix}/{scenario.head.id}")
        with suppress(ApiError, ChildKilledError, *UNAVAILABLE):
            return await respond(request, scenario, tables, status, headers)
        # The tables could not be picked out, and all of them need no work.
        return scenario_response(scenario, None, status, headers)

    @router.get(
        "",
        response_class=Response,
        responses={200: answer("ScenarioPage", "One page.")},
        dependencies=[
            only_query("kind", "status", "batched", "approved", "requests", "limit", "cursor")
        ],
    )
    async def list_scenarios(
        request: Request,
        kind: Annotated[
            str | None,
            Query(description="Only those of this kind.", json_schema_extra={"enum": list(KINDS)}),
        ] = None,
        status: Annotated[Status | None, Query(description="Only those in this status.")] = None,
        batched: Annotated[bool, Query(description="False leaves out batches' items.")] = True,
        approved: Annotated[bool | None, Query(description="Only those approved, or not.")] = None,
        requests: Annotated[bool, Query(description="Adds each request under 20 kB.")] = False,
        limit: PageSize = 50,
        cursor: Cursor = None,
    ) -> Response:
        """List scenarios, newest first, without their tables."""
        if kind and kind not in KINDS:
            cure = suggestion(kind, KINDS) or f" The kinds are {', '.join(KINDS)}."
            raise bad_parameter("kind", "Unknown kind.", code="unknown_kind", cure=cure.strip())

        def read() -> Response:
            heads = store(request).newest(
                limit=limit + 1,
                before=read_cursor(cursor),
                kind=kind or None,
                status=status,
                batched=batched,
                approved=approved,
            )
            page, following = split_page(heads, limit)
            sent = store(request).short_requests(page, _SHORT_REQUEST_BYTES) if requests else {}
            return Response(page_json(page, following, sent), media_type=_JSON)

        async with capacity.listing.acquire(request):
            return await to_thread.run_sync(read)

    @router.get(
        "/{id}",
        response_class=Response,
        responses={200: answer("Scenario", "The scenario."), **problems(404)},
        openapi_extra={"parameters": [PREFER]},
    )
    async def get_scenario(request: Request, scenario_id: Id, tables: TableChoice) -> Response:
        """Read a scenario, with its result once it has one."""
        if wait := preferred_wait(request, settings.max_wait_seconds):
            await dispatcher.notifier.wait(scenario_id, wait, store(request).is_open)
        scenario = await to_thread.run_sync(stored, request, scenario_id)
        return await respond(request, scenario, tables)

    @router.post(
        "/{id}/cancel",
        response_class=Response,
        responses={200: answer("Scenario", "The scenario."), **problems(404)},
    )
    def cancel_scenario(request: Request, scenario_id: Id) -> Response:
        """Stop a scenario's solver. A scenario that has already ended stays as it is."""
        dispatcher.cancel(request.state.owner, scenario_id)
        return scenario_response(stored(request, scenario_id))

    @router.delete("/{id}", status_code=204, responses=problems(404, 409))
    def delete_scenario(request: Request, scenario_id: Id) -> None:
        """Stop a scenario's solver and remove the scenario, unless it is approved."""
        if not dispatcher.delete(request.state.caller, scenario_id):
            raise not_found(request)

    @router.get(
        "/{id}/inputs",
        response_class=Response,
        responses={200: answer("ScenarioRequest", "The inputs."), **problems(404, 409)},
    )
    def get_inputs(request: Request, scenario_id: Id) -> Response:
        """Read what was solved: the request with all its data inline, fit to be sent again."""
        inputs = store(request).packed_inputs(scenario_id)
        if inputs is None:
            raise not_found(request)
        if not inputs:
            raise ApiError(
                409,
                "no-result",
                "An item of a batch has inputs once it has succeeded.",
                cure="Read its request instead.",
            )
        return json_response(unpack_in_pieces(inputs))

    return router
