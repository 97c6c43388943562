"""Give each request an id, log it, and report metrics."""

import logging
import re
import time
from datetime import UTC, datetime, timedelta
from uuid import uuid4

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from demopt.service.api.probing import Probe
from demopt.service.kinds import KINDS
from demopt.service.logs import REQUEST_ID
from demopt.service.store.admin import AdminStore
from demopt.service.store.records import Status, in_utc

__all__ = ["Metrics", "Watcher"]

_GIVEN_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)
_SECONDS = (0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, 120, 600, 3600)
# An ending is dated before it is committed, and by another machine's clock.
_OVERLAP = timedelta(minutes=2)
_PROBES = {"/healthz", "/readyz", "/metrics"}

logger = logging.getLogger("demopt.requests")


class Metrics:
    """This process's requests and, from the database, the whole system's scenarios."""

    def __init__(self, store: AdminStore) -> None:
        self._store, self._probe = store, Probe(self._refresh)
        self._since = self._start = datetime.now(UTC)
        self._counted: set[int] = set()
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def gauge(name: str, meaning: str) -> Gauge:
            return Gauge(name, meaning, namespace="demopt", registry=registry)

        def seconds(name: str, meaning: str, *labels: str) -> Histogram:
            return Histogram(name, meaning, labels, "demopt", registry=registry, buckets=_SECONDS)

        self.requests = seconds("request_seconds", "Time to answer.", "method", "route", "status")
        self._waits = seconds("queue_wait_seconds", "From stored to started.", "kind")
        self._solves = seconds("solve_seconds", "From started to ended.", "kind")
        self._ended = Counter(
            "scenarios_ended",
            "Scenarios that ended.",
            ["kind", "status"],
            "demopt",
            registry=registry,
        )
        self._queued = gauge("queue_depth", "Scenarios waiting.")
        self._running = gauge("scenarios_running", "Scenarios that a worker has taken.")
        self._workers = gauge("workers", "Live workers.")
        self._reachable = gauge("database_up", "1 if the figures on scenarios are current.")
        # Prometheus sees no rise in a series that first appears at 1.
        for kind in (*KINDS, "unknown"):
            self._waits.labels(kind)
            self._solves.labels(kind)
            for status in Status:
                if status.is_final:
                    self._ended.labels(kind, status.value)

    async def text(self) -> bytes:
        """Return Prometheus's text format, even while the database is away."""
        self._reachable.set(await self._probe.succeeds())
        return generate_latest(self._registry)

    def _refresh(self) -> None:
        counts, workers = self._store.count_active()
        self._queued.set(counts["queued"])
        self._running.set(counts["running"])
        self._workers.set(workers)
        since = max(datetime.now(UTC) - _OVERLAP, self._start)
        ended = self._store.ended_since(self._since)
        for row in ended:
            if row.serial not in self._counted:
                self._ended.labels(row.kind, row.status).inc()
                if row.started_at:
                    self._waits.labels(row.kind).observe(_between(row.created_at, row.started_at))
                    self._solves.labels(row.kind).observe(_between(row.started_at, row.finished_at))
        self._since = since
        self._counted = {row.serial for row in ended if in_utc(row.finished_at) >= since}


def _between(start: datetime, end: datetime) -> float:
    return max((end - start).total_seconds(), 0.0)


class Watcher:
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
            seconds, route = (
                time.perf_counter() - start,
                getattr(scope.get("route"), "path", "other"),
            )
            method = scope["method"] if route != "other" and status != 405 else "other"
            self._metrics.requests.labels(method, route, status).observe(seconds)
            fields = {"method": method, "route": route, "status": status, "location": location}
            fields |= {
                "seconds": round(seconds, 4),
                "key_id": scope.get("state", {}).get("owner") or None,
            }
            if status < 400:
                fields["id"] = scope.get("path_params", {}).get("id")
            level = logging.DEBUG if route in _PROBES and status < 400 else logging.INFO
            logger.log(level, "%s %s %s", method, route, status, extra={"fields": fields})
