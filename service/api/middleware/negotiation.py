"""Compression and conditional requests, as RFC 9110 has them."""

import re
from contextlib import suppress

from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Message, Receive, Scope, Send

__all__ = ["Negotiation"]

_COMPRESSED_FROM_BYTES = 50_000
_ENTITY_TAG = re.compile(r'"[^"]*"')
_OF_THE_BODY = ("content-length", "content-type", "content-encoding")


class Negotiation:
    """Compresses for callers who accept it, and answers 304 to those who hold the same ETag."""

    def __init__(self, app: ASGIApp) -> None:
        # The quickest level already shrinks figures by more than half.
        self._app = GZipMiddleware(app, minimum_size=_COMPRESSED_FROM_BYTES, compresslevel=1)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        asked = Headers(scope=scope)
        held = ",".join(asked.getlist("if-none-match")) if scope["method"] == "GET" else ""
        unchanged = False

        async def send_unless_held(message: Message) -> None:
            nonlocal unchanged
            if message["type"] != "http.response.start":
                if not unchanged:
                    await send(message)
                return
            headers = MutableHeaders(scope=message)
            tag = headers.get("etag", "").removeprefix("W/")
            if tag:
                # Only a weak tag may stand for both the plain and the compressed bytes.
                headers["etag"] = f"W/{tag}"
                if "accept-encoding" not in headers.get("vary", "").lower():
                    headers.add_vary_header("Accept-Encoding")
                matches = held.strip() == "*" or tag in _ENTITY_TAG.findall(held)
                unchanged = matches and message["status"] == 200
            if unchanged:
                for name in _OF_THE_BODY:
                    del headers[name]
                await send({**message, "status": 304})
                await send({"type": "http.response.body"})
            else:
                await send(message)

        # Starlette compresses whenever the header holds the word, even in `gzip;q=0`.
        coding = "gzip" if _prefers_gzip(asked.getlist("accept-encoding")) else "identity"
        MutableHeaders(scope=scope)["accept-encoding"] = coding
        await self._app(scope, receive, send_unless_held)


def _prefers_gzip(lines: list[str]) -> bool:
    weights = {}
    for item in ",".join(lines).lower().split(","):
        coding, _, weight = "".join(item.split()).partition(";q=")
        with suppress(ValueError):
            weights[coding.removeprefix("x-")] = float(weight or 1)
    others = weights.get("*", 0)
    gzip = weights.get("gzip", others)
    return gzip > 0 and gzip >= weights.get("identity", others)
