"""The schema and the store's promises."""

import sqlite3
import zlib
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from uuid import uuid4

import pytest
import sqlalchemy as sa
from alembic import command
from dbos import DBOSClient, _sys_db

from demopt.service.jobs.dbos_internals import retry_transient_sqlite_errors
from demopt.service.jobs.lifecycle import migrated_database
from demopt.service.jobs.queue import Consumer, Queue, migrate_queue
from demopt.service.settings import Settings, StartupError
from demopt.service.store.admin import AdminStore
from demopt.service.store.batches import BatchStore, NewItem
from demopt.service.store.database import create_engine, describe, parse_url
from demopt.service.store.jobs import JobStore
from demopt.service.store.migrate import alembic_config, upgrade
from demopt.service.store.packing import pack
from demopt.service.store.records import Idempotency, Outcome, Status, Submission
from demopt.service.store.scenarios import ScenarioStore
from demopt.service.store.tables import documents
from tests.servers import Process


@pytest.fixture
def engine(database_url):
    engine = create_engine(database_url)
    upgrade(engine)
    yield engine
    engine.dispose()


def add(store, enqueue=lambda *_: None):
    submission = Submission(str(uuid4()), "any", None, datetime.now(UTC), b"{}", b"{}", None)
    return store.add_queued(submission, enqueue, 10).head.id


def test_concurrent_starts_migrate_once_and_match_the_tables(tmp_path, database_url):
    with ExitStack() as stack:
        starts = [stack.enter_context(Process(tmp_path, database_url, "migrate")) for _ in range(3)]
        assert [start.popen.wait(60) for start in starts] == [0, 0, 0]
    engine = create_engine(database_url)
    with engine.connect() as connection:
        command.check(alembic_config(connection))
    engine.dispose()


def test_a_database_from_a_later_release_is_refused(engine):
    with engine.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(StartupError, match="Upgrade demopt"):
        upgrade(engine)


def test_a_scenario_ends_once(engine):
    store = ScenarioStore(engine, "")
    scenario_id = add(store)
    jobs = JobStore(engine)
    jobs.finish({scenario_id: Outcome(result=b"1", overview="1")})
    first = store.get(scenario_id)
    jobs.finish({scenario_id: Outcome(result=b"2", overview="2")})
    store.cancel(scenario_id)
    jobs.put_back(scenario_id)
    assert jobs.start(scenario_id) == []
    assert (first.head.status, first.result) == (Status.SUCCEEDED, b"1")
    assert store.get(scenario_id) == first


def test_a_scenario_is_not_stored_without_its_job(engine):
    store = ScenarioStore(engine, "")
    with pytest.raises(ZeroDivisionError):
        add(store, lambda *_: 1 / 0)
    assert store.newest(limit=1, before=None, kind=None, status=None) == []


def test_delete_removes_the_documents_too(engine):
    store = ScenarioStore(engine, "")
    assert store.delete(add(store))
    with engine.connect() as connection:
        assert connection.scalar(sa.select(sa.func.count()).select_from(documents)) == 0


@pytest.mark.parametrize("scheme", ["postgres", "postgresql", "postgresql+psycopg2"])
def test_postgresql_urls_use_psycopg_and_keep_their_secrets(scheme):
    url = parse_url(f"{scheme}://planner:secret@db.example/demopt?password=secret")
    assert url.drivername == "postgresql+psycopg"
    assert describe(url) == "postgresql://planner:***@db.example/demopt"


@pytest.mark.parametrize("password", ["head@tail", "head@tail:tail", "head@/tail", "head@?tail=x"])
def test_an_unescaped_at_sign_shows_no_part_of_the_password(password, monkeypatch):
    def refuse(*_args, **_kwargs):
        raise sa.exc.OperationalError(None, None, OSError("no tail here"))

    monkeypatch.setattr("demopt.service.jobs.lifecycle.configure_logs", lambda _level: None)
    monkeypatch.setattr("demopt.service.jobs.lifecycle.upgrade", refuse)
    settings = Settings(database_url=f"postgresql://planner:{password}@db.example/demopt")
    with pytest.raises(StartupError, match="%40") as refusal, migrated_database(settings):
        pass
    assert "head" not in str(refusal.value)
    assert "tail" not in str(refusal.value)


