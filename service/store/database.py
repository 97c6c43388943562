"""Connections to SQLite or PostgreSQL."""

import re
import sqlite3
from pathlib import Path

import sqlalchemy as sa
from psycopg.errors import DiskFull
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from demopt.service.settings import StartupError
from demopt.service.store.disk import Disk
from demopt.service.store.postgres import limit_silence, never_prepare, treat_failover_as_outage

__all__ = ["UNAVAILABLE", "create_engine", "describe", "is_full", "parse_url", "unusable"]

#: What an unreachable, overloaded, read-only or full database raises. Trying again may succeed.
UNAVAILABLE = (OperationalError, InterfaceError, PoolTimeoutError)

_URL_FORMS = "Use sqlite:///path/to/file.db or postgresql://user:password@host/database."
_ESCAPE = "Write an @ in the password as %40."
# A password ends at its first @, so what stands before a second may be the rest of it.
_SECOND_AT = re.compile(r"://[^:/]*:[^@]*@.*@", re.DOTALL)
# The first to have RETURNING.
_OLDEST_SQLITE = (3, 35)
_POOL = {"pool_size": 10, "max_overflow": 20, "pool_timeout": 10}


def parse_url(text: str) -> sa.URL:
    """Check a database URL and choose its driver. Errors never repeat the password."""
    try:
        url = sa.make_url(text)
    except (ArgumentError, ValueError):
        cure = _ESCAPE if _SECOND_AT.search(text) else _URL_FORMS
        raise StartupError(f"DEMOPT_DATABASE_URL is not a database URL. {cure}") from None
    if "@" in (url.host or ""):
        raise StartupError(f"DEMOPT_DATABASE_URL has an @ in its host. {_ESCAPE}")
    backend = url.get_backend_name()
    if backend in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if backend != "sqlite":
        raise StartupError(f"DEMOPT_DATABASE_URL names the database '{backend}'. {_URL_FORMS}")
    if url.host or not url.database or url.database == ":memory:":
        raise StartupError(f"DEMOPT_DATABASE_URL names no SQLite file. {_URL_FORMS}")
    return sa.URL.create("sqlite", database=str(Path(url.database).expanduser().absolute()))


def describe(url: sa.URL) -> str:
    """Name a database without its secrets, which a query string may hold too."""
    if url.get_backend_name() == "sqlite":
        # The file's own path, which a URL would percent-encode.
        return str(url.database)
    return url.set(drivername=url.get_backend_name(), query={}).render_as_string()


def is_full(error: BaseException | None) -> bool:
    """Tell whether the database failed for want of room."""
    cause = getattr(error, "orig", None)
    return isinstance(cause, DiskFull) or str(cause) == "database or disk is full"


def unusable(text: str, error: DBAPIError) -> StartupError:
    """Say why the database at a URL cannot be used, without any part of its password."""
    if _SECOND_AT.search(text):
        return StartupError(f"Cannot use the database. Check DEMOPT_DATABASE_URL. {_ESCAPE}")
    cause = str(error.orig).strip().partition("\n")[0]
    cure = "Make room on its disk." if is_full(error) else "Check DEMOPT_DATABASE_URL."
    return StartupError(f"Cannot use the database {describe(parse_url(text))}: {cause}. {cure}")


def create_engine(text: str, *, frozen_after: float | None = None) -> sa.Engine:
    """Make the connection pool that the API, the worker and the queue share.

    PostgreSQL ends a transaction in which this process is silent for ``frozen_after`` seconds.
    """
    url = parse_url(text)
    if url.get_backend_name() == "postgresql":
        # A role or the environment may name an encoding that lacks some characters.
        url = url.set(query={"connect_timeout": "5", **url.query, "client_encoding": "utf8"})
        engine = sa.create_engine(url, pool_pre_ping=True, hide_parameters=True, **_POOL)
        sa.event.listen(engine, "connect", never_prepare, insert=True)
        sa.event.listen(engine, "handle_error", treat_failover_as_outage)
        if frozen_after:
            limit_silence(engine, frozen_after)
        return engine
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise StartupError(
            f"This Python has SQLite {sqlite3.sqlite_version}, and demopt needs "
            f"{'.'.join(map(str, _OLDEST_SQLITE))} or later. Use a Python with a later SQLite, "
            "or set DEMOPT_DATABASE_URL to a PostgreSQL database."
        )
    file = Path(str(url.database))
    folder = file.parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StartupError(
            f"Cannot make the folder {folder}: {error.strerror}. "
            "Set DEMOPT_DATABASE_URL to a place that can be written."
        ) from None
    engine = sa.create_engine(url, hide_parameters=True, **_POOL)
    sa.event.listen(engine, "connect", _configure_sqlite)
    Disk(file).watch(engine)
    return engine


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    # Writers take the lock as they begin, so they queue for it and never deadlock.
    connection.isolation_level = "IMMEDIATE"
    for pragma in ("busy_timeout=30000", "synchronous=NORMAL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")
