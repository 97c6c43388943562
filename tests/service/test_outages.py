"""A database that is full or away gives 503, loses nothing accepted, and needs no restart."""

import time
from contextlib import contextmanager

import pytest

from tests.servers import running_server, wait_until
from tests.service.databases import Sqlite, first_pass_only, own_database
from tests.service.support import SCRIPTED, WAIT, connect, ended, problem, submit

pytestmark = first_pass_only


@contextmanager
def full_disk(database, server, client):
    with database.full_disk(server):
        yield
        assert client.get("/v1/scenarios").json()["items"], "Reading needs no space."
        if isinstance(database, Sqlite):
            problem(client.get("/readyz"), 503)


@contextmanager
def unreachable(database, _server, client):
    database.crash()
    yield
    problem(client.get("/readyz"), 503)
    problem(client.get("/v1/scenarios"), 503)
    database.start()


@pytest.mark.parametrize(
    ("backend", "outages"),
    [("sqlite", [full_disk]), ("postgresql", [unreachable, full_disk])],
    ids=["sqlite", "postgresql"],
)
def test_an_outage_is_503_and_loses_nothing(backend, outages, tmp_path, script):
    with (
        own_database(backend, tmp_path) as database,
        running_server(tmp_path, database_url=database.url, module=SCRIPTED) as server,
        connect(server) as client,
    ):
        accepted = {}

        def accept(label, **fields):
            accepted[submit(client, script.request(labels=[label], **fields))] = label

        for outage in outages:
            starts = len(script.starts())
            accept(f"running when {outage.__name__}", hold=True, hold_seconds=0.6)
            script.wait_for_starts(starts + 1)
            accept(f"queued when {outage.__name__}")
            with outage(database, server, client):
                # The running solve ends meanwhile, and its result has nowhere to go.
                time.sleep(1)
                request = script.request(labels=["refused"])
                for response in (
                    client.post("/v1/scenarios", json=request),
                    client.post("/v1/scenarios", json=request, headers=WAIT),
                    client.post("/v1/batches", json={"requests": [request] * 2}),
                ):
                    problem(response, 503)
                    assert int(response.headers["retry-after"]) > 0
                assert client.get("/healthz").status_code == 200
            wait_until(lambda: client.get("/readyz").status_code == 200)
            accept(f"after {outage.__name__}")
            for path, label in accepted.items():
                scenario = ended(client, path)
                assert scenario["status"] == "succeeded", scenario
                assert scenario["result"]["tables"]["labels"]["label"] == [label]
        [(stored,)] = database.execute("SELECT count(*) FROM scenarios")
        assert stored == len(accepted), "A refused request left a scenario behind."


def test_a_disk_that_fills_between_any_two_writes_strands_no_job(tmp_path, script):
    database = Sqlite(tmp_path)
    with (
        running_server(tmp_path, database_url=database.url, module=SCRIPTED) as server,
        connect(server) as client,
    ):
        paths = [submit(client, script.request(hold=True)) for _ in range(30)]
        script.wait_for_starts(1)
        script.release()
        # The queue's own bookkeeping is hit too, at a different step each time.
        for step in range(30):
            time.sleep(0.003 * step)
            with database.full_disk(server):
                time.sleep(0.03)
        for path in paths:
            assert ended(client, path)["status"] == "succeeded"
