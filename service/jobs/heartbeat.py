"""Show that this worker lives, and recover dead workers' jobs and dropped ones."""

import logging
from collections.abc import Hashable, Iterable
from contextlib import suppress
from math import ceil
from typing import Generic, TypeVar

from demopt.service.jobs.queue import Consumer
from demopt.service.store.database import UNAVAILABLE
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

    Silence is timed in this worker's own beats, one every ``interval`` seconds. So the machines'
    clocks need not agree, and an outage, in which nobody can beat, counts against nobody.
    """

    def __init__(
        self, store: WorkerStore, consumer: Consumer, worker_id: str, timeout: float
    ) -> None:
        self._store = store
        self._consumer = consumer
        self._id = worker_id
        timeout_beats = max(_BEATS_PER_TIMEOUT, ceil(timeout))
        self.interval = timeout / timeout_beats
        self._beats = 0
        self._silent = _Suspects[tuple[str, int]](timeout_beats)
        self._dropped = _Suspects[str](timeout_beats)

    def sign_off(self) -> None:
        """Let the others take over at once, without waiting for the timeout."""
        with suppress(*UNAVAILABLE):
            self._store.remove(self._id)

    def beat(self) -> None:
        self._store.beat(self._id)
        self._beats += 1

    def recover_jobs(self) -> None:
        """Queue again the jobs of dead workers, and those that were dropped."""
        self._take_over_from_the_dead()
        # A job also looks dropped for a moment as it starts and as it ends.
        for entry in self._dropped.lasting(self._consumer.dropped(), self._beats):
            logger.warning("Queueing a dropped job again: %s", entry)
            self._consumer.requeue(entry)

    def _take_over_from_the_dead(self) -> None:
        # In this order, a worker that has only just started is never taken for dead.
        holders = self._consumer.holders()
        now, beats = self._beats, self._store.beats()
        for worker_id, _count in self._silent.lasting(beats.items(), now):
            self._store.remove(worker_id)
            del beats[worker_id]
        dead = holders - beats.keys() - {self._id}
        if dead:
            logger.warning("Taking over the jobs of stopped workers: %s", ", ".join(sorted(dead)))
            self._consumer.take_over(dead)
