"""What the service adds to a solve, and its memory at rest: ``python -m benchmarks.service``."""

import multiprocessing
import socket
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import httpx
import psutil
import uvicorn
from fastapi import FastAPI, Request, Response

import demopt
from benchmarks.timing import compare, report
from tests.servers import running_server, running_worker

AUSTRIA = {"kind": "stationary_optimum", "demography": {"country": "AUT"}}
PLAN = {
    "kind": "plan",
    "demography": {"country": "AUT"},
    "end_year": 2075,
    "objective": "min_peak_dependency",
    "max_annual_immigrants": 150_000,
}


def serve_bare(listener: socket.socket, database: Path) -> None:
    """The peer: one FastAPI route that does the same solve and one SQLite commit."""
    connection = sqlite3.connect(database)
    connection.executescript(
        "PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL; CREATE TABLE results (result TEXT)"
    )
    app = FastAPI()

    @app.post("/v1/scenarios")
    async def solve(request: Request) -> Response:
        result = demopt.solve(await request.json()).model_dump_json()
        with connection:
            connection.execute("INSERT INTO results VALUES (?)", [result])
        return Response(result, 201, media_type="application/json")

    uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])


@contextmanager
def bare_server(folder: Path) -> Iterator[str]:
    with socket.socket(proto=socket.IPPROTO_TCP) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        listener.bind(("127.0.0.1", 0))
        listener.listen()
        context = multiprocessing.get_context("spawn")
        process = context.Process(target=serve_bare, args=(listener, folder / "bare.db"))
        process.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            process.kill()
            process.join()


def measure(folder: Path) -> None:
    database_url = f"sqlite:///{folder / 'demopt.db'}"
    with (
        running_server(folder, database_url=database_url, workers=2) as server,
        bare_server(folder) as bare_url,
        httpx.Client(headers={"Prefer": "wait=30"}, timeout=60, trust_env=False) as client,
    ):

        def solve_at(url: str, request: dict[str, object]) -> None:
            response = client.post(f"{url}/v1/scenarios", json=request)
            assert response.status_code == 201, response.text

        def time_waiting(request: dict[str, object], repeats: int) -> None:
            both = [partial(solve_at, url, request) for url in (server.url, bare_url)]
            compare(*both, repeats=repeats // 10)
            ours, bare = compare(*both, repeats=repeats)
            report(
                f"Waited {request['kind']} / bare FastAPI route",
                ours / bare,
                at_most=5,
                detail=f"{ours * 1e3:.1f} ms against {bare * 1e3:.1f} ms",
            )

        time_waiting(AUSTRIA, 200)
        with running_worker(folder, database_url) as worker:
            time.sleep(5)
            for name, processes in {
                "server": [psutil.Process(server.popen.pid)],
                "worker": [psutil.Process(worker.popen.pid)],
                "largest solver": server.children() + worker.children(),
            }.items():
                megabytes = max(process.memory_info().rss for process in processes) / 1e6
                report(f"Idle memory, {name} (MB)", megabytes, at_most=200)
        time_waiting(PLAN, 20)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder))


if __name__ == "__main__":
    main()
