"""HEAD wherever GET is taken, and the methods that a path takes."""

from dataclasses import dataclass

from fastapi import Request
from starlette.routing import Match
from starlette.types import ASGIApp, Receive, Scope, Send

__all__ = ["HeadAsGet", "allowed_methods"]


@dataclass(frozen=True)
class HeadAsGet:
    """Answers HEAD as GET. The server leaves out the body, since its own scope still says HEAD."""

    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_head = scope.get("method") == "HEAD"
        await self.app({**scope, "method": "GET"} if is_head else scope, receive, send)


def allowed_methods(request: Request) -> str:
    """Return the Allow header. The router's own names only the first route on the path."""

    def takes(method: str) -> bool:
        scope = {**request.scope, "method": method}
        return any(route.matches(scope)[0] is Match.FULL for route in request.app.routes)

    taken = [method for method in ("GET", "POST", "DELETE") if takes(method)]
    # A mounted folder of files matches no route from inside, and takes only GET.
    return ", ".join(taken or ["GET"]).replace("GET", "GET, HEAD")
