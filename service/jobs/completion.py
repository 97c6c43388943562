"""Wait for scenarios to end."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from anyio import to_thread

__all__ = ["CompletionNotifier"]

_FIRST_POLL_SECONDS = 0.02
_LONGEST_POLL_SECONDS = 0.25


class CompletionNotifier:
    """Wakes a waiter at once when this process ends its scenario.

    Waiters also poll the database, for scenarios that other processes end.
    """

    def __init__(self) -> None:
        self._waiters: dict[Callable[[], object], str] = {}
        self._lock = threading.Lock()
        self._closed = False

    def notify(self, scenario_id: str) -> None:
        """Say, from any thread, that a scenario has ended or is gone."""
        with self._lock:
            for wake, awaited in self._waiters.items():
                if awaited == scenario_id:
                    wake()

    def close(self) -> None:
        """End all waits, so that a shutdown need not outlast them."""
        with self._lock:
            self._closed = True
            for wake in self._waiters:
                wake()

    async def wait(self, scenario_id: str, seconds: float, is_open: Callable[[str], bool]) -> None:
        """Return when the scenario, or the batch, has ended or is gone, or when the time is up."""
        ended = asyncio.Event()
        wake = partial(asyncio.get_running_loop().call_soon_threadsafe, ended.set)
        with self._lock:
            if self._closed:
                return
            self._waiters[wake] = scenario_id
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(_poll(partial(is_open, scenario_id), ended), seconds)
        finally:
            with self._lock:
                del self._waiters[wake]


async def _poll(is_open: Callable[[], bool], ended: asyncio.Event) -> None:
    pause = _FIRST_POLL_SECONDS
    while not ended.is_set() and await to_thread.run_sync(is_open):
        with suppress(TimeoutError):
            await asyncio.wait_for(ended.wait(), pause)
        pause = min(1.5 * pause, _LONGEST_POLL_SECONDS)
