"""Keep other sites' pages from using the service through a visitor's browser."""

from contextlib import suppress
from dataclasses import dataclass
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from demopt.service.api.errors import problem_response
from demopt.service.jobs.failures import Problem, problem
from demopt.service.settings import is_loopback

__all__ = ["SiteGuard"]


@dataclass(frozen=True)
class SiteGuard:
    """Refuses a foreign Origin and, with ``check_host``, a foreign Host (DNS rebinding)."""

    app: ASGIApp
    allowed_hosts: frozenset[str]
    check_host: bool
    # A proxy may then turn a cookie, which the browser sends unasked, into a token.
    single_sign_on: bool = False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (problem_response(refusal) if refusal else self.app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> Problem | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "localhost").lower()
        name = _host_name(f"//{host}")
        known = is_loopback(name) or name in self.allowed_hosts
        if self.check_host and not known and not _is_probe(scope, name):
            return problem(
                403,
                "forbidden-host",
                "This service does not answer to that Host.",
                cure="Call it as localhost, or add the name to DEMOPT_ALLOWED_HOSTS.",
            )
        # This also tells apart what the test of Origin does not: other ports, and http from https.
        foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if self.single_sign_on and foreign and scope["method"] not in ("GET", "HEAD"):
            return problem(
                403,
                "forbidden-origin",
                "A page from another Origin cannot act for a user who is signed in.",
                cure="Use the service's own page.",
            )
        origin = headers.get("origin")
        if origin is None or origin.lower() in (f"http://{host}", f"https://{host}"):
            return None
        if _host_name(origin) in self.allowed_hosts:
            return None
        return problem(
            403,
            "forbidden-origin",
            "A page from another Origin cannot use this service.",
            cure="If the page is the service's own, behind a proxy, add its name to "
            "DEMOPT_ALLOWED_HOSTS.",
        )


def _is_probe(scope: Scope, host: str) -> bool:
    """Probes and Prometheus call a pod by its address, and DNS rebinding needs a name."""
    path = scope["path"].removeprefix(scope.get("root_path", ""))
    if path == "/metrics":
        with suppress(ValueError):
            ip_address(host)
            return True
    # These two tell nothing, so a load balancer may call them by any name.
    return path in ("/healthz", "/readyz")


def _host_name(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""
