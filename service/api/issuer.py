"""The signing keys of an OpenID Connect issuer, fetched when needed and kept for a short time."""

import logging
import math
import ssl
import time
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

import anyio
import httpx
import jwt

from demopt.service.api.errors import ApiError
from demopt.service.settings import is_loopback, is_protected

__all__ = ["Issuer"]

logger = logging.getLogger(__name__)


class Issuer:
    """Asks the issuer at most once in ``pause`` seconds, whatever tokens come."""

    def __init__(
        self, url: str, *, keep: float = 300, pause: float = 2, patience: float = 5
    ) -> None:
        self.url = url
        self._keep, self._pause, self._patience = keep, pause, patience
        self._tls = ssl.create_default_context()
        self._lock = anyio.Lock()
        self._keys: list[dict[str, Any]] = []
        self._fetched_at = self._failed_at = -math.inf

    async def keys(self, key_id: str | None, algorithm: str) -> list[Any]:
        """Return the public keys that a token with this header may have been signed with."""
        arrived = time.monotonic()
        if arrived - self._fetched_at < self._keep and (found := self._find(key_id, algorithm)):
            return found
        async with self._lock:
            # Those who wait together share one fetch.
            if self._fetched_at < arrived:
                await self._refresh()
        return self._find(key_id, algorithm)

    def _find(self, key_id: str | None, algorithm: str) -> list[Any]:
        found = []
        for key in self._keys:
            fits = key.get("alg", algorithm) == algorithm and key.get("use", "sig") == "sig"
            if fits and key_id in (None, key.get("kid")):
                # A key of another type than the algorithm's is of no use.
                with suppress(jwt.PyJWTError, ValueError, TypeError):
                    found.append(jwt.PyJWK(key, algorithm).key)
        return found

    async def _refresh(self) -> None:
        if time.monotonic() - self._failed_at < self._pause:
            raise self._unavailable()
        # To wait, rather than refuse, lets in the first token of a new key.
        await anyio.sleep(max(0, self._fetched_at + self._pause - time.monotonic()))
        try:
            with anyio.fail_after(self._patience):
                self._keys = await self._fetch()
        except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError) as error:
            self._failed_at = time.monotonic()
            logger.warning("The keys of the issuer %s cannot be read: %r", self.url, error)
            raise self._unavailable() from None
        self._fetched_at = time.monotonic()

    async def _fetch(self) -> list[dict[str, Any]]:
        remote = not is_loopback(urlsplit(self.url).hostname or "")
        async with httpx.AsyncClient(verify=self._tls, trust_env=remote, timeout=None) as client:
            discovery = f"{self.url.removesuffix('/')}/.well-known/openid-configuration"
            about = await _document(client, discovery)
            if about.get("issuer") != self.url:
                raise ValueError(f"It calls itself {about.get('issuer')!r}, which must match.")
            address = str(about.get("jwks_uri"))
            if not is_protected(address):
                raise ValueError(f"Its jwks_uri, {address!r}, is not an https address.")
            keys = (await _document(client, address)).get("keys")
        if not (keys and isinstance(keys, list) and all(isinstance(key, dict) for key in keys)):
            raise ValueError("It lists no keys.")
        return keys

    def _unavailable(self) -> ApiError:
        return ApiError(
            503,
            "issuer-unavailable",
            "The token cannot be checked, because the keys of its issuer cannot be read.",
            headers={"Retry-After": str(max(1, math.ceil(self._pause)))},
            cure="Try again shortly. The service's log has the reason, and API keys still work.",
        )


async def _document(client: httpx.AsyncClient, url: str) -> dict[str, Any]:
    document = (await client.get(url)).raise_for_status().json()
    if not isinstance(document, dict):
        raise ValueError(f"{url} is not a JSON object.")
    return document
