"""Every ended job is announced, though the worker and the receiver die, on both databases."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from demopt.service.store.database import create_engine
from demopt.service.store.endings import finish_scenarios
from demopt.service.store.jobs import JobStore
from demopt.service.store.records import Outcome
from tests.servers import running_server, running_worker, wait_until
from tests.service.databases import first_pass_only, own_database, own_postgres
from tests.service.receiver import Receiver, delivered
from tests.service.support import SCRIPTED, connect, ended

pytestmark = first_pass_only


@pytest.mark.parametrize("backend", ["sqlite", "postgresql"])
def test_every_ended_job_is_announced_through_kills(backend, tmp_path, script):
    with own_database(backend, tmp_path) as database, ExitStack() as stack:
        receiver = stack.enter_context(Receiver())
        options = {"module": SCRIPTED, "worker_timeout_seconds": 2, **receiver.settings}
        server = running_server(tmp_path, database_url=database.url, workers=0, **options)
        client = stack.enter_context(connect(stack.enter_context(server)))

        def start_worker():
            return stack.enter_context(running_worker(tmp_path, database.url, **options))

        def post(route, body):
            return client.post(route, json=body, headers=receiver.header).headers["location"]

        def callbacks(paths):
            return [client.get(path).json()["callback"] for path in paths]

        # An end while no worker lives, and more callbacks than there are solvers.
        paths = [post("/v1/scenarios", script.request()) for _ in range(4)]
        client.post(paths[0] + "/cancel").raise_for_status()
        paths.append(post("/v1/scenarios", script.request(fault="solver")))
        paths.append(post("/v1/batches", {"requests": [script.request()] * 5}))
        receiver.answering.clear()
        worker = start_worker()
        wait_until(lambda: len(receiver.calls) >= len(paths))

        # A solve begins and ends while the first attempts for those solves are still unanswered.
        later = post("/v1/scenarios", script.request())
        assert ended(client, later)["status"] == "succeeded"
        states = {(each["status"], each["attempts"]) for each in callbacks(paths[1:])}
        assert states == {("pending", 0)}

        # The worker dies amid those attempts and a solve, and then the receiver amid the repeats.
        starts = len(script.starts())
        paths += [later, post("/v1/scenarios", script.request(hold=True))]
        script.wait_for_starts(starts + 1)
        worker.kill()
        script.release()
        worker = start_worker()
        ids = [path.rpartition("/")[2] for path in paths]
        wait_until(lambda: all(len(receiver.about(each)) >= 2 for each in ids[:-2]))
        receiver.kill()
        wait_until(lambda: all(each["error"] for each in callbacks(paths)))

        # The worker dies again, in the pauses between attempts.
        worker.kill()
        receiver.answering.set()
        before = [len(receiver.about(each)) for each in ids]
        receiver.start()
        start_worker()
        for path, each, unanswered in zip(paths, ids, before, strict=True):
            delivered(client, path)
            assert len(receiver.about(each)) > unanswered
            assert receiver.announced(each)[1] == client.get(path).json()["status"]
        assert len({call.id for call in receiver.calls}) == len(paths)

        for path in paths:
            client.delete(path).raise_for_status()
        wait_until(lambda: not database.execute("SELECT id FROM callbacks"))


def test_two_workers_that_end_a_batch_s_last_items_together_announce_it(tmp_path):
    with own_postgres() as database, Receiver() as receiver, ExitStack() as stack:
        server = running_server(tmp_path, database_url=database.url, workers=0, **receiver.settings)
        client = stack.enter_context(connect(stack.enter_context(server)))
        response = client.post("/v1/batches", json={"requests": [{}, {}]}, headers=receiver.header)
        first, second = ({item["id"]: Outcome(error="{}")} for item in response.json()["items"])
        engine = create_engine(database.url)
        stack.callback(engine.dispose)
        blocked = "SELECT 1 FROM pg_locks WHERE NOT granted"
        with ThreadPoolExecutor(1) as threads, engine.begin() as connection:
            finish_scenarios(connection, first)
            other = threads.submit(JobStore(engine).finish, second)
            wait_until(lambda: other.done() or database.execute(blocked))
        other.result()
        assert database.execute("SELECT status FROM callbacks") == [("pending",)]
