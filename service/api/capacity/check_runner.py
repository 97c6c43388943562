"""Do work of unknown cost in a checker: first as a light check and, if it proves heavy, again."""

import pickle
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from typing import TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import Request
from starlette.requests import ClientDisconnect

from demopt.service.api.capacity.semaphore import FairSemaphore
from demopt.service.api.errors import ApiError
from demopt.service.jobs.checkers import Checkers
from demopt.service.jobs.checks import Caller, Check
from demopt.service.jobs.supervisor import ChildDiedError, ChildKilledError, TimeLimitError
from demopt.service.settings import Settings

__all__ = ["LIGHT_BYTES", "CheckRunner"]

T = TypeVar("T")

LIGHT_BYTES = 2 * 2**20
"""The most JSON that a light check takes or gives."""

_LIGHT_SECONDS, _LIGHT_MEGABYTES = 1.0, 200
_LIGHT_CHECKERS, _LIGHT_ANSWERS = 2, 5
# The API holds an answer about three times over while it receives and stores it.
_MEMORY_A_BYTE = 4


class CheckRunner:
    """Measures a request's cost by trying it, so that no estimate can be wrong."""

    def __init__(self, settings: Settings) -> None:
        self._seconds, most = settings.max_check_seconds, settings.max_check_megabytes
        self._light = Checkers(
            settings, megabytes=min(most, _LIGHT_MEGABYTES), kept=_LIGHT_CHECKERS
        )
        self._heavy = Checkers(settings, megabytes=most, kept=0)
        self._light_slots, self._heavy_slots = FairSemaphore(_LIGHT_CHECKERS), FairSemaphore(1)
        self._light_answers = FairSemaphore(_LIGHT_ANSWERS)
        # Threads that wait on checkers are not taken from those that every route shares.
        self._threads = CapacityLimiter(_LIGHT_CHECKERS + 1)

    async def answer(self, request: Request, work: Callable[[Caller], T], size: int = 0) -> T:
        """Return what ``work`` gives. It must be picklable, and carries ``size`` bytes."""
        async with self.holding(request, work, size) as answer:
            return answer

    @asynccontextmanager
    async def holding(
        self, request: Request, work: Callable[[Caller], T], size: int = 0
    ) -> AsyncIterator[T]:
        """Give the answer, and keep its slot until the block ends, so that few are in memory."""
        owner = request.state.owner
        if size <= LIGHT_BYTES:
            async with self._light_answers.acquire(request):
                if answer := await self._try_light(request, Check(owner, work, LIGHT_BYTES)):
                    yield pickle.loads(answer)
                    return
        check = Check(owner, work, self._heavy.megabytes * 2**20 // _MEMORY_A_BYTE)
        async with self._heavy_slots.acquire(request) as is_gone:
            yield pickle.loads(await self._do_heavy(check, is_gone))

    async def _try_light(self, request: Request, check: Check) -> bytes | None:
        seconds = min(_LIGHT_SECONDS, self._seconds)
        async with self._light_slots.acquire(request) as is_gone:
            answer = None
            with suppress(TimeLimitError, MemoryError, ChildDiedError):
                # It ends so soon that stopping it is not worth the loss of a warm checker.
                answer = await self._run(self._light, check, seconds, lambda: False)
            if is_gone():
                raise ClientDisconnect
            return answer

    async def _do_heavy(self, check: Check, is_gone: Callable[[], bool]) -> bytes:
        try:
            return await self._run(self._heavy, check, self._seconds, is_gone)
        except TimeLimitError:
            cause = f"took over {self._seconds:g} seconds"
            raise _refusal("time-limit", cause, "DEMOPT_MAX_CHECK_SECONDS") from None
        except ChildKilledError:
            raise
        except (MemoryError, ChildDiedError):
            # Compiled libraries abort when they cannot allocate.
            cause = f"needs over {self._heavy.megabytes:,} MB of memory"
            raise _refusal("memory-limit", cause, "DEMOPT_MAX_CHECK_MEGABYTES") from None

    async def _run(
        self, checkers: Checkers, check: Check, seconds: float, is_gone: Callable[[], bool]
    ) -> bytes:
        run = partial(checkers.run, check, seconds, is_gone)
        answer = await to_thread.run_sync(run, limiter=self._threads)
        if answer is None:
            raise ClientDisconnect
        return answer


def _refusal(code: str, cause: str, setting: str) -> ApiError:
    return ApiError(
        422,
        code,
        f"Preparing this request, with the datasets and scenarios that it names, {cause}.",
        cure=f"Use fewer regions, moves, years or items, or raise {setting}.",
        params={"setting": setting},
    )
