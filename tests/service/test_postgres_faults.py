"""A frozen worker, a failover, a hung server or a pooler leaves no scenario lost or stuck."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from demopt.service.store.database import parse_url
from tests.servers import Process, running_server, running_worker, wait_until
from tests.service.databases import first_pass_only, own_postgres
from tests.service.support import SCRIPTED, connect, ended, problem, submit

pytestmark = first_pass_only
OPTIONS = {"module": SCRIPTED, "worker_timeout_seconds": 1}


@pytest.fixture(scope="module")
def database():
    with own_postgres() as cluster:
        yield cluster


@pytest.fixture(scope="module")
def client(database, tmp_path_factory):
    folder, url = tmp_path_factory.mktemp("faults"), f"{database.url}?connect_timeout=2"
    with running_server(folder, database_url=url, **OPTIONS) as server, connect(server) as client:
        yield client


def statuses(client, paths):
    return {ended(client, path)["status"] for path in paths}


def running_and_queued(client, script):
    paths = [submit(client, script.request(hold=True)) for _ in range(2)]
    script.wait_for_starts(1)
    return paths


def test_labelled_metrics_start_at_zero(client):
    lines = client.get("/metrics").text.splitlines()
    assert 'demopt_scenarios_ended_total{kind="projection",status="failed"} 0.0' in lines
    assert 'demopt_queue_wait_seconds_count{kind="projection"} 0.0' in lines
    assert 'demopt_solve_seconds_count{kind="projection"} 0.0' in lines


def test_a_worker_frozen_in_a_transaction_holds_up_no_other(database, client, script, tmp_path):
    waiting = "SELECT 1 FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE NOT granted "
    waiting += "AND application_name = 'frozen' AND query LIKE 'UPDATE workers%%'"
    engine = sa.create_engine(parse_url(database.url), poolclass=sa.NullPool)
    with running_worker(tmp_path, f"{database.url}?application_name=frozen", **OPTIONS) as worker:
        paths = running_and_queued(client, script)
        script.wait_for_starts(2)
        # The heartbeat waits for this lock, and gets its own only once it is frozen.
        with engine.begin() as connection:
            connection.exec_driver_sql("LOCK workers IN SHARE MODE")
            wait_until(lambda: database.execute(waiting))
            worker.popen.send_signal(signal.SIGSTOP)
        script.release()
        assert statuses(client, paths) == {"succeeded"}
        wait_until(lambda: len(database.execute("SELECT id FROM workers")) == 1)
        worker.popen.send_signal(signal.SIGCONT)
        wait_until(lambda: len(database.execute("SELECT id FROM workers")) == 2)
        worker.popen.terminate()
        assert worker.popen.wait(30) == 0


def test_a_read_only_database_is_503_and_loses_nothing(database, client, script):
    paths = running_and_queued(client, script)
    with database.read_only():
        # The running solve ends meanwhile, and its result has nowhere to go.
        script.release()
        time.sleep(1)
        problem(client.post("/v1/scenarios", json=script.request()), 503)
        problem(client.delete(paths[1]), 503)
        problem(client.get("/readyz"), 503)
        assert client.get(paths[1]).status_code == 200
    assert statuses(client, paths) == {"succeeded"}
    assert len(script.starts()) == 2
    wait_until(lambda: client.get("/readyz").status_code == 200)


@pytest.mark.parametrize(
    ("table", "event"),
    [
        ("scenarios", "UPDATE ON {} FOR EACH ROW WHEN (new.status = 'succeeded')"),
        ("dbos.workflow_status", "INSERT ON {} FOR EACH ROW WHEN (new.name = 'solve_scenario')"),
        ("dbos.workflow_status", "UPDATE ON {} FOR EACH ROW WHEN (new.status = 'SUCCESS')"),
    ],
    ids=["storing the result", "starting the solve", "ending the job"],
)
def test_a_job_dropped_at_an_unforeseen_error_is_queued_again(
    database, client, script, table, event
):
    # A sequence keeps its count when the transaction fails.
    database.execute(
        "CREATE SEQUENCE public.tries",
        "CREATE FUNCTION public.fail_once() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        "IF nextval('public.tries') = 1 THEN RAISE 'unforeseen'; END IF; RETURN new; END $$",
        f"CREATE TRIGGER fail_once BEFORE {event.format(table)} EXECUTE FUNCTION fail_once()",
    )
    try:
        assert statuses(client, [submit(client, script.request())]) == {"succeeded"}
        unfinished = "SELECT 1 FROM dbos.workflow_status WHERE status <> 'SUCCESS'"
        wait_until(lambda: not database.execute(unfinished))
        assert database.execute("SELECT is_called FROM tries") == [(True,)]
    finally:
        database.execute("DROP FUNCTION fail_once CASCADE", "DROP SEQUENCE tries")


def test_a_hung_database_is_503_and_loses_nothing(database, client, script):
    paths = running_and_queued(client, script)
    with ThreadPoolExecutor(3) as threads, database.hung():
        script.release()
        ready, metrics, listed = threads.map(client.get, ["/readyz", "/metrics", "/v1/scenarios"])
        assert client.get("/healthz").status_code == 200
    problem(ready, 503)
    problem(listed, 503)
    assert "demopt_database_up 0.0" in metrics.text
    assert statuses(client, paths) == {"succeeded"}
    wait_until(lambda: client.get("/readyz").status_code == 200)


def test_all_works_behind_pgbouncer_in_transaction_mode(database, script, tmp_path):
    with (
        database.pooled("pooled") as url,
        Process(tmp_path, url, "migrate") as rival,
        running_server(tmp_path, database_url=url, module=SCRIPTED) as server,
        connect(server) as client,
        ThreadPoolExecutor(4) as threads,
    ):
        assert rival.popen.wait(60) == 0, rival.output
        paths = list(threads.map(lambda _: submit(client, script.request()), range(16)))
        batch = client.post("/v1/batches", json={"requests": [script.request()] * 8})
        assert statuses(client, [*paths, batch.headers["location"]]) == {"succeeded"}
        assert "prepared statement" not in server.output
