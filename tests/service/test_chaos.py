"""Every accepted scenario ends once, with the right result, while processes die at random.

``CHAOS=full`` runs 500 scenarios and 50 kills. ``CHAOS_SEED`` picks other victims and pauses.
"""

import os
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import httpx
import pytest

import demopt
from tests.servers import running_server, running_worker, wait_until
from tests.service.databases import Postgres, first_pass_only, own_database
from tests.service.support import AUSTRIA, SCRIPTED, Script, connect

pytestmark = first_pass_only

SCENARIOS, KILLS, PATIENCE = (500, 50, 240) if os.environ.get("CHAOS") == "full" else (40, 3, 60)
SEED = int(os.environ.get("CHAOS_SEED", "1"))
OPTIONS = {"module": SCRIPTED, "worker_timeout_seconds": 2}


class Fleet:
    """An API and two workers, each replaced when it is killed."""

    def __init__(self, stack, folder, database, script):
        self._stack, self._folder, self._database, self._script = stack, folder, database, script
        self.workers = []
        self._start_api()

    def _start_api(self):
        server = running_server(self._folder, database_url=self._database.url, workers=0, **OPTIONS)
        self._api = self._stack.enter_context(server)
        self._client = self._stack.enter_context(connect(self._api))

    def _start_worker(self, _=None):
        worker = running_worker(self._folder, self._database.url, **OPTIONS)
        self.workers.append(self._stack.enter_context(worker))

    def start_workers(self):
        with ThreadPoolExecutor(2) as threads:
            list(threads.map(self._start_worker, range(2)))

    def kill_api(self, _rng):
        self._client = None
        self._api.kill()
        self._start_api()

    def kill_worker(self, rng):
        self.workers.pop(rng.randrange(len(self.workers))).kill()
        self._start_worker()

    def kill_solver(self, _rng):
        """Kill the next solver that begins a scenario."""

        def solver():
            begun = self._script.starts()[earlier:]
            children = (child for worker in self.workers for child in worker.children())
            return next((child for child in children if child.pid in begun), None)

        earlier = len(self._script.starts())
        wait_until(solver).kill()

    def restart_database(self, rng):
        if isinstance(self._database, Postgres):
            self._database.crash()
            time.sleep(1)
            self._database.start()
        else:
            # SQLite lives in its users: with all of them dead, the next one recovers the log.
            while self.workers:
                self.workers.pop().kill()
            self.kill_api(rng)
            self.start_workers()

    def call(self, method, path, **options):
        """Send a request as a careful client does: again, until it is answered."""

        def answer():
            with suppress(httpx.TransportError):
                if client := self._client:
                    response = client.request(method, path, **options)
                    if response.status_code not in (429, 503):
                        return [response]
            return None

        [response] = wait_until(answer)
        assert response.is_success, response.text
        return response.json()

    def submit(self, request):
        headers = {"Idempotency-Key": request["name"]}
        return self.call("POST", "/v1/scenarios", json=request, headers=headers)["id"]

    def is_in_flight(self, scenario_id):
        return self.call("GET", f"/v1/scenarios/{scenario_id}")["status"] in ("queued", "running")


def numbered_request(number, script):
    """Real optima, and slow solves for the kills to land in. Neighbours' results differ."""
    name = f"scenario {number}"
    if number % 4 == 0:
        return AUSTRIA | {"name": name, "working_ages": [20, 60 + number % 1000 / 100]}
    return script.request(name=name, labels=[name], hold=True, hold_seconds=0.6)


def check_result(request, scenario):
    assert scenario["status"] == "succeeded", scenario["error"]
    if request["kind"] == "scripted":
        assert scenario["result"]["tables"]["labels"] == {"label": request["labels"]}
    else:
        expected = demopt.solve(request).model_dump(mode="json")
        ratio = scenario["result"]["summary"]["dependency_ratio"]
        assert ratio == pytest.approx(expected["summary"]["dependency_ratio"], rel=1e-9)
        for column, values in expected["tables"]["by_age"].items():
            assert scenario["result"]["tables"]["by_age"][column] == pytest.approx(values)


def blows(fleet, rng):
    """Kills in rounds of random order, so that none is left out, and one database restart."""
    kills = [fleet.kill_solver, fleet.kill_worker, fleet.kill_api]
    chosen = [kill for _ in range(KILLS) for kill in rng.sample(kills, len(kills))][:KILLS]
    chosen.insert(rng.randrange(1, KILLS), fleet.restart_database)
    return chosen


@pytest.mark.parametrize("backend", ["sqlite", "postgresql"])
def test_every_accepted_scenario_ends_once_with_the_right_result(backend, tmp_path, script):
    rng = random.Random(SEED)
    calm = threading.Event()
    with own_database(backend, tmp_path) as database, ExitStack() as stack:
        fleet = Fleet(stack, tmp_path, database, script)
        database.record_endings()
        requests = [numbered_request(number, script) for number in range(SCENARIOS)]
        batched, singles = requests[: SCENARIOS // 2], requests[SCENARIOS // 2 :]
        batch = "/v1/batches/" + fleet.call("POST", "/v1/batches", json={"requests": batched})["id"]
        items = fleet.call("GET", batch)["items"]
        accepted = {item["id"]: request for item, request in zip(items, batched, strict=True)}
        accepted |= {fleet.submit(request): request for request in singles}

        def keep_submitting():
            while not calm.wait(0.3):
                request = numbered_request(len(accepted), script)
                accepted[fleet.submit(request)] = request

        scripts = [script]

        def strike(blow):
            """Hold one scenario open through a blow, since the workers may outrun the client."""
            name = f"held through blow {len(scripts)}"
            (tmp_path / name).mkdir()
            scripts.append(held := Script(tmp_path / name))
            request = held.request(name=name, labels=[name], hold=True)
            scenario_id = fleet.submit(request)
            accepted[scenario_id] = request
            time.sleep(rng.uniform(0, 0.4))
            assert fleet.is_in_flight(scenario_id), "A kill with nothing in flight proves nothing."
            blow(rng)
            held.release()

        fleet.start_workers()
        script.wait_for_starts(2)
        with ThreadPoolExecutor(1) as threads:
            latecomers = threads.submit(keep_submitting)
            try:
                for blow in blows(fleet, rng):
                    strike(blow)
            finally:
                calm.set()
            latecomers.result()

        script.release()
        deadline = time.monotonic() + PATIENCE
        for scenario_id, request in accepted.items():
            wait = {"Prefer": f"wait={min(60, max(1, int(deadline - time.monotonic())))}"}
            check_result(request, fleet.call("GET", f"/v1/scenarios/{scenario_id}", headers=wait))
        assert fleet.call("GET", batch)["counts"]["succeeded"] == len(batched)
        for table in ("scenarios", "test_endings"):
            rows = Counter(row.id for row in database.execute(f"SELECT id FROM {table}"))
            assert rows == dict.fromkeys(accepted, 1), table
        slow = sum(request["kind"] == "scripted" for request in accepted.values())
        repeats = sum(len(each.starts()) for each in scripts) - slow
        assert repeats > 0, "No kill interrupted a solve."
        print(f"{len(accepted)} scenarios, {KILLS} kills, {repeats} solves begun again")
