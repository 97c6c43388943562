"""Many clients at once, and requests generated from the schema, get no server error."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.servers import postgres_server, running_server
from tests.service.support import AUSTRIA, WAIT, connect, ended, solved, submit

CLIENTS = 50
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)


@pytest.mark.skipif(postgres_server() is not None, reason="tests SQLite's single write lock")
def test_fifty_clients_at_once_never_find_the_database_locked(tmp_path):
    together = threading.Barrier(CLIENTS, timeout=60)

    def visit(number):
        request = AUSTRIA | {"name": f"client {number}"}
        hooks = {"response": [httpx.Response.raise_for_status]}
        # Loading certificates for each client would take longer than the test.
        options = {"timeout": 90, "trust_env": False, "verify": False, "event_hooks": hooks}
        with httpx.Client(base_url=server.url, **options) as client:
            together.wait()
            kept, dropped = submit(client, request), submit(client, request)
            batch = client.post("/v1/batches", json={"requests": [request]}).json()
            client.post(f"{dropped}/cancel")
            client.get("/v1/scenarios")
            client.delete(dropped)
            scenarios = [solved(client, request), ended(client, kept)]
            [item] = client.get(f"/v1/batches/{batch['id']}", headers=WAIT).json()["items"]
            scenarios.append(ended(client, f"/v1/scenarios/{item['id']}"))
            client.get(f"{kept}/tables/by_age.csv")
        assert {(s["status"], s["name"]) for s in scenarios} == {("succeeded", request["name"])}
        return [scenario["id"] for scenario in scenarios]

    with running_server(tmp_path, workers=2) as server, ThreadPoolExecutor(CLIENTS) as threads:
        ids = {each for visited in threads.map(visit, range(CLIENTS)) for each in visited}
        assert len(ids) == 3 * CLIENTS
        assert "locked" not in server.output
        assert "Traceback" not in server.output


def test_generated_requests_get_no_server_error_and_no_answer_off_the_schema(tmp_path):
    """``FUZZ_EXAMPLES`` and ``FUZZ_SEED`` search further."""
    with (
        running_server(tmp_path, max_solve_seconds=0.5, max_wait_seconds=1) as server,
        connect(server) as client,
    ):
        # Random ids find nothing, so routes are given real ones. Each method has its own,
        # or a delete would take away what the others read.
        (tmp_path / "schemathesis.toml").write_text(
            "".join(
                f'[[operations]]\ninclude-name-regex = "^{method} /v1/{things}/"\n'
                f'parameters = {{ "path.id" = "{known}", "path.name" = "by_age" }}\n'
                for method in ("GET", "POST", "DELETE")
                for things, body in (("scenarios", AUSTRIA), ("batches", {"requests": [AUSTRIA]}))
                for known in [client.post(f"/v1/{things}", json=body).json()["id"]]
            )
            # The examples are those of a scenario, and a preview would wait for each to be solved.
            + '[[operations]]\ninclude-path = "/v1/previews"\nphases.examples.enabled = false\n'
        )
        options = {
            "checks": ",".join(CHECKS),
            "phases": "examples,fuzzing",
            "max-examples": os.environ.get("FUZZ_EXAMPLES", "3"),
            "seed": os.environ.get("FUZZ_SEED", "1"),
            "generation-database": "none",
            "suppress-health-check": "all",
            "max-redirects": "0",
            # A preview may wait for a solver to start in place of one that was stopped.
            "request-timeout": "90",
        }
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"]
        run = subprocess.run(
            [*command, "--no-shrink", *(f"--{name}={value}" for name, value in options.items())],
            cwd=tmp_path,
            env=os.environ | {"no_proxy": "*"},
            capture_output=True,
            text=True,
            timeout=600,
        )
        print(run.stdout, run.stderr)
        assert run.returncode == 0
        assert "Traceback" not in server.output
