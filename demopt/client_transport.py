"""HTTP for `demopt.Client`: how to connect, what may be sent again, and what is raised."""

import logging
import math
import random
import re
import ssl
import time
from collections.abc import Callable, Generator, Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any, TypeVar

import httpx

from demopt.client_results import ServiceError, UnreachableError
from demopt.core.errors import InputError

__all__ = ["Key", "connect", "download", "send"]

Key = str | Callable[[], str]

_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)
_LINE_FAULTS = (
    httpx.NetworkError,
    httpx.TimeoutException,
    httpx.RemoteProtocolError,
    httpx.ProxyError,
)
_TLS_CUT_OFF = (ssl.SSLEOFError, ssl.SSLZeroReturnError, ssl.SSLSyscallError)
# 502 and 504 come from a proxy while the service restarts.
_PASSING = (429, 502, 503, 504)
_FIRST_PAUSE_SECONDS = 0.2
_LONGEST_PAUSE_SECONDS = 10.0

T = TypeVar("T")

logger = logging.getLogger(__name__)


class _Renewed(httpx.Auth):
    """Asks for the token before each attempt, so that one that expires in a wait is replaced."""

    def __init__(self, token: Callable[[], str]) -> None:
        self._token = token

    def auth_flow(self, request: httpx.Request) -> Generator[httpx.Request, httpx.Response, None]:
        request.headers["Authorization"] = _bearer(self._token())
        yield request


def _bearer(key: object) -> str:
    # Checked here, because the HTTP library's own error would print the key.
    if not isinstance(key, str) or not re.fullmatch(r"[!-~]+", key.strip()):
        raise InputError(
            "An API key is one word of ASCII characters, and so is a token.",
            "key",
            code="invalid_value",
            cure="Copy it again.",
        )
    return f"Bearer {key.strip()}"


def connect(url: str, key: Key | None, options: Mapping[str, Any]) -> httpx.Client:
    """Check the URL and the key, and return an HTTP client made with ``options``."""
    address = _address(url)
    # Reading a large upload can take minutes.
    settings: dict[str, Any] = {"timeout": httpx.Timeout(300, connect=10), **options}
    authorization = {"Authorization": _bearer(key)} if key and not callable(key) else {}
    if key and (address.userinfo or options.get("auth")):
        raise InputError(
            "A key and a password cannot both be sent, as each takes the Authorization header.",
            "key",
            code="conflicting_fields",
            cure="Leave out the key, or else the URL's user:password@ and any auth option.",
        )
    try:
        if address.host in ("localhost", "127.0.0.1", "::1") and "trust_env" not in options:
            # A proxy from the environment cannot reach this machine's loopback.
            settings["trust_env"] = False
            if address.scheme == "https" and options.get("verify", True) is True:
                # Without trust_env, httpx would also ignore SSL_CERT_FILE and SSL_CERT_DIR.
                settings["verify"] = httpx.create_ssl_context(trust_env=True)
        http = httpx.Client(base_url=address, **settings)
    except OSError as error:
        cure = "Check SSL_CERT_FILE, and any verify or cert option."
        raise InputError(
            f"The certificates cannot be read: {error}.", code="invalid_value", cure=cure
        ) from None
    if callable(key):
        http.auth = _Renewed(key)
    http.headers.update(authorization)
    return http


def _address(url: str) -> httpx.URL:
    """Parse the service's URL. No error repeats it, since it may hold a password."""
    if not re.match(r"https?://[^/]", url, re.IGNORECASE):
        raise InputError(
            "The URL must start with http:// or https:// and a host.", "url", code="invalid_value"
        )
    with suppress(httpx.InvalidURL, UnicodeError):
        address = httpx.URL(url)
        # The socket module encodes it so, which fails for an empty or overlong label.
        host = address.raw_host.decode().encode("idna")
        port_fits = address.port is None or 0 < address.port < 2**16
        if re.fullmatch(rb"[\w.:-]+", host) and port_fits and not address.query:
            return address
    raise InputError(
        "The URL needs a valid host, a port from 1 to 65535 if it has one, and no query.",
        "url",
        code="invalid_value",
        cure="Write it like http://127.0.0.1:8000.",
    )


def send(
    http: httpx.Client, method: str, path: str, *, patience: float, **options: Any
) -> dict[str, Any]:
    """Return the answer's JSON, or an empty object for what was deleted."""
    return _exchange(http, method, path, _resource, patience, options) or {}


def download(http: httpx.Client, path: str, *, patience: float) -> bytes:
    """Return the zip at ``path``."""
    return _exchange(http, "GET", path, _zip, patience, {}) or b""


