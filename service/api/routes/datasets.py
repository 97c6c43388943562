"""Routes under /v1/datasets."""

import shutil
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Annotated, Any

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field
from pydantic_core import to_json
from python_multipart.exceptions import FormParserError
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from demopt.service.api.capacity.limits import Capacity, limited_stream
from demopt.service.api.checker_tasks import dataset_body, dataset_item, dataset_json
from demopt.service.api.errors import PROBLEM_JSON, ApiError, bad_parameter, not_found
from demopt.service.api.openapi import CSV, answer, problems
from demopt.service.api.parameters import Cursor, Id, PageSize, only_query, read_cursor, split_page
from demopt.service.api.responses import Bom, csv_download, location
from demopt.service.jobs.dispatch import Dispatcher
from demopt.service.jobs.readers import read_in_child
from demopt.service.reading.datasets import About, Breakdowns
from demopt.service.reading.hints import MEASURES, UNITS, Hints, read_where
from demopt.service.reading.reader import check_hints
from demopt.service.reading.template import TEMPLATE
from demopt.service.settings import Settings

__all__ = ["dataset_routes"]

_READERS = 2
_BINARY = {"type": "string", "format": "binary"}
_FILE_BODY = {
    "required": True,
    "content": {
        "multipart/form-data": {
            "schema": {"type": "object", "properties": {"file": _BINARY}, "required": ["file"]}
        },
        "application/octet-stream": {"schema": _BINARY},
    },
}


class DatasetItem(About):
    """A stored dataset."""

    id: str
    created_at: datetime


class DatasetBody(DatasetItem, Breakdowns):
    """A stored dataset, with what was read."""

    demography: dict[str, Any] | None = Field(
        description="A `demography` block. Null for several countries: ask with `?country=`."
    )


class DatasetPage(BaseModel):
    """Datasets, newest first."""

    items: list[DatasetItem]
    next_cursor: str | None


def _hint(description: str, choices: tuple[str, ...] = ()) -> Any:
    extra: dict[str, Any] = {"enum": list(choices)} if choices else {}
    return Query(
        description=description, max_length=200, pattern=r"^[^\x00]*$", json_schema_extra=extra
    )


