"""Read the parts of an HTTP request."""

import asyncio
import re
from collections.abc import AsyncGenerator
from typing import Annotated

from fastapi import Depends, Request, params

from demopt.core.errors import suggestion
from demopt.service.api.errors import ApiError, bad_parameter

__all__ = [
    "Id",
    "idempotency_key",
    "limited_stream",
    "location",
    "not_found",
    "only_query",
    "preferred_wait",
]

_ID = re.compile(r"[0-9a-f-]{36}")
_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)"?\s*(?:$|[,;])', re.IGNORECASE)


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
            detail = (
                f"The body {'paused for' if each_part else 'did not arrive within'} {seconds:g} "
                "seconds. Send it again, or raise DEMOPT_MAX_BODY_SECONDS."
            )
            raise ApiError(408, "body-too-slow", detail, headers={"Connection": "close"}) from None
        if part is None:
            return
        if (size := size + len(part)) <= limit:
            yield part
    detail = f"The body is over {limit:,} bytes. Send less, or raise {setting}."
    raise ApiError(413, "body-too-large", detail)


def location(request: Request, path: str) -> dict[str, str]:
    """Return the header that names a new thing, under the prefix that a proxy serves it at."""
    return {"Location": request.scope.get("root_path", "") + path}


def not_found(request: Request) -> ApiError:
    """Describe an id that is unknown, or another key's."""
    collection = request.scope["route"].path.split("/")[2].replace("views", "scenarios")
    detail = (
        f"There is nothing with this id. GET /v1/{collection} lists the {collection} there are."
    )
    return ApiError(404, "not-found", detail)


async def _checked_id(request: Request, id: str) -> str:
    if not _ID.fullmatch(id):
        raise not_found(request)
    return id


Id = Annotated[str, Depends(_checked_id)]


def idempotency_key(request: Request) -> str | None:
    """Return the header that makes a retry safe."""
    key = request.headers.get("idempotency-key")
    if key is not None and not re.fullmatch(r"[ -~]{1,255}", key):
        raise bad_parameter("Idempotency-Key", "Use 1 to 255 printable ASCII characters.")
    return key


def preferred_wait(request: Request, limit: float) -> float:
    """Return the seconds of ``Prefer: wait``. RFC 7240 has other preferences ignored."""
    found = _WAIT.search(",".join(request.headers.getlist("prefer")))
    return min(float(found[1]), limit) if found else 0.0


def only_query(*single: str, repeatable: tuple[str, ...] = ()) -> params.Depends:
    """Refuse unknown and repeated query parameters, which would be silently dropped."""

    known = (*single, *repeatable)

    async def check(request: Request) -> None:
        for name in request.query_params:
            if name not in known:
                cure = suggestion(name, known) or f" This route takes {', '.join(known)}."
                raise bad_parameter(name[:100], f"Unknown query parameter.{cure}")
            if name in single and len(request.query_params.getlist(name)) > 1:
                raise bad_parameter(name, "This query parameter is repeated. Give it once.")

    dependency: params.Depends = Depends(check)
    return dependency
