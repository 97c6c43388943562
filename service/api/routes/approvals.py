"""Routes that approve a scenario, and withdraw its approval."""

from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from demopt.service.api.capacity.limits import Capacity
from demopt.service.api.errors import ApiError, not_found
from demopt.service.api.openapi import answer, problems
from demopt.service.api.parameters import Id, only_query
from demopt.service.api.responses import scenario_response
from demopt.service.jobs.dispatch import Dispatcher
from demopt.service.store.approvals import Approval, ApprovalStore
from demopt.service.store.records import StoredScenario

__all__ = ["approval_routes"]

_MOST_CHARACTERS = 2000
_NO_NUL = r"^[^\x00]*$"


class ApprovalRequest(BaseModel):
    """Why a scenario is approved."""

    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)

    note: str = Field(
        min_length=1,
        max_length=_MOST_CHARACTERS,
        pattern=_NO_NUL,
        description="The decision that this records, such as a meeting and its date.",
    )


def approval_routes(dispatcher: Dispatcher, capacity: Capacity) -> APIRouter:
    router = APIRouter(prefix="/v1/scenarios", tags=["scenarios"], responses=problems(404, 422))
    body = {"application/json": {"schema": ApprovalRequest.model_json_schema()}}

    def store(request: Request) -> ApprovalStore:
        return ApprovalStore(dispatcher.engine, request.state.owner, request.state.caller)

    def stored(request: Request, scenario_id: str) -> StoredScenario:
        scenario = dispatcher.scenarios(request.state.owner).get(scenario_id)
        if scenario is None:
            raise not_found(request)
        return scenario

    def approve(request: Request, scenario_id: str, note: str) -> Response:
        is_new = store(request).approve(scenario_id, note)
        scenario = stored(request, scenario_id)
        status, approval = scenario.head.status, scenario.head.approval
        if not is_new and approval is None:
            cure = "Submit a new scenario." if status.is_final else "Wait for it to end."
            raise ApiError(
                409,
                "no-result",
                f"Only a scenario that has succeeded can be approved, and this one is '{status}'.",
                cure=cure,
                params={"status": status.value},
            )
        if not is_new and approval:
            # The same approval again is a retry. Another must not take its place unseen.
            earlier = Approval.model_validate_json(approval)
            if (earlier.by, earlier.note) != (request.state.caller.name, note):
                cause, cure = "The scenario is already approved.", "Withdraw that approval first."
                raise ApiError(409, "approved", cause, cure=cure, params={"id": scenario_id})
        return scenario_response(scenario)

    @router.post(
        "/{id}/approve",
        response_class=Response,
        responses={200: answer("Scenario", "The scenario."), **problems(400, 408, 409, 413)},
        openapi_extra={"requestBody": {"required": True, "content": body}},
        dependencies=[only_query()],
    )
    async def approve_scenario(request: Request, scenario_id: Id) -> Response:
        """Approve a scenario that has succeeded. Nothing can delete it while it is approved."""
        async with capacity.body(request) as sent:
            note = await to_thread.run_sync(_read_note, sent)
        return await to_thread.run_sync(approve, request, scenario_id, note)

    @router.delete(
        "/{id}/approve",
        response_class=Response,
        responses={200: answer("Scenario", "The scenario.")},
        dependencies=[only_query("note")],
    )
    def withdraw_approval(
        request: Request,
        scenario_id: Id,
        note: Annotated[
            str | None,
            Query(
                description="Why, for the audit trail.",
                max_length=_MOST_CHARACTERS,
                pattern=_NO_NUL,
            ),
        ] = None,
    ) -> Response:
        """Withdraw a scenario's approval. A scenario that has none stays as it is."""
        if request.headers.get("content-length", "0") != "0":
            # The trail cannot be corrected, so a note sent as for an approval must not be lost.
            cause, cure = "A withdrawal takes no body.", "Give the reason as ?note=…"
            raise ApiError(422, "invalid-request", cause, cure=cure)
        store(request).withdraw(scenario_id, note or None)
        return scenario_response(stored(request, scenario_id))

    return router


def _read_note(body: bytes) -> str:
    try:
        return ApprovalRequest.model_validate_json(body or b"{}").note
    except ValidationError as error:
        faults = [{**fault, "loc": ("body", *fault["loc"])} for fault in error.errors()]
        raise RequestValidationError(faults) from None
