"""What the service's tests share."""

import asyncio
import subprocess
import sys
from types import SimpleNamespace

import httpx
import psutil

from tests.servers import wait_until

SCRIPTED = "tests.service.scripted"
AUSTRIA = {"kind": "stationary_optimum", "demography": {"country": "AUT"}}
WAIT = {"Prefer": "wait=60"}


def connect(server):
    return httpx.Client(base_url=server.url, timeout=90, trust_env=False)


def data_command(*arguments, stdin=b""):
    line = [sys.executable, "-m", "demopt", "data", *arguments]
    return subprocess.run(line, input=stdin, capture_output=True, check=False)


def submit(client, request):
    """Queue a scenario and return its path."""
    response = client.post("/v1/scenarios", json=request)
    assert response.status_code == 202, response.text
    return response.headers["location"]


def solved(client, request):
    response = client.post("/v1/scenarios", json=request, headers=WAIT)
    assert response.status_code == 201, response.text
    return response.json()


def ended(client, path):
    return client.get(path, headers=WAIT).json()


def problem(response, status):
    """Check that a response is a problem document, and return it."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    document = response.json()
    assert document["status"] == status
    assert document["detail"]
    of_a_file = {"file"} if document["type"].endswith(":invalid-file") else set()
    parts = {"code", "params", "cause", "cure"}
    assert set(document) - of_a_file == {"type", "title", "status", "detail", "errors", *parts}
    return document


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Visitor:
    """Stands in for a request of a key, whose caller stays until told to hang up."""

    def __init__(self, owner="", body=b""):
        self.state, self.headers = SimpleNamespace(owner=owner), {}
        self._body, self._gone = body, asyncio.Event()

    async def stream(self):
        yield self._body

    async def receive(self):
        await self._gone.wait()
        return {"type": "http.disconnect"}

    def hang_up(self):
        self._gone.set()


class Script:
    """Directs and watches scripted solves through files in a folder."""

    def __init__(self, folder):
        self._folder = folder

    def request(self, **fields):
        return {"kind": "scripted", "folder": str(self._folder), **fields}

    def starts(self):
        """The process id of each solve that has begun."""
        log = self._folder / "starts"
        return [int(line) for line in log.read_text().split()] if log.exists() else []

    def wait_for_starts(self, count):
        wait_until(lambda: len(self.starts()) >= count)
        return self.starts()

    def release(self):
        """Let solves with ``hold`` end."""
        (self._folder / "released").touch()
