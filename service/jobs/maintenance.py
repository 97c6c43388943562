"""A worker's periodic tasks: its heartbeat, the recovery of jobs, and deleting old data."""

import logging
import threading
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from demopt.service.jobs.heartbeat import Heartbeat
from demopt.service.jobs.queue import Consumer
from demopt.service.store.admin import AdminStore

__all__ = ["Maintenance"]

logger = logging.getLogger(__name__)


class Maintenance:
    """Runs the tasks once a beat, in the background. A task that fails runs again at the next."""

    def __init__(
        self,
        heartbeat: Heartbeat,
        consumer: Consumer,
        store: AdminStore,
        retention_days: float | None,
    ) -> None:
        self._heartbeat = heartbeat
        self._consumer = consumer
        self._store = store
        self._retention_days = retention_days
        self._stopping = threading.Event()
        # Cleaning up may wait for another worker's locks, and the beat must not wait with it.
        self._threads = [
            threading.Thread(target=self._repeat, args=[name, task], name=name, daemon=True)
            for name, task in (("heartbeat", heartbeat.beat), ("cleanup", self._clean_up))
        ]

    def start(self) -> None:
        self._heartbeat.beat()
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join(5)

    def _repeat(self, name: str, task: Callable[[], None]) -> None:
        while not self._stopping.wait(self._heartbeat.interval):
            try:
                task()
            except Exception as error:
                logger.warning("The %s failed and will be tried again: %s", name, error)

    def _clean_up(self) -> None:
        self._heartbeat.recover_jobs()
        self._consumer.prune()
        if self._retention_days:
            self._store.delete_expired(datetime.now(UTC) - timedelta(self._retention_days))
