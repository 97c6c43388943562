"""Find dead workers and dropped jobs, queue them again, and remove what is no longer kept."""

import logging
import threading
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from math import ceil
from typing import Generic, TypeVar

from demopt.service.jobs.queue import Consumer
from demopt.service.settings import Settings
from demopt.service.store.database import UNAVAILABLE
from demopt.service.store.upkeep import UpkeepStore
from demopt.service.store.workers import WorkerStore

__all__ = ["Heartbeat"]

_BEATS_PER_TIMEOUT = 5

T = TypeVar("T", bound=Hashable)
logger = logging.getLogger(__name__)


class _Suspects(Generic[T]):
    """Picks out what has been seen at every look for a number of beats."""

    def __init__(self, beats: int) -> None:
        self._beats = beats
        self._first_seen: dict[T, int] = {}

    def lasting(self, seen: Iterable[T], now: int) -> list[T]:
        self._first_seen = {each: self._first_seen.get(each, now) for each in seen}
        return [each for each, since in self._first_seen.items() if now - since >= self._beats]


class Heartbeat:
    """Raises this worker's count, and gives up on workers whose count stands still.

    Silence is timed in the watcher's own beats. So the machines' clocks need not agree, and an
    outage, in which nobody can beat, counts against nobody.
    """

    def __init__(
        self,
        store: WorkerStore,
        upkeep: UpkeepStore,
        consumer: Consumer,
        worker_id: str,
        settings: Settings,
    ) -> None:
        self._store = store
        self._consumer = consumer
        self._id = worker_id
        self._upkeep, self._retention_days = upkeep, settings.retention_days
        timeout = settings.worker_timeout_seconds
        patience = max(_BEATS_PER_TIMEOUT, ceil(timeout))
        self._interval, self._beats = timeout / patience, 0
        self._silent = _Suspects[tuple[str, int]](patience)
        self._dropped = _Suspects[str](patience)
        self._stopping = threading.Event()
        # The chores may wait for another worker's locks, and the beat must not wait with them.
        self._threads = [
            threading.Thread(target=self._repeat, args=[name, task], name=name, daemon=True)
            for name, task in (("heartbeat", self._beat), ("upkeep", self._do_chores))
        ]

    def start(self) -> None:
        self._beat()
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join(5)

    def sign_off(self) -> None:
        """Let the others take over at once, without waiting for the timeout."""
        with suppress(*UNAVAILABLE):
            self._store.remove(self._id)

    def _repeat(self, name: str, task: Callable[[], None]) -> None:
        while not self._stopping.wait(self._interval):
            try:
                task()
            except Exception as error:
                logger.warning("The %s failed and will be tried again: %s", name, error)

    def _beat(self) -> None:
        self._store.beat(self._id)
        self._beats += 1

    def _do_chores(self) -> None:
        self._take_over_from_the_dead()
        # A job also looks dropped for a moment as it starts and as it ends.
        for entry in self._dropped.lasting(self._consumer.dropped(), self._beats):
            logger.warning("Queueing a dropped job again: %s", entry)
            self._consumer.requeue(entry)
        self._consumer.prune()
        if self._retention_days:
            self._upkeep.forget(datetime.now(UTC) - timedelta(self._retention_days))

    def _take_over_from_the_dead(self) -> None:
        # In this order, a worker that has only just started is never taken for dead.
        holders = self._consumer.holders()
        now, beats = self._beats, self._store.beats()
        for worker_id, _count in self._silent.lasting(beats.items(), now):
            self._store.remove(worker_id)
            del beats[worker_id]
        if dead := holders - beats.keys() - {self._id}:
            logger.warning("Taking over the jobs of stopped workers: %s", ", ".join(sorted(dead)))
            self._consumer.take_over(dead)
