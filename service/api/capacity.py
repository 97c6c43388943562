"""Bound the memory that requests take together: heavy work waits for its turn."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from anyio import CapacityLimiter
from fastapi import Request

from demopt.service.api.errors import ApiError
from demopt.service.api.reading import limited_stream

__all__ = ["Capacity"]

_SMALL_BODY_BYTES = 2**17
_MOST_BODIES_HELD = 8
_USUAL_MAX_BODY_BYTES = 16 * 2**20
# Parsed, "[]" takes thirty times its length, so length alone does not bound a body.
_BYTES_A_VALUE, _BYTES_A_CONTAINER = 4, 32


class Capacity:
    """The turns of one API process. Waiting for a turn takes no thread.

    Attributes
    ----------
    small
        For checking a scenario with a small body.
    large
        For checking a large body, and for writing out a batch, however small its body.
    rewriting
        For an answer that is made in this process from stored JSON.
    exporter
        For an export that is made in a child process.
    """

    def __init__(self, max_body_bytes: int) -> None:
        self.small, self.large = CapacityLimiter(4), CapacityLimiter(1)
        self.rewriting, self.exporter = CapacityLimiter(2), CapacityLimiter(1)
        self._max_body_bytes, self._held = max_body_bytes, 0

    def turn_to_check(self, body: bytes) -> CapacityLimiter:
        return self.small if len(body) <= _SMALL_BODY_BYTES else self.large

    @asynccontextmanager
    async def body(self, request: Request) -> AsyncIterator[bytes]:
        """Read a JSON body, which counts as held until the block ends. A small one always fits."""
        parts, size = [], 0
        try:
            async for part in limited_stream(
                request, self._max_body_bytes, "DEMOPT_MAX_BODY_BYTES"
            ):
                parts.append(part)
                size += len(part)
                self._held += len(part)
                full = self._held > _MOST_BODIES_HELD * self._max_body_bytes
                if full and size > _SMALL_BODY_BYTES:
                    detail = "Too many large requests are waiting to be checked. Try again shortly."
                    raise ApiError(429, "busy", detail, headers={"Retry-After": "5"})
            body = b"".join(parts)
            parts.clear()
            self._refuse_too_many_values(body)
            yield body
        finally:
            self._held -= size

    def _refuse_too_many_values(self, body: bytes) -> None:
        """Count without parsing. Punctuation inside texts counts too, and is rare at this scale."""
        room = max(self._max_body_bytes, _USUAL_MAX_BODY_BYTES)
        for what, count, most in (
            ("values", body.count(b","), room // _BYTES_A_VALUE),
            ("lists and objects", body.count(b"[") + body.count(b"{"), room // _BYTES_A_CONTAINER),
        ):
            if count > most:
                detail = (
                    f"The body has over {most:,} {what}. Send fewer, or raise "
                    "DEMOPT_MAX_BODY_BYTES."
                )
                raise ApiError(413, "body-too-large", detail)
