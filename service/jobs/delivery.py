"""Sign and send a callback, as the Standard Webhooks specification says."""

import asyncio
import logging
import ssl
import threading
from datetime import UTC, datetime, timedelta
from functools import cache

import httpx
from standardwebhooks import Webhook

from demopt.service.callback_urls import is_allowed
from demopt.service.settings import Settings
from demopt.service.store.callbacks import Message

__all__ = ["retry_time", "send"]

_ANSWER_SECONDS = 15.0
_CHECK_SECONDS = 0.1
_LONGEST_PAUSE_SECONDS = 3600
# With pauses that double from a second to an hour, this makes three days.
_MOST_ATTEMPTS = 84

logger = logging.getLogger(__name__)


def retry_time(attempts: int, now: datetime) -> datetime | None:
    """Return when to try again after so many failed attempts, or None to give up."""
    if attempts >= _MOST_ATTEMPTS:
        return None
    return now + timedelta(seconds=min(2 ** (attempts - 1), _LONGEST_PAUSE_SECONDS))


def send(
    message: Message,
    settings: Settings,
    stopping: threading.Event,
    seconds: float = _ANSWER_SECONDS,
) -> str | None:
    """Make one attempt, and return why it failed, if it did. ``stopping`` cuts it short."""
    if settings.callback_secret is None:
        return "Nothing was sent, because the worker has no DEMOPT_CALLBACK_SECRET."
    try:
        # The list may have changed since the request was accepted.
        if not is_allowed(message.url, settings.callback_urls):
            return "Nothing was sent, because the worker's DEMOPT_CALLBACK_URLS lacks this URL."
        headers = _signed(message, settings.callback_secret.get_secret_value())
        status = asyncio.run(_bounded(message, headers, stopping, seconds))
    except TimeoutError:
        return f"The receiver did not answer within {seconds:g} seconds."
    except httpx.HTTPError as error:
        # The error's own text may quote the receiver, so only the operator sees it.
        logger.warning("Callback %s met %.200r.", message.id, error)
        return f"The connection to the receiver failed ({type(error).__name__})."
    except Exception:
        logger.exception("Callback %s could not be sent.", message.id)
        return "The worker met an error; its log has more."
    if httpx.codes.is_redirect(status):
        return f"The receiver answered {status}, and redirects are not followed."
    return None if httpx.codes.is_success(status) else f"The receiver answered {status}."


def _signed(message: Message, secret: str) -> dict[str, str]:
    now = datetime.now(UTC)
    return {
        "content-type": "application/json",
        "user-agent": "demopt",
        "webhook-id": message.id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Webhook(secret).sign(message.id, now, message.body),
    }


async def _bounded(
    message: Message, headers: dict[str, str], stopping: threading.Event, seconds: float
) -> int:
    """Limit the whole exchange: httpx limits each read, which a trickle of bytes would outlast."""
    post = asyncio.create_task(asyncio.wait_for(_post(message, headers), seconds))
    while not post.done():
        if stopping.is_set():
            raise TimeoutError
        await asyncio.wait([post], timeout=_CHECK_SECONDS)
    return post.result()


async def _post(message: Message, headers: dict[str, str]) -> int:
    """Return the answer's status. Its body is never read, and httpx limits its headers."""
    client = httpx.AsyncClient(
        verify=_authorities(), trust_env=False, follow_redirects=False, timeout=None
    )
    async with (
        client,
        client.stream("POST", message.url, content=message.body, headers=headers) as response,
    ):
        return response.status_code


@cache
def _authorities() -> ssl.SSLContext:
    """Trust what the system trusts, since a ministry's receiver often has its own authority."""
    return ssl.create_default_context()
