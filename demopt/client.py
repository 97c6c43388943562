"""A Python client for a running service."""

import json
import math
import re
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeAlias, TypeVar
from uuid import uuid4

from demopt.client_results import Batch, Job, Scenario, ScenarioError
from demopt.client_transport import Key, connect, download, send
from demopt.core.errors import InputError
from demopt.json_values import given_fields

if TYPE_CHECKING:
    from demopt.service.schema.requests import Request

__all__ = ["Client"]

_SCENARIOS, _BATCHES, _DATASETS = "/v1/scenarios", "/v1/batches", "/v1/datasets"
# Short enough for proxies, which often close a connection that is silent for a minute.
_HOLD_SECONDS = 25
_POLL_SECONDS = 0.5

Json = Mapping[str, Any]
AnyRequest: TypeAlias = "Request | Json"
J = TypeVar("J", bound=Job)


class Client:
    """Talks to the service at ``url``, with an API ``key`` if it needs one.

    The key may be a bearer token, or a function that returns one and is called for each request.
    Each call is tried again, where that is safe, for ``retry_seconds`` after its first failure.
    ``http_options``, such as ``verify`` or ``timeout``, go to `httpx.Client`. Methods take a
    scenario, batch or dataset either as its id or as the object that the client returned,
    and a request either as a mapping or typed, such as `demopt.PlanRequest`.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        key: Key | None = None,
        *,
        retry_seconds: float = 120,
        **http_options: Any,
    ) -> None:
        self._http = connect(url, key, http_options)
        self._retry_seconds = retry_seconds

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def me(self) -> dict[str, Any]:
        """Say who is calling, in which team and with which role."""
        return self._send("GET", "/v1/me")

    def submit(
        self,
        request: AnyRequest,
        *,
        idempotency_key: str | None = None,
        callback_url: str | None = None,
    ) -> Scenario:
        """Queue a request. With a key of your own, even a rerun of your program adds nothing."""
        return Scenario(self._create(_SCENARIOS, request, idempotency_key, callback_url))

    def solve(
        self,
        request: AnyRequest,
        *,
        timeout: float | None = None,
        idempotency_key: str | None = None,
        callback_url: str | None = None,
    ) -> Scenario:
        """Submit and wait. Raise `ScenarioError` unless the scenario succeeds."""
        deadline = _deadline(timeout)
        scenario = Scenario(
            self._create(_SCENARIOS, request, idempotency_key, callback_url, _hold(deadline))
        )
        if not scenario.ended:
            scenario = self._wait(Scenario, _path(_SCENARIOS, scenario), deadline)
        if scenario.status != "succeeded":
            raise ScenarioError(scenario)
        return scenario

    def get(self, scenario: str | Json) -> Scenario:
        return Scenario(self._send("GET", _path(_SCENARIOS, scenario)))

    def wait(self, scenario: str | Json, *, timeout: float | None = None) -> Scenario:
        """Return the scenario once it ends, in any status, or raise `TimeoutError`."""
        return self._wait(Scenario, _path(_SCENARIOS, scenario), _deadline(timeout))

    def inputs(self, scenario: str | Json) -> dict[str, Any]:
        """Return the request with all its data inline, fit to be submitted again."""
        return self._send("GET", f"{_path(_SCENARIOS, scenario)}/inputs")

    def cancel(self, scenario: str | Json) -> Scenario:
        return Scenario(self._send("POST", f"{_path(_SCENARIOS, scenario)}/cancel"))

    def delete(self, scenario: str | Json) -> None:
        self._send("DELETE", _path(_SCENARIOS, scenario))

    def approve(self, scenario: str | Json, note: str) -> Scenario:
        """Record that a result is in force, which keeps it from being deleted."""
        path = f"{_path(_SCENARIOS, scenario)}/approve"
        return Scenario(self._send("POST", path, json={"note": note}))

    def withdraw(self, scenario: str | Json, note: str | None = None) -> Scenario:
        """Withdraw an approval. The audit trail keeps both."""
        path = f"{_path(_SCENARIOS, scenario)}/approve"
        return Scenario(self._send("DELETE", path, params=_given(note=note)))

    def audit(self, subject: str | Json | None = None) -> Iterator[dict[str, Any]]:
        """Yield the team's audit trail, newest first: all of it, or the entries on one subject."""
        identifier = subject["id"] if isinstance(subject, Mapping) else subject
        return self._pages("/v1/audit", subject=identifier)

    def bundle(self, scenario: str | Json, path: str | PathLike[str] | None = None) -> bytes:
        """Return the zip that `demopt.verify` checks, and write it to ``path`` if that is given."""
        address = f"{_path(_SCENARIOS, scenario)}/bundle.zip"
        content = download(self._http, address, patience=self._retry_seconds)
        if path is not None:
            Path(path).write_bytes(content)
        return content

    def list(
        self,
        *,
        kind: str | None = None,
        status: str | None = None,
        batched: bool = True,
        approved: bool | None = None,
    ) -> Iterator[Scenario]:
        """Yield scenarios, newest first and without tables, fetching pages as needed."""
        pages = self._pages(
            _SCENARIOS, kind=kind, status=status, batched=batched, approved=approved
        )
        return map(Scenario, pages)

    def submit_batch(
        self,
        request: "AnyRequest | None" = None,
        vary: Mapping[str, Iterable[Any]] | None = None,
        *,
        requests: Iterable[AnyRequest] | None = None,
        name: str | None = None,
        idempotency_key: str | None = None,
        callback_url: str | None = None,
    ) -> Batch:
        """Queue ``request`` with every combination of ``vary``, or each of ``requests``."""
        body = _given(request=request, vary=vary, requests=requests, name=name)
        return Batch(self._create(_BATCHES, body, idempotency_key, callback_url))

    def get_batch(self, batch: str | Json, *, items: bool = True) -> Batch:
        """Read a batch; without ``items``, only its status, progress and counts."""
        return Batch(self._send("GET", _path(_BATCHES, batch), params={"items": items}))

    def wait_batch(self, batch: str | Json, *, timeout: float | None = None) -> Batch:
        """Return the batch once every item has ended, or raise `TimeoutError`."""
        self._wait(Batch, _path(_BATCHES, batch), _deadline(timeout), items=False)
        return self.get_batch(batch)

    def cancel_batch(self, batch: str | Json) -> Batch:
        return Batch(self._send("POST", f"{_path(_BATCHES, batch)}/cancel"))

    def delete_batch(self, batch: str | Json) -> None:
        self._send("DELETE", _path(_BATCHES, batch))

    def list_batches(self) -> Iterator[Batch]:
        return map(Batch, self._pages(_BATCHES))

    def upload(
        self,
        file: str | PathLike[str] | bytes,
        *,
        where: Mapping[str, object] | None = None,
        means: Mapping[str, str] | None = None,
        layout: Mapping[str, Any] | None = None,
        **hints: str | int | None,
    ) -> dict[str, Any]:
        """Store a file, given by its path or its bytes, as a dataset.

        A ``layout`` is that of another dataset, or one written by hand, in part or whole.
        An upload that may have arrived is never sent again: look in `list_datasets` first.
        """
        picks = [f"{name}:{value}" for name, value in (where or {}).items()]
        meanings = [f"{label}:{meaning}" for label, meaning in (means or {}).items()]
        query = _given(**hints, where=picks or None, means=meanings or None)
        form = {"layout": ("layout.json", json.dumps(layout))} if layout else {}
        name = "upload" if isinstance(file, bytes) else Path(file).name
        with (
            nullcontext(BytesIO(file)) if isinstance(file, bytes) else Path(file).open("rb")
        ) as opened:
            # httpx streams the file, and rewinds it for each attempt.
            return self._send(
                "POST", _DATASETS, params=query, files={"file": (name, opened), **form}
            )

    def get_dataset(self, dataset: str | Json, *, country: str | None = None) -> dict[str, Any]:
        query = _given(country=country)
        return self._send("GET", _path(_DATASETS, dataset), params=query)

    def delete_dataset(self, dataset: str | Json) -> None:
        self._send("DELETE", _path(_DATASETS, dataset))

    def list_datasets(self) -> Iterator[dict[str, Any]]:
        return self._pages(_DATASETS)

    def _send(
        self, method: str, path: str, deadline: float = math.inf, **options: Any
    ) -> dict[str, Any]:
        patience = min(self._retry_seconds, deadline - time.monotonic())
        return send(self._http, method, path, patience=patience, **options)

    def _create(
        self, path: str, body: AnyRequest, key: str | None, callback_url: str | None, hold: int = 0
    ) -> Any:
        try:
            content = json.dumps(body, allow_nan=False, default=_plain)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"The request cannot be written as JSON: {error}.", code="invalid_value"
            ) from None
        if key is not None and not re.fullmatch(r"[!-~]([ -~]{0,253}[!-~])?", key):
            cure = "Use 1 to 255 printable ASCII characters, with no space at either end."
            raise InputError(
                "The idempotency key cannot be sent.",
                "idempotency_key",
                code="invalid_value",
                cure=cure,
            )
        headers = {"Content-Type": "application/json", "Idempotency-Key": key or str(uuid4())}
        headers |= _prefer(hold) | _callback(callback_url)
        return self._send("POST", path, content=content, headers=headers)

    def _wait(self, kind: type[J], path: str, deadline: float, **query: Any) -> J:
        while True:
            next_poll = min(time.monotonic() + _POLL_SECONDS, deadline)
            headers = _prefer(_hold(deadline))
            job = kind(self._send("GET", path, deadline, params=query, headers=headers))
            if job.ended:
                return job
            if time.monotonic() >= deadline:
                raise TimeoutError(f"{path} is still {job.status}. Wait again, or cancel it.")
            # A service may be set not to hold answers at all.
            time.sleep(max(0, next_poll - time.monotonic()))

    def _pages(self, path: str, **filters: object) -> Iterator[dict[str, Any]]:
        cursor = None
        while True:
            page = self._send("GET", path, params=_given(**filters, cursor=cursor))
            yield from page["items"]
            cursor = page["next_cursor"]
            if cursor is None:
                return


