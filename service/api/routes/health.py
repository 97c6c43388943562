"""Routes for load balancers, health checks and monitoring."""

from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field

from demopt.service.api.errors import database_unavailable
from demopt.service.api.monitoring import DatabaseProbe, Metrics
from demopt.service.api.openapi import problems
from demopt.service.store.admin import AdminStore

__all__ = ["health_routes"]


class Health(BaseModel):
    status: Literal["ok"] = Field(description="Always `ok`: a failed check answers with an error.")


def health_routes(store: AdminStore, metrics: Metrics) -> APIRouter:
    router = APIRouter(tags=["health"])
    ping = DatabaseProbe(store.ping)

    @router.get("/healthz")
    async def check_alive() -> Health:
        """Answer if the process is alive."""
        return Health(status="ok")

    @router.get("/readyz", responses=problems(503))
    async def check_ready() -> Health:
        """Answer if the database can be reached and takes writes."""
        if not await ping.succeeds():
            raise database_unavailable(ping.error)
        return Health(status="ok")

    @router.get("/metrics", response_class=PlainTextResponse)
    async def get_metrics() -> Response:
        """Report to Prometheus."""
        return Response(await metrics.text(), media_type="text/plain; version=0.0.4")

    return router
