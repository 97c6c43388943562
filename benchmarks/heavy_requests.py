"""Heavy requests, eight at once, on an API that may allocate 1 GB. It needs Linux.

Run it as ``python -m benchmarks.heavy_requests [AT_ONCE [WORD ...]]``, where words pick rows by
their names. One key sends the heavy requests, and another keeps sending a small one. The API's
process and its children are measured together, since a container's limit counts them so.
"""

import json
import math
import resource
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import httpx
import psutil

from benchmarks.timing import report
from demopt.service.store.database import create_engine
from demopt.service.store.keys import KeyStore
from tests.servers import running_server

CAP = 10**9
AUSTRIA = {"demography": {"country": "AUT"}}
PROJECTION = {"kind": "projection", **AUSTRIA, "end_year": 2075}
SMALL = {"kind": "stationary_optimum", **AUSTRIA}
# Shorter than the defaults, so that eight requests that are stopped do not take eight minutes.
LIMITS = {"max_check_seconds": 5, "max_preview_seconds": 3, "max_export_seconds": 30}
SEXES = ("female", "male")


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


@dataclass
class Stored:
    """Large things for small requests to name. Each is stored when it is first needed."""

    folder: Path
    server: Any
    client: httpx.Client

    def upload(self, lines: list[str], **hints: str) -> dict[str, str]:
        answer = self.client.post("/v1/datasets", content="\n".join(lines), params=hints)
        return {"dataset": answer.raise_for_status().json()["id"]}

    def solve(self, collection: str, request: dict[str, Any]) -> str:
        """Have another server, with a solver and the default limits, store a result."""
        with running_server(self.folder, database_url=self.server.database_url) as solving:
            url, wait = f"{solving.url}/v1/{collection}", {"Prefer": "wait=300"}
            answer = self.client.post(url, json=request, headers=wait)
        assert answer.status_code == 201, answer.text[:500]
        return answer.json()["id"]

    @cached_property
    def regions(self) -> dict[str, Any]:
        lines = [
            f"Region {n},{sex},{age},{1000 + (n * 37 + age * 11) % 900}"
            for n in range(400)
            for sex in SEXES
            for age in range(101)
        ]
        regions = self.upload(["region,sex,age,population", *lines], by="region")
        return PROJECTION | {"end_year": 2065, "regions": regions}

    @cached_property
    def moves(self) -> dict[str, Any]:
        lines = [
            f"Region {n},Region {(n + step) % 400},{sex},{age},{1 + (n + age) % 3}"
            for n in range(400)
            for step in range(1, 11)
            for sex in SEXES
            for age in range(20, 40)
        ]
        moves = self.upload(["origin,destination,sex,age,moves", *lines])
        return self.regions | {"internal_migration": moves}

    @cached_property
    def regional(self) -> dict[str, str]:
        return {"scenario": self.solve("scenarios", self.moves | {"end_year": 2030})}

    @cached_property
    def long(self) -> str:
        return self.solve("scenarios", PROJECTION | {"end_year": 3025})

    @cached_property
    def wordy(self) -> str:
        """A scenario whose request and inputs are 12 MB each."""
        return f"/v1/scenarios/{self.solve('scenarios', paths(1.5, 3000) | {'end_year': 2027})}"

    @cached_property
    def faulty(self) -> str:
        """A batch of 1,000 items, each of which fails with a hundred faults."""
        vary = {"end_year": list(range(2030, 2130)), "name": list("abcdefghij")}
        wrong = PROJECTION | {"uncertainty": {"paths": {"total_fertility": [[-1] * 100]}}}
        return self.solve("batches", {"request": wrong, "vary": vary})


def difference(request: dict[str, Any]) -> dict[str, Any]:
    changed = request | {"demography": {"country": "AUT", "adjust": {"total_fertility": 2}}}
    return {"kind": "difference", "from": request, "to": changed}


def chain(request: dict[str, Any]) -> dict[str, Any]:
    run = request | {"end_year": 2030}
    for year in range(2030, 2065, 5):
        run = request | {
            "start_year": year,
            "end_year": year + 5,
            "continue_from": {"request": run, "year": year},
        }
    return run


