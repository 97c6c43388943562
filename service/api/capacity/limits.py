"""Bound the memory that requests take together: their bodies, and how many work at once."""

import asyncio
from collections import Counter
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import asynccontextmanager

from fastapi import Request

from demopt.service.api.capacity.check_runner import CheckRunner
from demopt.service.api.capacity.semaphore import FairSemaphore
from demopt.service.api.errors import ApiError
from demopt.service.settings import Settings

__all__ = ["Capacity", "limited_stream"]

_SMALL_BODY_BYTES = 2**17
_MOST_BODIES_HELD = 8
_USUAL_MAX_BODY_BYTES = 16 * 2**20
# Parsed, "[]" takes thirty times its length, so length alone does not bound a body.
_BYTES_A_VALUE, _BYTES_A_CONTAINER = 4, 32


class Capacity:
    """The semaphores of one API process, and the room for its requests' bodies.

    Attributes
    ----------
    checks
        For work whose cost depends on what a request names.
    listing
        For a page of scenarios.
    small_exports
        For an answer that is made in this process from a little stored JSON.
    large_exports
        For an export that is made in a child process.
    """

    def __init__(self, settings: Settings) -> None:
        self.checks = CheckRunner(settings)
        self.listing = FairSemaphore(3)
        self.small_exports = FairSemaphore(3)
        self.large_exports = FairSemaphore(1)
        self._max_body_bytes, self._seconds = settings.max_body_bytes, settings.max_body_seconds
        self._held: Counter[str] = Counter()

    @asynccontextmanager
    async def body(self, request: Request) -> AsyncIterator[bytes]:
        """Read a JSON body, which counts as held until the block ends.

        A small one always fits, and so does a key's only one, whatever other keys hold.
        """
        owner, most = request.state.owner, self._max_body_bytes
        parts, size = [], 0
        try:
            async for part in limited_stream(request, most, "DEMOPT_MAX_BODY_BYTES", self._seconds):
                parts.append(part)
                size += len(part)
                self._held[owner] += len(part)
                full = self._held.total() > _MOST_BODIES_HELD * most
                if full and size > _SMALL_BODY_BYTES and self._held[owner] > most:
                    raise ApiError(
                        429,
                        "busy",
                        "Too many large requests are waiting to be checked.",
                        headers={"Retry-After": "5"},
                        cure="Try again shortly.",
                    )
            body = b"".join(parts)
            parts.clear()
            self._refuse_too_many_values(body)
            yield body
        finally:
            self._held -= Counter({owner: size})

    def _refuse_too_many_values(self, body: bytes) -> None:
        """Count without parsing. Punctuation inside texts counts too, and is rare at this scale."""
        room = max(self._max_body_bytes, _USUAL_MAX_BODY_BYTES)
        for what, count, most in (
            ("values", body.count(b","), room // _BYTES_A_VALUE),
            ("lists and objects", body.count(b"[") + body.count(b"{"), room // _BYTES_A_CONTAINER),
        ):
            if count > most:
                raise ApiError(
                    413,
                    "body-too-large",
                    f"The body has over {most:,} {what}.",
                    cure="Send fewer, or raise DEMOPT_MAX_BODY_BYTES.",
                    params={"limit": most, "setting": "DEMOPT_MAX_BODY_BYTES"},
                )


async def limited_stream(
    request: Request, limit: int, setting: str, seconds: float, *, each_part: bool = False
) -> AsyncGenerator[bytes, None]:
    """Yield the body, whatever its Content-Type, and stop as soon as it passes ``limit`` bytes.

    The whole must arrive within ``seconds`` or, with ``each_part``, never pause for that long.
    """
    size, parts, now = 0, request.stream(), asyncio.get_running_loop().time
    deadline = now() + seconds
    while max(size, int(request.headers.get("content-length", 0))) <= limit:
        try:
            async with asyncio.timeout_at(now() + seconds if each_part else deadline):
                part = await anext(parts, None)
        except TimeoutError:
            raise ApiError(
                408,
                "body-too-slow",
                f"The body paused for {seconds:g} seconds."
                if each_part
                else f"The body did not arrive within {seconds:g} seconds.",
                headers={"Connection": "close"},
                cure="Send it again, or raise DEMOPT_MAX_BODY_SECONDS.",
                params={"limit": seconds, "setting": "DEMOPT_MAX_BODY_SECONDS"},
            ) from None
        if part is None:
            return
        size += len(part)
        if size <= limit:
            yield part
    raise ApiError(
        413,
        "body-too-large",
        f"The body is over {limit:,} bytes.",
        cure=f"Send less, or raise {setting}.",
        params={"limit": limit, "setting": setting},
    )
