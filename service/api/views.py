"""Parts of the web page that show data. They are the page's own, and not in the API's schema."""

from functools import partial

from fastapi import APIRouter, Request, Response

from demopt.service.api.answers import dataset_view, sources_view
from demopt.service.api.capacity import Capacity
from demopt.service.api.reading import Id, not_found

__all__ = ["data_views", "fragment"]


def fragment(html: str | bytes) -> Response:
    """Answer with HTML for the page to insert. Opened by itself, it can run nothing."""
    return Response(html, 200, {"Content-Security-Policy": "default-src 'none'"}, "text/html")


def data_views(capacity: Capacity) -> APIRouter:
    router = APIRouter(prefix="/v1", include_in_schema=False)

    @router.get("/datasets/{id}/view")
    async def get_dataset_view(request: Request, dataset_id: Id, country: str = "") -> Response:
        """Draw a dataset's schedules."""
        draw = partial(dataset_view, dataset_id, country[:200])
        if (html := await capacity.checking.answer(request, draw)) is None:
            raise not_found(request)
        return fragment(html)

    @router.post("/views/sources")
    async def get_sources_view(request: Request) -> Response:
        """List where each schedule of a request would come from."""
        async with capacity.body(request) as body:
            tell = partial(sources_view, body)
            return fragment(await capacity.checking.answer(request, tell, len(body)))

    return router
