"""Assemble the web application."""

from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from demopt.service.api import countries
from demopt.service.api.access import require_access
from demopt.service.api.batches import batch_routes
from demopt.service.api.capacity import Capacity
from demopt.service.api.datasets import dataset_routes
from demopt.service.api.errors import handle_errors
from demopt.service.api.exporter import Exporter
from demopt.service.api.exports import export_routes
from demopt.service.api.guard import SiteGuard
from demopt.service.api.health import health_routes
from demopt.service.api.methods import HeadAsGet
from demopt.service.api.negotiation import Negotiation
from demopt.service.api.openapi import describe_kinds, problems
from demopt.service.api.previews import preview_routes
from demopt.service.api.scenarios import scenario_routes
from demopt.service.api.views import data_views
from demopt.service.api.watching import Metrics, Watcher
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
    access = require_access(KeyStore(dispatcher.engine), settings.max_requests_per_minute)
    capacity = Capacity(settings)
    exporter = Exporter(capacity, settings)
    for router in (
        scenario_routes(dispatcher, settings, capacity),
        preview_routes(dispatcher, settings, capacity, exporter),
        export_routes(dispatcher, exporter),
        data_views(capacity),
        batch_routes(dispatcher, settings, capacity),
        dataset_routes(dispatcher, settings, capacity),
        countries.router,
    ):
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
    )
    app.add_middleware(Watcher, metrics=metrics)
    app.add_middleware(HeadAsGet)
    return app
