"""A worker's periodic tasks: its heartbeat, recovering jobs, queueing callbacks and cleaning up."""

import logging
import threading
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from demopt.service.jobs.heartbeat import Heartbeat
from demopt.service.jobs.queue import Consumer
from demopt.service.store.admin import AdminStore
from demopt.service.store.callbacks import CallbackStore

__all__ = ["Maintenance"]

logger = logging.getLogger(__name__)


class Maintenance:
    """Runs the tasks once a beat, in the background. A task that fails runs again at the next."""

    def __init__(
        self,
        heartbeat: Heartbeat,
        consumer: Consumer,
        store: AdminStore,
        callbacks: CallbackStore,
        retention_days: float | None,
    ) -> None:
        self._heartbeat = heartbeat
        self._consumer = consumer
        self._store = store
        self._callbacks = callbacks
        self._retention_days = retention_days
        self._stopping = threading.Event()
        # Cleaning up may wait for another worker's locks, and the beat must not wait with it.
        self._threads = [
            threading.Thread(target=self._repeat, args=[name, task], name=name, daemon=True)
            for name, task in (
                ("heartbeat", heartbeat.beat),
                ("cleanup", self._clean_up),
                ("queueing of callbacks", self._queue_callbacks),
            )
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

    def _queue_callbacks(self) -> None:
        self._callbacks.queue_due(self._consumer.enqueue_delivery)

    def _clean_up(self) -> None:
        self._heartbeat.recover_jobs()
        self._consumer.prune()
        self._callbacks.prune()
        if self._retention_days:
            self._store.delete_expired(datetime.now(UTC) - timedelta(self._retention_days))
