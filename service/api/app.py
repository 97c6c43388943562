"""Assemble the web application."""

from dataclasses import dataclass
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.types import ASGIApp, Receive, Scope, Send

from demopt.service.api.access import require_access
from demopt.service.api.capacity.exporter import Exporter
from demopt.service.api.capacity.limits import Capacity
from demopt.service.api.errors import handle_errors
from demopt.service.api.middleware.negotiation import Negotiation
from demopt.service.api.middleware.request_log import RequestLog
from demopt.service.api.middleware.site_guard import SiteGuard
from demopt.service.api.monitoring import Metrics
from demopt.service.api.openapi import describe_kinds, problems
from demopt.service.api.roles import declare_roles
from demopt.service.api.routes import countries
from demopt.service.api.routes.approvals import approval_routes
from demopt.service.api.routes.batches import batch_routes
from demopt.service.api.routes.datasets import dataset_routes
from demopt.service.api.routes.exports import export_routes
from demopt.service.api.routes.health import health_routes
from demopt.service.api.routes.previews import preview_routes
from demopt.service.api.routes.scenarios import scenario_routes
from demopt.service.api.routes.team import team_routes
from demopt.service.api.routes.views import data_views
from demopt.service.jobs.dispatch import Dispatcher
from demopt.service.settings import Settings
from demopt.service.store.admin import AdminStore
from demopt.service.store.keys import KeyStore
from demopt.service.web import page

__all__ = ["create_app"]


def create_app(dispatcher: Dispatcher, settings: Settings, *, loopback: bool) -> FastAPI:
    """Make the application; ``loopback`` says that only this machine can reach it."""
    app = FastAPIOffline(
        title="demopt",
        version=version("demopt"),
        summary="Optimal immigration for ageing populations, with proof.",
        description="Ratios and shares are fractions, counts are persons, and rates are per "
        "person-year. Errors are RFC 9457 problem documents.",
        redoc_url=None,
        # Swagger UI would otherwise send the schema's address to a public validator.
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
        responses=problems(403),
    )
    access = require_access(KeyStore(dispatcher.engine), settings)
    capacity = Capacity(settings)
    exporter = Exporter(capacity, settings)
    for router in (
        scenario_routes(dispatcher, settings, capacity),
        preview_routes(dispatcher, settings, capacity, exporter),
        export_routes(dispatcher, exporter),
        data_views(capacity),
        batch_routes(dispatcher, settings, capacity),
        dataset_routes(dispatcher, settings, capacity),
        approval_routes(dispatcher, capacity),
        team_routes(dispatcher),
        countries.router,
    ):
        declare_roles(router)
        app.include_router(router, dependencies=[access], responses=problems(401, 429, 503))
    admin = AdminStore(dispatcher.engine)
    metrics = Metrics(admin)
    app.include_router(health_routes(admin, metrics))

    app.include_router(page.router)

    handle_errors(app)
    describe_kinds(app)
    app.add_middleware(Negotiation)
    app.add_middleware(
        SiteGuard,
        allowed_hosts=settings.allowed_hosts,
        check_host=loopback or bool(settings.allowed_hosts),
        single_sign_on=settings.oidc_issuer is not None,
    )
    app.add_middleware(RequestLog, metrics=metrics)
    app.add_middleware(HeadAsGet)
    return app


@dataclass(frozen=True)
class HeadAsGet:
    """Answers HEAD as GET. The server leaves out the body, since its own scope still says HEAD."""

    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_head = scope.get("method") == "HEAD"
        await self.app({**scope, "method": "GET"} if is_head else scope, receive, send)
