"""Heavy requests, eight at once, on an API that may allocate 1 GB. It needs Linux.

Run it as ``python -m benchmarks.heavy_requests [AT_ONCE]``. The API's process and its children
are measured together, since a container's limit counts them so.
"""

import json
import resource
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import httpx
import psutil

from tests.servers import running_server, running_worker

CAP = 10**9
AUSTRIA = {"demography": {"country": "AUT"}}
PROJECTION = {"kind": "projection", **AUSTRIA, "end_year": 2075}


def paths(value: Any, rows: int = 1000) -> dict[str, Any]:
    return PROJECTION | {"uncertainty": {"paths": {"total_fertility": [[value] * 1000] * rows}}}


def posts() -> Iterator[tuple[str, str, dict[str, Any]]]:
    yield "A million negative numbers", "scenarios", paths(-1)
    yield "A million empty objects", "scenarios", paths({})
    yield "A million quoted numbers", "scenarios", paths("1")
    yield "16 MB of empty lists", "scenarios", paths([], 5000)
    yield "16 MB of valid numbers", "scenarios", paths(1.5, 4000)
    request = {"kind": "stationary_optimum", **AUSTRIA}
    grid = {"demography.year": [2025] * 100, "working_ages": [[20, 65]] * 100}
    long = {"name": ["x" * 50_000], **grid}
    yield "A long name, varied 10,000 times", "batches", {"request": request, "vary": long}
    hidden = {"demography.notes": [["x" * 1_400_000]], **grid, "demography": [{}]}
    yield "Notes, varied and overwritten", "batches", {"request": request, "vary": hidden}
    noted = request | {"name": "x" * 50_000}
    yield "500 MB when written out", "batches", {"request": noted, "vary": grid}
    streams = [{"name": str(n), "female": [1] * 60, "male": [1] * 60} for n in range(100)]
    plan = {"kind": "plan", **AUSTRIA, "end_year": 2265, "tail_years": 200, "streams": streams}
    yield "440 years of 100 streams", "scenarios", plan | {"objective": "min_peak_dependency"}


def megabytes(api: psutil.Process) -> float:
    total = 0
    for process in (api, *api.children(recursive=True)):
        with suppress(psutil.Error):
            total += process.memory_full_info().pss
    return total / 1e6


def strain(name: str, server: Any, at_once: int, path: str, body: bytes | None = None) -> bool:
    """Print a row, and tell whether the API held."""

    def send(_: int) -> int:
        return client.request("POST" if body else "GET", path, content=body).status_code

    api, slowest, peak, start = psutil.Process(server.popen.pid), 0.0, 0.0, time.perf_counter()
    with (
        httpx.Client(base_url=server.url, timeout=900, trust_env=False) as client,
        ThreadPoolExecutor(at_once) as pool,
    ):
        answers = [pool.submit(send, number) for number in range(at_once)]
        while not all(answer.done() for answer in answers):
            slowest = max(slowest, client.get("/healthz").elapsed.total_seconds())
            peak = max(peak, megabytes(api))
            time.sleep(0.05)
    statuses = Counter(answer.result() for answer in answers)
    seconds = time.perf_counter() - start
    print(f"| {name} | {dict(statuses)} | {seconds:.1f} | {slowest:.2f} | {peak:.0f} |", flush=True)
    return max(statuses) < 500 and slowest < 1 and peak < CAP / 1e6


def long_projection(folder: Path, server: Any) -> str:
    with running_worker(folder, server.database_url):
        return httpx.post(
            f"{server.url}/v1/scenarios",
            json=PROJECTION | {"end_year": 3025},
            headers={"Prefer": "wait=120"},
            timeout=150,
            trust_env=False,
        ).json()["id"]


def main(at_once: int) -> None:
    print("| Request | Statuses | Seconds | Slowest /healthz, s | Peak MB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name, running_server(Path(name), workers=0) as server:
        resource.prlimit(server.popen.pid, resource.RLIMIT_DATA, (CAP, CAP))
        stored, held = long_projection(Path(name), server), []
        for label, collection, request in posts():
            body = json.dumps(request, separators=(",", ":")).encode()
            held.append(strain(label, server, at_once, f"/v1/{collection}", body))
        for label, tail in ("JSON", ""), ("Report", "/report.html"), ("Workbook", "/result.xlsx"):
            path = f"/v1/scenarios/{stored}{tail}"
            held.append(strain(f"{label} of 1,000 years", server, at_once, path))
    sys.exit(0 if all(held) else "The API did not hold.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 8)
