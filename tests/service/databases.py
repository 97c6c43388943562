"""Databases that a test owns, so that it may stop them or fill their disk."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
import sqlalchemy as sa

from demopt.service.store.database import parse_url
from tests.servers import postgres_server, wait_until

#: These tests bring both databases along, so a second pass on a given server would repeat them.
first_pass_only = pytest.mark.skipif(
    postgres_server() is not None, reason="runs on both databases without DEMOPT_DATABASE_URL"
)


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Database:
    url: str

    def execute(self, *statements):
        """Commit each statement by itself, and return the rows of the last."""
        engine = sa.create_engine(
            parse_url(self.url), isolation_level="AUTOCOMMIT", poolclass=sa.NullPool
        )
        with engine.connect() as connection:
            for statement in statements:
                result = connection.exec_driver_sql(statement)
            return result.all() if result.returns_rows else None


class Sqlite(Database):
    def __init__(self, folder):
        self.url = f"sqlite:///{folder / 'own.db'}"

    def record_endings(self):
        """Add a row to ``test_endings`` whenever a final status is written."""
        self.execute(
            "CREATE TABLE test_endings (id text)",
            "CREATE TRIGGER record_ending AFTER UPDATE OF status ON scenarios "
            "WHEN new.status NOT IN ('queued', 'running') "
            "BEGIN INSERT INTO test_endings VALUES (new.id); END",
        )

    @contextmanager
    def full_disk(self, server):
        """Have the kernel refuse every write of the server to a file."""
        if not hasattr(psutil, "RLIMIT_FSIZE"):
            pytest.skip("needs prlimit")
        process = psutil.Process(server.popen.pid)
        soft, hard = process.rlimit(psutil.RLIMIT_FSIZE)
        process.rlimit(psutil.RLIMIT_FSIZE, (0, hard))
        yield
        process.rlimit(psutil.RLIMIT_FSIZE, (soft, hard))


class Postgres(Database):
    def __init__(self, programs, folder):
        self._programs, self._folder = programs, folder
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(folder, self._user)
        self._port = _free_port()
        self.url = f"postgresql://demopt@127.0.0.1:{self._port}/postgres"
        self._run("initdb", "-U", "demopt", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")

    def _run(self, program, *arguments):
        command = [self._programs / program, "--pgdata", self._folder / "data", *arguments]
        done = subprocess.run(
            command, user=self._user, cwd=self._folder, capture_output=True, text=True, timeout=90
        )
        assert done.returncode == 0, done.stdout + done.stderr

    def start(self):
        options = f"-h 127.0.0.1 -p {self._port} -k {self._folder} -c fsync=off"
        self._run("pg_ctl", "start", "--log", self._folder / "log", "--options", options)

    def crash(self):
        """Stop without a checkpoint, so that the next start has to recover."""
        if (self._folder / "data" / "postmaster.pid").exists():
            self._run("pg_ctl", "stop", "--mode", "immediate")

    @contextmanager
    def hung(self):
        """Freeze the cluster, which leaves its connections open and silent."""
        pid = (self._folder / "data" / "postmaster.pid").read_text().split()[0]
        main = psutil.Process(int(pid))
        main.suspend()
        children = main.children()
        try:
            for child in children:
                with suppress(psutil.NoSuchProcess):
                    child.suspend()
            yield
        finally:
            for process in (*children, main):
                with suppress(psutil.NoSuchProcess):
                    process.resume()

    @contextmanager
    def read_only(self):
        """Refuse every write, as a primary does that has become a standby."""
        setting, reload = "default_transaction_read_only", "SELECT pg_reload_conf()"
        self.execute(f"ALTER SYSTEM SET {setting} = on", reload)
        try:
            wait_until(lambda: self.execute(f"SHOW {setting}") == [("on",)])
            yield
        finally:
            self.execute(f"ALTER SYSTEM RESET {setting}", reload)

    @contextmanager
    def pooled(self, name):
        """Yield the URL of a new database behind PgBouncer in transaction mode."""
        program = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
        if program is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("pgbouncer is not installed")
        self.execute(f"CREATE DATABASE {name}")
        port, settings = _free_port(), self._folder / "pgbouncer.ini"
        # Round robin gives each transaction another connection, as a busy pool would.
        settings.write_text(
            f"[databases]\n{name} = host=127.0.0.1 port={self._port} user=demopt\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\ndefault_pool_size = 5\n"
            "min_pool_size = 5\nserver_round_robin = 1\n"
        )
        with subprocess.Popen([program, "--quiet", settings], user=self._user) as pooler:
            try:
                wait_until(lambda: _listens(port))
                yield f"postgresql://demopt@127.0.0.1:{port}/{name}"
            finally:
                pooler.kill()

    def record_endings(self):
        """Add a row to ``test_endings`` whenever a final status is written."""
        self.execute(
            "CREATE TABLE test_endings (id text)",
            "CREATE FUNCTION record_ending() RETURNS trigger LANGUAGE plpgsql AS "
            "$$ BEGIN INSERT INTO test_endings VALUES (new.id); RETURN NULL; END $$",
            "CREATE TRIGGER record_ending AFTER UPDATE OF status ON scenarios FOR EACH ROW "
            "WHEN (new.status NOT IN ('queued', 'running')) EXECUTE FUNCTION record_ending()",
        )

    @contextmanager
    def full_disk(self, _server):
        """Imitate a full disk: every write raises the error that PostgreSQL gives for one."""
        tables = self.execute(
            "SELECT schemaname, tablename FROM pg_tables WHERE schemaname IN ('public', 'dbos')"
        )
        function = (
            "CREATE OR REPLACE FUNCTION public.no_space() RETURNS trigger LANGUAGE plpgsql AS "
            "$$ BEGIN {}; END $$"
        )
        self.execute(
            function.format("RAISE disk_full"),
            *(
                f'CREATE TRIGGER no_space BEFORE INSERT OR UPDATE ON {schema}."{table}" '
                "FOR EACH ROW EXECUTE FUNCTION public.no_space()"
                for schema, table in tables
            ),
        )
        yield
        self.execute(function.format("RETURN new"))


@contextmanager
def own_postgres():
    """Yield a running cluster, which is removed afterwards."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"),
        key=lambda path: float(path.parts[-3]),
        default=None,
    )
    if found is None:
        pytest.skip("needs PostgreSQL's initdb and pg_ctl")
    # The user postgres cannot enter pytest's own folders.
    with tempfile.TemporaryDirectory() as folder:
        cluster = Postgres(Path(found).resolve().parent, Path(folder))
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.crash()


@contextmanager
def own_database(backend, folder):
    if backend == "sqlite":
        yield Sqlite(folder)
    else:
        with own_postgres() as cluster:
            yield cluster
