"""Routes under /v1/datasets."""

import shutil
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Annotated, Any

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BaseModel, Field
from pydantic_core import to_json
from python_multipart.exceptions import FormParserError
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from demopt.service.api.capacity.limits import Capacity, limited_stream
from demopt.service.api.checker_tasks import (
    dataset_body,
    dataset_item,
    dataset_json,
    dataset_layout,
    dataset_preview,
)
from demopt.service.api.errors import PROBLEM_JSON, ApiError, bad_parameter, not_found
from demopt.service.api.openapi import CSV, answer, problems
from demopt.service.api.parameters import Cursor, Id, PageSize, only_query, read_cursor, split_page
from demopt.service.api.responses import Bom, csv_download, location
from demopt.service.jobs.dispatch import Dispatcher
from demopt.service.jobs.readers import read_in_child
from demopt.service.reading.datasets import About, Breakdowns, Dataset, HowRead
from demopt.service.reading.hints import FILE_MEASURES, UNITS, Hints, read_where
from demopt.service.reading.layout import MOST_LAYOUT_BYTES, Layout, parse_layout
from demopt.service.reading.reader import check_hints
from demopt.service.reading.refusal import SheetTop
from demopt.service.reading.template import template_for
from demopt.service.settings import Settings

__all__ = ["dataset_routes"]

_READERS = 2
_BINARY = {"type": "string", "format": "binary", "description": "The file of statistics to read."}
_LAYOUT = {"$ref": "#/components/schemas/Layout"}
_FILE_BODY = {
    "required": True,
    "content": {
        "multipart/form-data": {
            "schema": {
                "type": "object",
                "properties": {"file": _BINARY, "layout": _LAYOUT},
                "required": ["file"],
            }
        },
        "application/octet-stream": {"schema": _BINARY},
    },
}


class DatasetItem(About):
    """A stored dataset."""

    id: str = Field(description="The id by which a request names the dataset.")
    created_at: datetime = Field(description="When the dataset was uploaded.")


class DatasetBody(DatasetItem, Breakdowns, HowRead):
    """A stored dataset, with what was read."""

    demography: dict[str, Any] | None = Field(
        description="A `demography` block. Null for several countries: ask with `?country=`."
    )


class DatasetPreview(About, Breakdowns, HowRead):
    """What an upload would store, with the first rows of each sheet."""

    demography: dict[str, Any] | None = Field(description="Null for several countries.")
    sheets: list[SheetTop]


class DatasetPage(BaseModel):
    """Datasets, newest first."""

    items: list[DatasetItem]
    next_cursor: str | None = Field(description="The next page's `cursor`; null on the last.")


def _hint(description: str, choices: tuple[str, ...] = ()) -> Any:
    extra: dict[str, Any] = {"enum": list(choices)} if choices else {}
    return Query(
        description=description, max_length=200, pattern=r"^[^\x00]*$", json_schema_extra=extra
    )


