"""The role that each route needs. The service does not start with a route that has none."""

from fastapi import APIRouter
from fastapi.routing import APIRoute

from demopt.service.api.errors import ApiError
from demopt.service.store.callers import Caller, Role, Via

__all__ = ["declare_roles", "require_role"]

_ROUTES = {
    Role.VIEWER: (
        "GET /v1/me",
        "GET /v1/audit",
        "GET /v1/countries",
        "GET /v1/countries/{code}",
        "POST /v1/previews",
        "GET /v1/scenarios",
        "GET /v1/scenarios/{id}",
        "GET /v1/scenarios/{id}/inputs",
        "GET /v1/scenarios/{id}/tables/{name}.csv",
        "GET /v1/scenarios/{id}/result.xlsx",
        "GET /v1/scenarios/{id}/report.html",
        "GET /v1/scenarios/{id}/memo.docx",
        "GET /v1/scenarios/{id}/bundle.zip",
        "GET /v1/batches",
        "GET /v1/batches/{id}",
        "GET /v1/batches/{id}/summary.csv",
        "POST /v1/datasets/preview",
        "GET /v1/datasets",
        "GET /v1/datasets/template.csv",
        "GET /v1/datasets/{id}",
        "GET /v1/datasets/{id}/view",
        "GET /v1/views",
        "POST /v1/views/sources",
    ),
    Role.ANALYST: (
        "POST /v1/scenarios",
        "POST /v1/scenarios/{id}/cancel",
        "DELETE /v1/scenarios/{id}",
        "POST /v1/batches",
        "POST /v1/batches/{id}/cancel",
        "DELETE /v1/batches/{id}",
        "POST /v1/datasets",
        "DELETE /v1/datasets/{id}",
    ),
    Role.APPROVER: (
        "POST /v1/scenarios/{id}/approve",
        "DELETE /v1/scenarios/{id}/approve",
    ),
}
_NEEDED = {route: role for role, routes in _ROUTES.items() for route in routes}


def declare_roles(router: APIRouter) -> None:
    """Put each route's role in the OpenAPI schema, as ``x-role``. Raise if a route has none."""
    for route in router.routes:
        assert isinstance(route, APIRoute)
        route.openapi_extra = {**(route.openapi_extra or {}), "x-role": _needed(route).value}


def require_role(caller: Caller, route: APIRoute) -> None:
    needed = _needed(route)
    if not caller.role.includes(needed):
        cure = (
            f"Ask the operator for a key with --role {needed}."
            if caller.via is Via.KEY
            else f"Ask whoever manages sign-on for the role '{needed}'."
        )
        raise ApiError(
            403,
            "role-needed",
            f"This needs the role '{needed}', and yours is '{caller.role}'.",
            cure=cure,
            params={"needed": needed.value, "role": caller.role.value},
        )


def _needed(route: APIRoute) -> Role:
    name = f"{','.join(sorted(route.methods or ()))} {route.path}"
    if name not in _NEEDED:
        raise LookupError(f"{name} has no role. Give it one in {__name__}.")
    return _NEEDED[name]