def rows(stored: Stored) -> Iterator[tuple[str, Callable[[], tuple[str, Any]]]]:
    """Yield each row's name, and a function that gives its path and its body, if it has one."""
    for name, collection, request in posts():
        yield name, lambda c=collection, r=request: (f"/v1/{c}", r)
    post, years = "/v1/scenarios", {"end_year": list(range(2030, 2130))}
    yield from {
        "400 regions": lambda: (post, stored.regions),
        "4,000 moves": lambda: (post, stored.moves),
        "A difference of moves": lambda: (post, difference(stored.moves)),
        "A difference of chains": lambda: (post, difference(chain(stored.moves))),
        "A chain of eight runs": lambda: (post, chain(stored.moves)),
        "A difference of stored scenarios": lambda: (
            post,
            {"kind": "difference", "from": stored.regional, "to": stored.regional},
        ),
        "A sensitivity of a stored scenario": lambda: (
            post,
            {"kind": "sensitivity", "request": stored.regional},
        ),
        "Previews of a long projection": lambda: ("/v1/previews", PROJECTION | {"end_year": 3025}),
        "Previews of moves": lambda: ("/v1/previews", stored.moves),
        "Sources of moves": lambda: ("/v1/views/sources", stored.moves),
        "A batch of a stored scenario": lambda: (
            "/v1/batches",
            {
                "request": PROJECTION | {"continue_from": stored.regional | {"year": 2030}},
                "vary": years,
            },
        ),
        "A batch of datasets": lambda: ("/v1/batches", {"request": stored.moves, "vary": years}),
        "A dataset": lambda: (
            f"/v1/datasets/{stored.moves['internal_migration']['dataset']}",
            None,
        ),
        "A dataset's charts": lambda: (
            f"/v1/datasets/{stored.regions['regions']['dataset']}/view",
            None,
        ),
        "A stored request of 12 MB": lambda: (stored.wordy, None),
        "Stored inputs of 12 MB": lambda: (f"{stored.wordy}/inputs", None),
        "Items with 100,000 faults": lambda: (f"/v1/batches/{stored.faulty}", None),
        "Summary of 100,000 faults": lambda: (f"/v1/batches/{stored.faulty}/summary.csv", None),
        "List of failed scenarios": lambda: (f"{post}?status=failed&limit=200&requests=1", None),
        "JSON of 1,000 years": lambda: (f"{post}/{stored.long}", None),
        "One table of 1,000 years": lambda: (f"{post}/{stored.long}?tables=sources", None),
        "Report of 1,000 years": lambda: (f"{post}/{stored.long}/report.html", None),
        "Workbook of 1,000 years": lambda: (f"{post}/{stored.long}/result.xlsx", None),
    }.items()


def megabytes(api: psutil.Process) -> float:
    total = 0
    for process in (api, *api.children(recursive=True)):
        with suppress(psutil.Error):
            total += process.memory_full_info().pss
    return total / 1e6


def strain(
    name: str, server: Any, clients: list[httpx.Client], at_once: int, path: str, request: Any
) -> tuple[float, float]:
    """Print a row, and return the other key's slowest seconds and the peak megabytes."""
    heavy, other = clients
    body = request and json.dumps(request, separators=(",", ":")).encode()
    small_path = "/v1/previews" if path == "/v1/previews" else "/v1/scenarios"

    def send() -> int:
        headers = {"Prefer": "wait=1"} if body else {}
        with heavy.stream("POST" if body else "GET", path, content=body, headers=headers) as answer:
            for _ in answer.iter_raw():
                pass
        # No later row's worker should have to solve it.
        if queued := answer.headers.get("location"):
            heavy.delete(queued)
        return answer.status_code

    def keep_asking() -> float:
        slowest = 0.0
        while not all(answer.done() for answer in answers):
            small = other.post(small_path, json=SMALL)
            slowest = max(slowest, small.elapsed.total_seconds() if small.is_success else math.inf)
            if queued := small.headers.get("location"):
                other.delete(queued)
            time.sleep(0.1)
        return slowest

    other.post(small_path, json=SMALL)
    api, peak, start = psutil.Process(server.popen.pid), 0.0, time.perf_counter()
    with ThreadPoolExecutor(at_once + 1) as pool:
        answers = [pool.submit(send) for _ in range(at_once)]
        asking = pool.submit(keep_asking)
        while not asking.done():
            peak = max(peak, megabytes(api))
            time.sleep(0.1)
    statuses, slowest = Counter(answer.result() for answer in answers), asking.result()
    seconds = time.perf_counter() - start
    print(f"| {name} | {dict(statuses)} | {seconds:.1f} | {slowest:.2f} | {peak:.0f} |", flush=True)
    assert max(statuses) < 500, "the API failed"
    assert slowest < math.inf, "the other key was refused"
    return slowest, peak


def with_new_key(server: Any, name: str) -> httpx.Client:
    engine = create_engine(server.database_url)
    headers = {"Authorization": f"Bearer {KeyStore(engine).create(name, adopt=False)}"}
    engine.dispose()
    return httpx.Client(base_url=server.url, headers=headers, timeout=900, trust_env=False)


def main(at_once: int, words: list[str]) -> None:
    print("| Request | Statuses | Seconds | Another key's slowest, s | Peak MB |")
    print("|---|---|---|---|---|")
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(Path(folder), workers=0, **LIMITS) as server,
        with_new_key(server, "heavy") as heavy,
        with_new_key(server, "other") as other,
    ):
        resource.prlimit(server.popen.pid, resource.RLIMIT_DATA, (CAP, CAP))
        measured = [
            strain(name, server, [heavy, other], at_once, *make())
            for name, make in rows(Stored(Path(folder), server, heavy))
            if not words or any(word in name for word in words)
        ]
    slowest, peak = map(max, zip(*measured, strict=True))
    report("Another key's slowest answer, in seconds", slowest, at_most=1)
    report("Peak MB of the API and its children", peak, at_most=CAP / 1e6)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 8, sys.argv[2:])
