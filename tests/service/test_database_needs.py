"""A database that cannot serve is refused at the start, and a full one can be emptied."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import sqlalchemy as sa
from sqlalchemy.exc import OperationalError

from demopt.service.settings import StartupError
from demopt.service.store.admin import AdminStore
from demopt.service.store.database import create_engine, describe, is_full, parse_url
from demopt.service.store.datasets import DatasetStore
from demopt.service.store.migrate import upgrade
from tests.service.databases import first_pass_only, own_postgres

pytestmark = first_pass_only

MEGABYTE = 2**20


@contextmanager
def migrated(url):
    engine = create_engine(url)
    try:
        upgrade(engine)
        yield engine
    finally:
        engine.dispose()


def test_a_sqlite_without_returning_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(StartupError, match=r"needs 3\.35 or later.*PostgreSQL"):
        create_engine(f"sqlite:///{tmp_path}/old.db")


def test_postgresql_must_store_utf8_and_is_spoken_to_in_it(monkeypatch):
    with own_postgres() as cluster:
        for encoding in "SQL_ASCII", "LATIN1":
            cluster.execute(f"CREATE DATABASE {encoding} ENCODING '{encoding}' TEMPLATE template0")
            url = cluster.url.removesuffix("postgres") + encoding.lower()
            with pytest.raises(StartupError, match=f"is {encoding}.*createdb"), migrated(url):
                pass
        monkeypatch.setenv("PGCLIENTENCODING", "LATIN1")
        with migrated(cluster.url) as engine, engine.connect() as connection:
            assert connection.scalar(sa.select(sa.literal("Łódź"))) == "Łódź"


def test_the_printed_path_is_the_file(tmp_path):
    url = f"sqlite:///{tmp_path}/Application Support/Zoë/demopt.db"
    with migrated(url):
        assert Path(describe(parse_url(url))).is_file()


def add(engine):
    return DatasetStore(engine, "").add("{}", os.urandom(2 * MEGABYTE)).id


def assert_full(engine):
    for attempt in AdminStore(engine).ping, lambda: add(engine):
        with pytest.raises(OperationalError) as refusal:
            attempt()
        assert is_full(refusal.value)


def assert_deleting_makes_room(engine, ids):
    for each in ids:
        assert DatasetStore(engine, "").delete(each)
    AdminStore(engine).ping()
    add(engine)


def test_on_a_low_disk_the_database_only_reuses_its_pages(tmp_path, monkeypatch):
    with migrated(f"sqlite:///{tmp_path}/low.db") as engine:
        ids = [add(engine), add(engine)]
        low = shutil.disk_usage(tmp_path)._replace(free=10 * MEGABYTE)
        with monkeypatch.context() as patch:
            patch.setattr(shutil, "disk_usage", lambda _folder: low)
            assert_full(engine)
            assert (tmp_path / "low.db-reserve").stat().st_size >= MEGABYTE
            assert_deleting_makes_room(engine, ids)
            assert not (tmp_path / "low.db-reserve").exists()
        for _ in range(3):
            add(engine)


@pytest.fixture
def small_disk(tmp_path):
    command = ["mount", "-t", "tmpfs", "-o", "size=110m", "tmpfs", tmp_path]
    if not shutil.which("mount") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("needs the right to mount a tmpfs")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_deleting_works_on_a_disk_that_another_program_has_filled(small_disk):
    url = f"sqlite:///{small_disk}/full.db"
    with migrated(url) as engine:
        ids = [add(engine), add(engine)]
    # A new start has no log whose room it could reuse.
    with migrated(url) as engine:
        DatasetStore(engine, "").add("{}", b"")
        with (small_disk / "other").open("wb", buffering=0) as other, suppress(OSError):
            while True:
                other.write(bytes(MEGABYTE))
        assert_full(engine)
        assert_deleting_makes_room(engine, ids)
