"""Prometheus metrics, and a probe of the database that answers even when the database does not."""

import asyncio
import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)

from demopt.service.kinds import KINDS
from demopt.service.store.admin import AdminStore
from demopt.service.store.database import UNAVAILABLE
from demopt.service.store.records import Status, in_utc

__all__ = ["DatabaseProbe", "Metrics"]

_PROBE_TIMEOUT_SECONDS = 3
_BUCKET_SECONDS = (0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, 120, 600, 3600)
# A scenario's end is dated before it is committed, and by another machine's clock.
_OVERLAP = timedelta(minutes=2)

logger = logging.getLogger(__name__)


class DatabaseProbe:
    """Runs a query in a thread of its own, since stuck requests may hold all the shared ones.

    Callers share the run that is under way, so a hung database costs one thread.
    """

    def __init__(self, query: Callable[[], None]) -> None:
        self._query = query
        self._run: asyncio.Future[bool] | None = None
        #: Why the last run failed, if it has.
        self.error: Exception | None = None

    async def succeeds(self) -> bool:
        """Tell whether the database answers the query in time."""
        if self._run is None or self._run.done():
            outcome: Future[bool] = Future()
            threading.Thread(target=self._ask, args=[outcome], name="probe", daemon=True).start()
            self._run = asyncio.wrap_future(outcome)
        with suppress(TimeoutError):
            return await asyncio.wait_for(asyncio.shield(self._run), _PROBE_TIMEOUT_SECONDS)
        return False

    def _ask(self, outcome: Future[bool]) -> None:
        self.error = None
        try:
            self._query()
        except UNAVAILABLE as error:
            logger.warning("The database is unavailable: %s", error)
            self.error = error
            outcome.set_result(False)
        except Exception as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(True)


class Metrics:
    """This process's requests and, from the database, the whole system's scenarios."""

    def __init__(self, store: AdminStore) -> None:
        self._store, self._probe = store, DatabaseProbe(self._refresh)
        self._since = self._start = datetime.now(UTC)
        self._counted: set[int] = set()
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def gauge(name: str, meaning: str) -> Gauge:
            return Gauge(name, meaning, namespace="demopt", registry=registry)

        def seconds(name: str, meaning: str, *labels: str) -> Histogram:
            return Histogram(
                name, meaning, labels, "demopt", registry=registry, buckets=_BUCKET_SECONDS
            )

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
