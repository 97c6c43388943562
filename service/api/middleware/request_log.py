"""Give each request an id, log it, and time it."""

import logging
import re
import time
from uuid import uuid4

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from demopt.service.api.monitoring import Metrics
from demopt.service.logs import REQUEST_ID

__all__ = ["RequestLog"]

_GIVEN_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)
_PROBES = {"/healthz", "/readyz", "/metrics"}

logger = logging.getLogger("demopt.requests")


class RequestLog:
    """Logs the route and the id in a path, and never a query, a header or a body."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _GIVEN_ID.fullmatch(given) else uuid4().hex
        REQUEST_ID.set(request_id)
        start, status, location = time.perf_counter(), 500, None

        async def sending(message: Message) -> None:
            nonlocal status, location
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                status, location = message["status"], headers.get("location")
                headers["X-Request-ID"], headers["X-Content-Type-Options"] = request_id, "nosniff"
            await send(message)

        try:
            await self._app(scope, receive, sending)
        finally:
            seconds = time.perf_counter() - start
            route = getattr(scope.get("route"), "path", "other")
            method = scope["method"] if route != "other" and status != 405 else "other"
            self._metrics.requests.labels(method, route, status).observe(seconds)
            fields = {"method": method, "route": route, "status": status, "location": location}
            fields |= {
                "seconds": round(seconds, 4),
                "key_id": getattr(scope.get("state", {}).get("caller"), "key_id", None),
                "team_id": scope.get("state", {}).get("owner") or None,
            }
            if status < 400:
                fields["id"] = scope.get("path_params", {}).get("id")
            level = logging.DEBUG if route in _PROBES and status < 400 else logging.INFO
            logger.log(level, "%s %s %s", method, route, status, extra={"fields": fields})
