"""Parts of the web page that show data. They are the page's own, and not in the API's schema."""

from functools import partial

from fastapi import APIRouter, Request, Response

from demopt.service.api.capacity.limits import Capacity
from demopt.service.api.checker_tasks import dataset_view, sources_view
from demopt.service.api.errors import not_found
from demopt.service.api.parameters import Id
from demopt.service.api.responses import html_fragment

__all__ = ["data_views"]


def data_views(capacity: Capacity) -> APIRouter:
    router = APIRouter(prefix="/v1", include_in_schema=False)

    @router.get("/datasets/{id}/view")
    async def get_dataset_view(request: Request, dataset_id: Id, country: str = "") -> Response:
        """Draw a dataset's schedules."""
        draw = partial(dataset_view, dataset_id, country[:200])
        html = await capacity.checks.answer(request, draw)
        if html is None:
            raise not_found(request)
        return html_fragment(html)

    @router.post("/views/sources")
    async def get_sources_view(request: Request) -> Response:
        """List where each schedule of a request would come from."""
        async with capacity.body(request) as body:
            tell = partial(sources_view, body)
            return html_fragment(await capacity.checks.answer(request, tell, len(body)))

    return router