def _resource(response: httpx.Response) -> dict[str, Any] | None:
    body = _json(response)
    return body if body.keys() & {"id", "items", "kind", "role"} else None


def _zip(response: httpx.Response) -> bytes | None:
    return response.content if response.content.startswith(b"PK") else None


def _exchange(
    http: httpx.Client,
    method: str,
    path: str,
    read: Callable[[httpx.Response], T | None],
    patience: float,
    options: Mapping[str, Any],
) -> T | None:
    """Return what ``read`` finds, trying again for ``patience`` seconds after the first failure.

    A POST that creates something and has no Idempotency-Key is sent again only if it cannot
    have taken effect.
    """
    key = options.get("headers", {}).get("Idempotency-Key")
    repeatable = method != "POST" or key is not None or path.endswith(("/cancel", "/approve"))
    deletes = method == "DELETE" and not path.endswith("/approve")
    may_have_arrived = False
    give_up = math.inf
    backoff = _FIRST_PAUSE_SECONDS
    while True:
        failure: ServiceError | UnreachableError
        asked = 0.0
        try:
            response = http.request(method, path, **options)
        except httpx.RequestError as error:
            may_have_arrived |= not isinstance(error, _NEVER_SENT)
            message = f"{method} {path} got no answer from {http.base_url.host}: {error!r}."
            cure = _cure(error)
            if cure:
                message += f" {cure}"
            if may_have_arrived:
                message += " It may have arrived."
            failure = UnreachableError(message, may_have_arrived, key)
            if cure:
                raise failure from error
            failure.__cause__ = error
        else:
            status = response.status_code
            if deletes and (status == 204 or (status == 404 and may_have_arrived)):
                return None
            # A proxy's sign-in page is a success too, but no resource, list or request.
            if response.is_success and (body := read(response)) is not None:
                return body
            failure = ServiceError(_problem(response), _retry_after(response), key)
            if status not in _PASSING:
                raise failure
            # Even a 503 can follow a commit whose confirmation was lost.
            may_have_arrived |= status != 429
            asked = failure.retry_after or 0.0
        give_up = min(give_up, time.monotonic() + patience)
        # Jitter keeps many clients from coming back at the same moment.
        pause = asked + backoff * random.uniform(0.5, 1)
        left = give_up - time.monotonic()
        if (may_have_arrived and not repeatable) or left <= asked:
            raise failure
        logger.info("Trying again in %.1f s: %s", min(pause, left), failure)
        time.sleep(min(pause, left))
        backoff = min(2 * backoff, _LONGEST_PAUSE_SECONDS)


def _cure(error: httpx.RequestError) -> str | None:
    """Say what to do about a failure that waiting cannot mend. Return None for any other."""
    cause: BaseException | None = error
    while cause is not None and not isinstance(cause, ssl.SSLError):
        cause = cause.__cause__ or cause.__context__
    if isinstance(cause, ssl.SSLCertVerificationError):
        return (
            "Its certificate is not trusted. Check the host's name and the certificate's dates, "
            "or set SSL_CERT_FILE to the certificate of the authority that issued it."
        )
    if cause and not isinstance(cause, _TLS_CUT_OFF):
        # Under TLS 1.3, the refusal of a client's certificate comes after the handshake.
        refused = re.search("ALERT.*(CERTIFICATE|UNKNOWN_CA)", str(cause))
        if refused or isinstance(error, httpx.ConnectError):
            return "TLS failed. Use http:// for a port without TLS, or check the TLS options."
    if isinstance(error, _LINE_FAULTS):
        return None
    return "Check the URL, the HTTP options and any proxy in between."


def _json(response: httpx.Response) -> dict[str, Any]:
    """Return the answer's JSON object, or an empty one if it holds anything else."""
    with suppress(ValueError):
        if isinstance(document := response.json(), dict):
            return document
    return {}


def _problem(response: httpx.Response) -> dict[str, Any]:
    """Read the problem document, or make one for an answer that a proxy gave."""
    document = _json(response)
    if isinstance(document.get("type"), str) and {"status", "detail"} <= document.keys():
        return document
    detail = "The answer did not come from demopt. Check the URL and any proxy in between."
    if response.has_redirect_location:
        # A sign-in page's query may hold a token.
        detail += f" It redirects to {response.headers['location'].partition('?')[0]}."
    return {
        "type": "about:blank",
        "title": response.reason_phrase,
        "status": response.status_code,
        "detail": detail,
        "errors": [],
    }


def _retry_after(response: httpx.Response) -> float | None:
    text = response.headers.get("retry-after", "")
    if text.isdecimal():
        return float(text)
    with suppress(ValueError):
        return max(0.0, parsedate_to_datetime(text).timestamp() - time.time())
    return None