def _path(collection: str, target: str | Json) -> str:
    identifier = target["id"] if isinstance(target, Mapping) else target
    if not re.fullmatch(r"[\w-]+", str(identifier)):
        raise InputError(
            f"{identifier!r} is not an id.",
            code="invalid_value",
            cure="Pass the 'id' that the service gave.",
        )
    return f"{collection}/{identifier}"


def _given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _deadline(timeout: float | None) -> float:
    return math.inf if timeout is None else time.monotonic() + timeout


def _hold(deadline: float) -> int:
    return int(max(0, min(_HOLD_SECONDS, deadline - time.monotonic())))


def _prefer(seconds: int) -> dict[str, str]:
    return {"Prefer": f"wait={seconds}"} if seconds else {}


def _callback(url: str | None) -> dict[str, str]:
    if url is None:
        return {}
    if not re.fullmatch(r"[!-~]+", url):
        cure = "Percent-encode any spaces and letters outside ASCII."
        raise InputError(
            "The callback's URL cannot be sent.", "callback_url", code="invalid_value", cure=cure
        )
    return {"Callback-Url": url}


def _plain(value: Any) -> object:
    """Turn typed requests, arrays, ranges and generators into what JSON can hold."""
    fields = given_fields(value)
    if fields is not None:
        return fields
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range | Iterator):
        return list(value)
    raise TypeError(f"a {type(value).__name__} is not a number, text, list or mapping")
