"""Fill a database through a release's own API, and note what the release answers."""

from typing import Any

import httpx

from scripts.release import scenarios
from scripts.release.checkout import Checkout

Json = dict[str, Any]
_WAIT = {"Prefer": "wait=100"}


def record(checkout: Checkout, database_url: str) -> Json:
    """Store work in every state.

    Returns
    -------
    dict
        ``keys``: the secret of each key, by name.
        ``answers``: the body that each path gave, for all that has ended.
        ``unfinished``: for the path of each unfinished piece of work, that of a finished twin.
        ``repeatable``: the path of what was stored under each idempotency key.
        ``order``: the ids of all scenarios, as they were listed.
    """

    def keys(*arguments: str) -> str:
        return checkout.python("-m", "demopt", "keys", *arguments, database_url=database_url)

    secrets = {name: keys("create", name).strip() for name in ("owner", "other", "revoked")}
    keys("revoke", "revoked")
    requests = {name: request | {"name": name} for name, request in scenarios.SOLVED.items()}

    with checkout.serving(database_url, workers=1, key=secrets["owner"]) as client:
        upload = {"content": scenarios.UPLOAD, "params": scenarios.UPLOAD_HINTS}
        dataset = client.post("/v1/datasets", **upload).raise_for_status().json()["id"]
        requests["own data"] = scenarios.with_dataset(dataset)
        solved = {
            name: _finish(client, "/v1/scenarios", request, key=name)
            for name, request in requests.items()
        }
        batch = _finish(client, "/v1/batches", scenarios.batch(dataset), key="batch")
        cut_off = _post(client, "/v1/scenarios", requests[scenarios.SLOW])
        while _get(client, cut_off)["status"] == "queued":
            pass

    with checkout.serving(database_url, workers=0, key=secrets["owner"]) as client:
        if _get(client, cut_off)["status"] != "running":
            raise RuntimeError("The scenario ended before its server was killed. Try again.")
        cancelled = _post(client, "/v1/scenarios", requests["crude projection"])
        client.post(f"{cancelled}/cancel").raise_for_status()
        paths = [cancelled, batch, f"/v1/datasets/{dataset}", "/v1/datasets"]
        for path in solved.values():
            paths += [path, f"{path}/inputs"]
        good, bad = (f"/v1/scenarios/{item['id']}" for item in _get(client, batch)["items"])
        paths += [good, f"{good}/inputs", bad]
        twin = "plan of fewest immigrants"
        unfinished = {
            cut_off: solved[scenarios.SLOW],
            _post(client, "/v1/scenarios", requests[twin]): solved[twin],
            _post(client, "/v1/batches", scenarios.batch(dataset)): batch,
        }
        return {
            "keys": secrets,
            "answers": {path: _get(client, path) for path in paths},
            "unfinished": unfinished,
            "repeatable": solved,
            "order": [each["id"] for each in _get(client, "/v1/scenarios?limit=1000")["items"]],
        }


def _get(client: httpx.Client, path: str) -> Json:
    return client.get(path).raise_for_status().json()


def _post(client: httpx.Client, route: str, body: Json, key: str | None = None) -> str:
    response = client.post(route, json=body, headers={"Idempotency-Key": key} if key else {})
    if response.is_error:
        raise RuntimeError(f"The release refuses '{body['name']}': {response.text}")
    return response.headers["location"]


def _finish(client: httpx.Client, route: str, body: Json, key: str) -> str:
    path = _post(client, route, body, key)
    response = client.get(path, headers=_WAIT)
    if response.json()["status"] != "succeeded":
        raise RuntimeError(f"The release does not solve '{body['name']}': {response.text}")
    return path
