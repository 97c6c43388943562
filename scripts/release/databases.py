"""Copy a database into one file."""

import sqlite3
import subprocess
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from uuid import uuid4

import psycopg
import sqlalchemy as sa


def sqlite_copy(file: Path) -> bytes:
    """Return the database with its write-ahead log folded in, and with no deleted rows."""
    with closing(sqlite3.connect(file)) as connection:
        connection.execute("VACUUM")
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    return file.read_bytes()


@contextmanager
def postgres_database(server: str) -> Iterator[str]:
    """Yield the URL of an empty database."""
    name = f"demopt_release_{uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        try:
            yield sa.make_url(server).set(database=name).render_as_string(hide_password=False)
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


def postgres_dump(url: str) -> bytes:
    """Return every schema as plain SQL, without the commands that only psql understands."""
    dump = subprocess.check_output(["pg_dump", "--no-owner", "--no-privileges", "--inserts", url])
    lines = dump.splitlines(keepends=True)
    return b"".join(line for line in lines if not line.startswith((b"\\restrict", b"\\unrestrict")))
