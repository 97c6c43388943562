"""Routes that give a result as a table, a workbook or a page."""

import json
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query, Request, Response

from demopt.core.errors import suggestion
from demopt.service.api.errors import ApiError
from demopt.service.api.openapi import CSV, problems
from demopt.service.api.reading import Id, not_found, only_query
from demopt.service.exports.csv_table import table_to_csv
from demopt.service.exports.report import comparison_html, report_html, report_policy, result_html
from demopt.service.exports.solved import Solved
from demopt.service.exports.workbook import result_workbook
from demopt.service.jobs.dispatch import Dispatcher
from demopt.service.settings import Settings

__all__ = ["export_routes"]

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_PAGE = {"description": "HTML.", "content": {"text/html": {"schema": {"type": "string"}}}}
_WORKBOOK = {"description": "A workbook.", "content": {_XLSX: {}}}
_MOST_COMPARED = 12


def _attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}


def export_routes(dispatcher: Dispatcher, settings: Settings) -> APIRouter:
    router = APIRouter(
        prefix="/v1",
        tags=["results"],
        responses=problems(404, 409, 422),
        default_response_class=Response,
    )

    def solved(request: Request, scenario_id: str) -> Solved:
        if (scenario := dispatcher.scenarios(request.state.owner).get(scenario_id)) is None:
            raise not_found(request)
        if scenario.result is None:
            status = scenario.head.status
            cure = (
                "Send the request again." if status.is_final else "Wait for it with Prefer: wait."
            )
            raise ApiError(
                409, "no-result", f"The scenario has no result: it is '{status}'. {cure}"
            )
        return Solved(json.loads(scenario.request), json.loads(scenario.result))

    @router.get("/scenarios/{id}/tables/{name}.csv", responses={200: CSV})
    def get_table(request: Request, scenario_id: Id, name: str) -> Response:
        """Download one table of a result."""
        tables = solved(request, scenario_id).tables
        if name not in tables:
            detail = f"The result has no such table. Its tables are {', '.join(tables)}."
            raise ApiError(404, "not-found", detail + suggestion(name, tables))
        return Response(table_to_csv(tables[name]), 200, _attachment(f"{name}.csv"), "text/csv")

    @router.get("/scenarios/{id}/result.xlsx", responses={200: _WORKBOOK})
    def get_workbook(request: Request, scenario_id: Id) -> Response:
        """Download the summary, the tables with their units, and the inputs."""
        result = solved(request, scenario_id)
        inputs = json.loads(dispatcher.scenarios(request.state.owner).inputs(scenario_id) or b"{}")
        return Response(result_workbook(result, inputs), 200, _attachment("result.xlsx"), _XLSX)

    @router.get("/scenarios/{id}/report.html", responses={200: _PAGE})
    def get_report(request: Request, scenario_id: Id) -> Response:
        """Read a result as one printable file, with charts, that needs no other."""
        headers = {"Content-Security-Policy": f"{report_policy()}; frame-ancestors 'none'"}
        return Response(report_html(solved(request, scenario_id)), 200, headers, "text/html")

    @router.get("/views", include_in_schema=False, dependencies=[only_query(repeatable=("id",))])
    def get_view(
        request: Request, ids: Annotated[list[UUID], Query(alias="id", max_length=_MOST_COMPARED)]
    ) -> Response:
        """Give the web page one result, or a comparison of several."""
        results = [solved(request, str(each)) for each in ids]
        html = comparison_html(results) if len(results) > 1 else result_html(results[0])
        return Response(html, 200, {"Content-Security-Policy": "default-src 'none'"}, "text/html")

    return router
