"""The header ``Callback-Url``, with which a caller asks to be told when a job ends."""

from fastapi import Request

from demopt.service.api.errors import bad_parameter
from demopt.service.callback_urls import is_allowed
from demopt.service.settings import Settings
from demopt.service.store.records import Callback
from demopt.service.store.rows import KeyReusedError

__all__ = ["CALLBACK_URL", "callback_url", "check_same_callback"]

_HEADER = "Callback-Url"
_SETTING = {"setting": "DEMOPT_CALLBACK_URLS"}

CALLBACK_URL = {
    "name": _HEADER,
    "in": "header",
    "description": "Asks for a signed POST to this URL (Standard Webhooks) when the scenario or "
    "batch ends, in any status. The operator must have allowed the URL.",
    "schema": {"type": "string"},
}


def callback_url(request: Request, settings: Settings) -> str | None:
    """Return the header's URL, if there is one. It must be one that the operator allows."""
    given = request.headers.getlist(_HEADER)
    if not given:
        return None
    if not (settings.callback_urls and settings.callback_secret):
        cure = (
            "Leave the header out, or ask the operator to set DEMOPT_CALLBACK_URLS and "
            "DEMOPT_CALLBACK_SECRET."
        )
        raise bad_parameter(_HEADER, "Callbacks are off.", cure=cure, params=_SETTING)
    if len(given) > 1:
        cause = "This header is repeated."
        raise bad_parameter(_HEADER, cause, code="duplicate_name", cure="Give it once.")
    try:
        allowed = is_allowed(given[0], settings.callback_urls)
    except ValueError as error:
        cure = "Give a URL such as https://planning.example/hooks/demopt."
        raise bad_parameter(_HEADER, str(error), cure=cure) from None
    if not allowed:
        cure = "Use an allowed URL, or ask the operator to add this one to DEMOPT_CALLBACK_URLS."
        raise bad_parameter(_HEADER, "This URL is not allowed.", cure=cure, params=_SETTING)
    return given[0]


def check_same_callback(url: str | None, stored: Callback | None) -> None:
    """Refuse an idempotent repeat that asks for a callback which the first request did not."""
    if url is not None and (stored is None or stored.url != url):
        raise KeyReusedError
