"""Parts of the web page that show data. They are the page's own, and not in the API's schema."""

from anyio import to_thread
from fastapi import APIRouter, Request, Response

from demopt.service.api.capacity import Capacity
from demopt.service.api.reading import Id, not_found
from demopt.service.exports.data import dataset_html, sources_html
from demopt.service.jobs.dispatch import Dispatcher
from demopt.service.reading.datasets import Dataset

__all__ = ["data_views", "fragment"]


def fragment(html: str | bytes) -> Response:
    """Answer with HTML for the page to insert. Opened by itself, it can run nothing."""
    return Response(html, 200, {"Content-Security-Policy": "default-src 'none'"}, "text/html")


def data_views(dispatcher: Dispatcher, capacity: Capacity) -> APIRouter:
    router = APIRouter(prefix="/v1", include_in_schema=False)

    @router.get("/datasets/{id}/view")
    async def get_dataset_view(request: Request, dataset_id: Id, country: str = "") -> Response:
        """Draw a dataset's schedules."""

        def draw() -> str:
            if (found := dispatcher.datasets(request.state.owner).get(dataset_id)) is None:
                raise not_found(request)
            return dataset_html(Dataset.of(found[0].about, found[1]), country[:200])

        return fragment(await to_thread.run_sync(draw, limiter=capacity.rewriting))

    @router.post("/views/sources")
    async def get_sources_view(request: Request) -> Response:
        """List where each schedule of a request would come from."""

        def tell(body: bytes) -> str:
            return sources_html(dispatcher.check(request.state.owner, body).inputs)

        async with capacity.body(request) as body:
            turn = capacity.turn_to_check(body)
            return fragment(await to_thread.run_sync(tell, body, limiter=turn))

    return router