def dataset_routes(dispatcher: Dispatcher, settings: Settings, capacity: Capacity) -> APIRouter:
    router = APIRouter(prefix="/v1/datasets", tags=["datasets"], responses=problems(422, 503))
    readers = CapacityLimiter(_READERS)
    hints = "measure", "country", "year", "sex", "sheet", "unit", "decimal", "encoding", "name"

    @router.post(
        "",
        status_code=201,
        response_model=DatasetBody,
        responses={
            **problems(400, 408, 413),
            422: answer("FileProblem", "The file or a hint is refused.", PROBLEM_JSON),
        },
        openapi_extra={"requestBody": _FILE_BODY},
        dependencies=[only_query(*hints, "by", "cells", "ages", repeatable=("where", "label"))],
    )
    async def create_dataset(
        request: Request,
        measure: Annotated[str | None, _hint("What the figures are.", MEASURES)] = None,
        country: Annotated[
            str | None, _hint("A name or code in the file; `all` keeps all.")
        ] = None,
        year: Annotated[str | None, _hint("As the file labels it.")] = None,
        sex: Annotated[str | None, _hint("Whose figures.", ("female", "male", "total"))] = None,
        sheet: Annotated[str | None, _hint("A workbook's sheet, or an archive's file.")] = None,
        where: Annotated[
            list[str] | None, Query(description="`name:value`, along any other dimension.")
        ] = None,
        unit: Annotated[str | None, _hint("If the file does not say.", UNITS)] = None,
        decimal: Annotated[str | None, _hint("The decimal mark.", ("point", "comma"))] = None,
        encoding: Annotated[str | None, _hint("That of a text, such as `windows-1250`.")] = None,
        by: Annotated[str | None, _hint("A dimension whose groups are each kept.")] = None,
        cells: Annotated[str | None, _hint("The table's range, such as `A5:D105`.")] = None,
        ages: Annotated[str | None, _hint("The ages' column (`A`) or row (`5`).")] = None,
        label: Annotated[
            list[str] | None, Query(description="What columns or rows hold: `B:female 2020`.")
        ] = None,
        name: Annotated[str | None, _hint("Your label. Default: the file's name.")] = None,
    ) -> Response:
        """Read a file as its office publishes it, and store the schedules. Hints are optional."""
        given = Hints(
            measure=measure or None,
            country=country or None,
            year=year or None,
            sex=sex or None,
            sheet=sheet or None,
            where=read_where(where or ()),
            unit=unit or None,
            decimal=decimal or None,
            encoding=encoding or None,
            by=by or None,
            cells=cells or None,
            ages=ages or None,
            label=read_where(label or (), "label"),
        )
        check_hints(given)
        with TemporaryDirectory(prefix="demopt-") as folder:
            path = Path(folder, "upload")
            with path.open("wb") as file:
                file_name = await _receive(request, file, settings)
            arguments = (
                path,
                replace(given, file_name=file_name),
                name or file_name or None,
                settings,
            )
            dataset = await to_thread.run_sync(read_in_child, *arguments, limiter=readers)

        def store() -> Response:
            about, blocks = dataset.about.model_dump_json(), to_json(dataset.blocks)
            head = dispatcher.datasets(request.state.owner).add(about, blocks)
            headers = location(request, f"{router.prefix}/{head.id}")
            return Response(dataset_body(head, dataset), 201, headers, "application/json")

        return await to_thread.run_sync(store)

    @router.get("", dependencies=[only_query("limit", "cursor")])
    def list_datasets(request: Request, limit: PageSize = 50, cursor: Cursor = None) -> DatasetPage:
        """List datasets, newest first, without their schedules."""
        store = dispatcher.datasets(request.state.owner)
        heads, following = split_page(
            store.newest(limit=limit + 1, before=read_cursor(cursor)), limit
        )
        return DatasetPage(
            items=[DatasetItem(**dataset_item(head)) for head in heads], next_cursor=following
        )

    @router.get(
        "/template.csv",
        response_class=Response,
        responses={200: CSV},
    )
    def get_template(bom: Bom = False) -> Response:
        """Download a table to fill in. Its figures are made up."""
        return csv_download(TEMPLATE, "demopt-template.csv", bom=bom)

    @router.get(
        "/{id}",
        response_model=DatasetBody,
        responses=problems(404),
        dependencies=[only_query("country")],
    )
    async def get_dataset(
        request: Request,
        dataset_id: Id,
        country: Annotated[str | None, _hint("One of the dataset's countries.")] = None,
    ) -> Response:
        """Read a dataset."""
        read = partial(dataset_json, dataset_id, country or None)
        body = await capacity.checks.answer(request, read)
        if body is None:
            raise not_found(request)
        return Response(body, media_type="application/json")

    @router.delete("/{id}", status_code=204, responses=problems(404))
    def delete_dataset(request: Request, dataset_id: Id) -> None:
        """Remove a dataset. Scenarios keep their own copy of what they used."""
        if not dispatcher.datasets(request.state.owner).delete(dataset_id):
            raise not_found(request)

    return router


async def _receive(request: Request, file: IO[bytes], settings: Settings) -> str:
    """Write the raw body, or the form's field ``file``, to ``file``. Return its name, if any."""
    limit, seconds = settings.max_upload_bytes, settings.max_body_seconds
    stream = limited_stream(request, limit, "DEMOPT_MAX_UPLOAD_BYTES", seconds, each_part=True)
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        async for chunk in stream:
            # A write to the page cache is quicker than handing it to a thread.
            file.write(chunk)
        return ""
    try:
        form = await MultiPartParser(request.headers, stream, max_files=1, max_fields=20).parse()
    except (FormParserError, LookupError, MultiPartException) as error:
        cause, cure = f"The form cannot be read: {str(error).rstrip('.')}.", "Send the file again."
        raise ApiError(400, "malformed-form", cause, cure=cure) from None
    try:
        upload = form.get("file")
        if not isinstance(upload, UploadFile) or len(form) > 1:
            cure = "Send one file in the field 'file', and hints in the query."
            cause = f"The form has {', '.join(form)[:200] or 'no fields'}."
            fields = [name[:80] for name in form]
            raise bad_parameter(
                "file", cause, code="file_not_sent", cure=cure, params={"fields": fields}
            )
        await to_thread.run_sync(shutil.copyfileobj, upload.file, file, 2**20)
        return (upload.filename or "")[-200:].replace("\0", "")
    finally:
        await form.close()
