"""A semaphore that is fair among keys, and that a caller leaves by hanging up."""

import asyncio
import threading
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from fastapi import Request
from starlette.requests import ClientDisconnect

from demopt.service.store.records import NO_OWNER

__all__ = ["FairSemaphore"]


class FairSemaphore:
    """Lets ``size`` requests work at once. Waiting takes no thread.

    Keys take turns, and one key never holds all of several slots, so the next key to come need
    not wait for it. While there are no keys, there is nobody to keep a slot for.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._working: Counter[str] = Counter()
        # In the order in which the keys will be served.
        self._waiting: dict[str, list[asyncio.Future[None]]] = {}

    @asynccontextmanager
    async def acquire(
        self, request: Request, timeout: float | None = None
    ) -> AsyncIterator[Callable[[], bool]]:
        """Wait for a slot, and give a function that tells any thread if the caller has hung up.

        The request's body must have been read. A wait ends with `ClientDisconnect` if the caller
        hangs up, and with `TimeoutError` after ``timeout`` seconds.
        """
        owner, gone = request.state.owner, threading.Event()

        async def watch() -> None:
            while (await request.receive())["type"] != "http.disconnect":
                pass
            gone.set()

        # A task group would wrap the route's errors in a group of exceptions.
        watcher = asyncio.create_task(watch())
        slot: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(owner, []).append(slot)
        self._admit()
        try:
            if not slot.done():
                either = slot, watcher
                await asyncio.wait(either, timeout=timeout, return_when=asyncio.FIRST_COMPLETED)
                if gone.is_set():
                    raise ClientDisconnect
                if not slot.done():
                    raise TimeoutError
            yield gone.is_set
        finally:
            # The server cancels a request as it stops, and a thread may still be working for it.
            gone.set()
            watcher.cancel()
            self._leave(owner, slot)

    def _leave(self, owner: str, slot: asyncio.Future[None]) -> None:
        if not slot.done():
            self._stop_waiting(owner, slot)
            return
        self._working -= Counter([owner])
        if owner in self._waiting:
            self._waiting[owner] = self._waiting.pop(owner)
        self._admit()

    def _admit(self) -> None:
        for owner in sorted(self._waiting, key=self._working.__getitem__):
            share = self._size if owner == NO_OWNER else max(self._size - 1, 1)
            if self._working.total() < self._size and self._working[owner] < share:
                slot = self._waiting[owner][0]
                self._stop_waiting(owner, slot)
                self._working[owner] += 1
                slot.set_result(None)

    def _stop_waiting(self, owner: str, slot: asyncio.Future[None]) -> None:
        self._waiting[owner].remove(slot)
        if not self._waiting[owner]:
            del self._waiting[owner]