def test_a_job_with_nothing_left_to_solve_leaves_the_queue(engine):
    migrate_queue(engine)
    queue, dbos = Queue(engine), DBOSClient(system_database_engine=engine)
    store, batches = (
        ScenarioStore(engine, "", queue.withdraw),
        BatchStore(engine, "", queue.withdraw),
    )

    def add_batch(jobs):
        items = [[NewItem("any", None, pack(b"{}"), "{}")] * 2] * jobs
        return batches.add(items, None, pack(b"{}"), None, queue.enqueue, 10_000)

    def waiting():
        return len(dbos.list_workflows(status="ENQUEUED", load_input=False))

    store.cancel(add(store, queue.enqueue))
    store.delete(add(store, queue.enqueue))
    first, second = batches.items(add_batch(1))
    batches.cancel(add_batch(3).id)
    batches.delete(add_batch(501).id)
    store.cancel(first.id)
    assert waiting() == 1
    store.delete(second.id)
    assert waiting() == 0


def test_the_patch_makes_dbos_retry_at_a_full_disk():
    retry_transient_sqlite_errors()
    page_limits = [1, 100]

    @_sys_db.db_retry(initial_backoff=0)
    def write():
        with closing(sqlite3.connect(":memory:")) as connection:
            connection.execute(f"PRAGMA max_page_count = {page_limits.pop(0)}")
            connection.execute("CREATE TABLE jobs (id)")

    write()
    assert page_limits == []


def test_a_dbos_that_would_ignore_the_patch_is_refused(engine, monkeypatch):
    migrate_queue(engine)
    monkeypatch.delattr(_sys_db, "retriable_sqlite_exception")
    with pytest.raises(StartupError, match="DBOS"):
        Consumer(engine, "worker", None)


def test_a_database_of_the_first_schema_opens_whole(database_url):
    engine, now = create_engine(database_url), datetime.now(UTC)
    with engine.begin() as connection:
        command.upgrade(alembic_config(connection), "0001")
        first = sa.MetaData()
        first.reflect(connection)
        for name, status, result in (("done", "succeeded", b"[1]"), ("open", "queued", None)):
            row = {"id": name, "kind": "any", "status": status, "progress": 0, "starts": 0}
            row |= {"created_at": now, "idempotency_key": name, "request_hash": "h"}
            (serial,) = connection.execute(
                first.tables["scenarios"].insert(), row
            ).inserted_primary_key
            stored = {"request": b"{}", "inputs": b"[2]", "result": result}
            packed = {key: text and zlib.compress(text) for key, text in stored.items()}
            connection.execute(
                first.tables["scenario_documents"].insert(), {"serial": serial, **packed}
            )
    upgrade(engine)
    done = ScenarioStore(engine, "").find(Idempotency("done", "h"))
    assert (done.result, done.head.created_at) == (b"[1]", now)
    assert [task.document for task in JobStore(engine).start("open")] == [b"[2]"]
    engine.dispose()


def test_retention_removes_what_has_ended_and_a_batch_only_whole(engine):
    store, batches = ScenarioStore(engine, ""), BatchStore(engine, "")
    old, waiting = add(store), add(store)
    batch = batches.add(
        [[NewItem("any", None, pack(b"{}"), "{}")] * 2], None, pack(b"{}"), None, lambda *_: None, 9
    )
    first, second = (item.id for item in batches.items(batch))
    for scenario_id in (old, first):
        store.cancel(scenario_id)
    AdminStore(engine).delete_expired(datetime.now(UTC))
    assert {head.id for head in store.newest(limit=9)} == {waiting, first, second}
    store.cancel(second)
    AdminStore(engine).delete_expired(datetime.now(UTC))
    assert ([head.id for head in store.newest(limit=9)], batches.get(batch.id)) == ([waiting], None)
