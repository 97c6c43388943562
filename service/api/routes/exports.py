"""Routes that give a result as a table, a workbook, a page, a memo or a bundle."""

import json
from functools import partial
from typing import Annotated
from uuid import UUID

from anyio import to_thread
from fastapi import APIRouter, Path, Query, Request, Response

from demopt.service.api.capacity.exporter import Exporter
from demopt.service.api.errors import ApiError, not_found
from demopt.service.api.openapi import CSV, problems
from demopt.service.api.parameters import Id, only_query
from demopt.service.api.responses import (
    WORKBOOK,
    Bom,
    ScenarioState,
    csv_download,
    html_fragment,
    workbook_download,
)
from demopt.service.exports import stored
from demopt.service.exports.bundle import write_bundle
from demopt.service.exports.report import report_policy
from demopt.service.exports.stored import Stored
from demopt.service.jobs.dispatch import Dispatcher
from demopt.service.store.packing import unpack_start
from demopt.service.store.records import Status

__all__ = ["export_routes"]

_PAGE = {"description": "HTML.", "content": {"text/html": {"schema": {"type": "string"}}}}
_ZIP, _BYTES = "application/zip", "application/octet-stream"
# openapi-python-client drops a response unless it knows one of its types.
_BINARY = {"schema": {"type": "string", "format": "binary"}}
_BUNDLE = {"description": "A zip.", "content": {_ZIP: {}, _BYTES: _BINARY}}
_DOCX = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
_MEMO = {"description": "A Word document.", "content": {_DOCX: {}, _BYTES: _BINARY}}
_ABOUT = {"id", "kind", "name", "created_at", "created_by", "finished_at"}


def export_routes(dispatcher: Dispatcher, exporter: Exporter) -> APIRouter:
    router = APIRouter(
        prefix="/v1",
        tags=["results"],
        responses=problems(404, 409, 422),
        default_response_class=Response,
    )

    def read(request: Request, scenario_id: str, inputs: bool, room: int) -> Stored:
        store = dispatcher.scenarios(request.state.owner)
        scenario = store.get(scenario_id)
        if scenario is None:
            raise not_found(request)
        result = scenario.packed_result
        if result is None:
            raise _no_result(scenario.head.status)
        resolved = store.packed_inputs(scenario_id) if inputs else None
        documents = scenario.packed_request, result, resolved
        return Stored(*(unpack_start(each, room) if each else b"" for each in documents))

    async def make(
        export: stored.Export, request: Request, *ids: str, inputs: bool = False
    ) -> bytes:
        return await exporter.make(
            request, export, lambda room: (read(request, each, inputs, room) for each in ids)
        )

    async def approval_of(request: Request, scenario_id: str) -> str | None:
        head = await to_thread.run_sync(dispatcher.scenarios(request.state.owner).head, scenario_id)
        return head.approval if head else None

    @router.get("/scenarios/{id}/tables/{name}.csv", responses={200: CSV})
    async def get_table(
        request: Request,
        scenario_id: Id,
        name: Annotated[str, Path(description="The name of a table of the result.")],
        bom: Bom = False,
    ) -> Response:
        """Download one table of a result."""
        table = await make(partial(stored.table, name), request, scenario_id)
        return csv_download(table, f"{name}.csv", bom=bom)

    @router.get("/scenarios/{id}/result.xlsx", responses={200: WORKBOOK})
    async def get_workbook(request: Request, scenario_id: Id) -> Response:
        """Download the summary, the tables with their units, and the inputs."""
        workbook = await make(stored.workbook, request, scenario_id, inputs=True)
        return workbook_download(request, workbook)

    @router.get("/scenarios/{id}/report.html", responses={200: _PAGE})
    async def get_report(request: Request, scenario_id: Id) -> Response:
        """Read a result as one printable file, with charts, that needs no other."""
        export = partial(stored.report, approval=await approval_of(request, scenario_id))
        report = await make(export, request, scenario_id)
        headers = {"Content-Security-Policy": f"{report_policy()}; frame-ancestors 'none'"}
        return Response(report, 200, headers, "text/html")

    @router.get("/scenarios/{id}/memo.docx", responses={200: _MEMO})
    async def get_memo(request: Request, scenario_id: Id) -> Response:
        """Download a memo to edit in Word: the brief on one page, and its grounds in an annex."""
        export = partial(stored.memo, approval=await approval_of(request, scenario_id))
        return _download(request, await make(export, request, scenario_id), "memo.docx", _DOCX)

    def bundle_of(request: Request, scenario_id: str) -> stored.Export:
        scenario = dispatcher.scenarios(request.state.owner).get(scenario_id)
        if scenario is None:
            raise not_found(request)
        head = scenario.head
        if scenario.packed_result is None:
            raise _no_result(head.status)
        about = ScenarioState.model_validate(head).model_dump(mode="json", include=_ABOUT)
        return partial(write_bundle, about, json.loads(head.approval or "null"))

    @router.get("/scenarios/{id}/bundle.zip", responses={200: _BUNDLE})
    async def get_bundle(request: Request, scenario_id: Id) -> Response:
        """Download the inputs, the result, their hashes and any approval, for `demopt verify`."""
        export = await to_thread.run_sync(bundle_of, request, scenario_id)
        bundle = await make(export, request, scenario_id, inputs=True)
        return _download(request, bundle, "bundle.zip", _ZIP)

    @router.get("/views", include_in_schema=False, dependencies=[only_query("id")])
    async def get_view(
        request: Request, scenario_id: Annotated[UUID, Query(alias="id")]
    ) -> Response:
        """Give the web page a result."""
        return html_fragment(await make(stored.view, request, str(scenario_id)))

    return router


def _download(request: Request, file: bytes, name: str, media_type: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"', "Vary": "Accept"}
    as_bytes = request.headers.get("accept") == _BYTES
    return Response(file, 200, headers, _BYTES if as_bytes else media_type)


def _no_result(status: Status) -> ApiError:
    return ApiError(
        409,
        "no-result",
        f"The scenario has no result: it is '{status}'.",
        cure="Send the request again." if status.is_final else "Wait for it with Prefer: wait.",
        params={"status": status.value},
    )