def dataset_routes(dispatcher: Dispatcher, settings: Settings, capacity: Capacity) -> APIRouter:
    router = APIRouter(prefix="/v1/datasets", tags=["datasets"], responses=problems(422, 503))
    readers = CapacityLimiter(_READERS)
    hints = "measure", "country", "year", "sex", "sheet", "unit", "decimal", "encoding", "name"

    known = only_query(
        *hints, "by", "cells", "ages", "layout", "layout_of", repeatable=("where", "label", "means")
    )
    refusals = {
        **problems(400, 408, 413),
        422: answer("FileProblem", "The file or a hint is refused.", PROBLEM_JSON),
    }

    async def stored_layout(request: Request, dataset_id: str) -> bytes:
        stored = await capacity.checks.answer(request, partial(dataset_layout, dataset_id))
        if stored is None:
            cause = "No dataset with this id has a layout."
            cure = "Name a dataset that has one, or send the layout itself."
            raise bad_parameter("layout_of", cause, code="file_layout_not_found", cure=cure)
        return stored

    async def read_upload(
        request: Request,
        measure: Annotated[str | None, _hint("What the figures are.", FILE_MEASURES)] = None,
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
        means: Annotated[
            list[str] | None, Query(description="What a label means: `kobiety:female`.")
        ] = None,
        layout: Annotated[
            str | None, Query(description="A `Layout` as JSON. Send a long one as a form field.")
        ] = None,
        layout_of: Annotated[str | None, _hint("The id of a dataset whose layout is used.")] = None,
    ) -> Dataset:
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
            means=read_where(means or (), "means"),
        )
        check_hints(given)
        layouts: list[str | bytes] = [layout] if layout else []
        with TemporaryDirectory(prefix="demopt-") as folder:
            path = Path(folder, "upload")
            with path.open("wb") as file:
                file_name, in_form = await _receive(request, file, settings)
            # Only now: while it waits for a checker, a request is read to see if its caller left.
            if layout_of:
                layouts.insert(0, await stored_layout(request, layout_of))
            whole = await to_thread.run_sync(_combined, [*layouts, *filter(None, [in_form])])
            arguments = (
                path,
                replace(given, file_name=file_name, layout=whole),
                name or file_name or None,
                settings,
            )
            return await to_thread.run_sync(read_in_child, *arguments, limiter=readers)

    @router.post(
        "/preview",
        response_model=DatasetPreview,
        responses=refusals,
        openapi_extra={"requestBody": _FILE_BODY},
        dependencies=[known],
    )
    def preview_dataset(dataset: Annotated[Dataset, Depends(read_upload)]) -> Response:
        """Read a file as an upload does, and store nothing."""
        return Response(dataset_preview(dataset), media_type="application/json")

    @router.post(
        "",
        status_code=201,
        response_model=DatasetBody,
        responses=refusals,
        openapi_extra={"requestBody": _FILE_BODY},
        dependencies=[known],
    )
    async def create_dataset(
        request: Request, dataset: Annotated[Dataset, Depends(read_upload)]
    ) -> Response:
        """Read a file as its office publishes it, and store the schedules. Hints are optional."""

        def store() -> Response:
            about, blocks = dataset.head(), to_json(dataset.blocks)
            head = dispatcher.datasets(request.state.owner, request.state.caller).add(about, blocks)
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
    def get_template(
        measure: Annotated[
            str | None, _hint("Default: a population's statistics.", ("pool", "programmes"))
        ] = None,
        bom: Bom = False,
    ) -> Response:
        """Download a table to fill in. Its figures are made up."""
        return csv_download(template_for(measure), f"demopt-{measure or 'template'}.csv", bom=bom)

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
        if not dispatcher.datasets(request.state.owner, request.state.caller).delete(dataset_id):
            raise not_found(request)

    return router


def _combined(layouts: list[str | bytes]) -> Layout | None:
    """Each field that a later layout has takes the place of an earlier one's."""
    fields: dict[str, Any] = {}
    for layout in map(parse_layout, layouts):
        fields |= {name: getattr(layout, name) for name in layout.model_fields_set}
    return Layout(**fields) if layouts else None


async def _receive(
    request: Request, file: IO[bytes], settings: Settings
) -> tuple[str, str | bytes]:
    """Write the raw body, or the form's file, to ``file``. Return any name, and any layout."""
    limit, seconds = settings.max_upload_bytes, settings.max_body_seconds
    stream = limited_stream(request, limit, "DEMOPT_MAX_UPLOAD_BYTES", seconds, each_part=True)
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        async for chunk in stream:
            # A write to the page cache is quicker than handing it to a thread.
            file.write(chunk)
        return "", ""
    try:
        form = await MultiPartParser(
            request.headers, stream, max_files=2, max_fields=20, max_part_size=MOST_LAYOUT_BYTES
        ).parse()
    except (FormParserError, LookupError, MultiPartException) as error:
        cause, cure = f"The form cannot be read: {str(error).rstrip('.')}.", "Send the file again."
        raise ApiError(400, "malformed-form", cause, cure=cure) from None
    try:
        upload = form.get("file")
        if not isinstance(upload, UploadFile) or len(form.multi_items()) > 1 + ("layout" in form):
            cure = "Send one file in the field 'file', and hints in the query."
            cause = f"The form has {', '.join(form)[:200] or 'no fields'}."
            fields = [name[:80] for name in form]
            raise bad_parameter(
                "file", cause, code="file_not_sent", cure=cure, params={"fields": fields}
            )
        await to_thread.run_sync(shutil.copyfileobj, upload.file, file, 2**20)
        layout = form.get("layout", "")
        text = layout if isinstance(layout, str) else await layout.read(MOST_LAYOUT_BYTES + 1)
        return (upload.filename or "")[-200:].replace("\0", ""), text
    finally:
        await form.close()
