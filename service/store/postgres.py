"""Connections to PostgreSQL that outlast failovers, poolers, and frozen clients and servers."""

import time
from collections.abc import Generator
from typing import Any, TypeVar

import psycopg
import sqlalchemy as sa
from psycopg.errors import ReadOnlySqlTransaction
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import OperationalError

from demopt.service.settings import StartupError

__all__ = ["check_encoding", "limit_silence", "never_prepare", "treat_failover_as_outage"]

# The server is given longer than a client, as it may be at work or waiting for a client's lock.
_SERVER_PATIENCE = 6

T = TypeVar("T")


def check_encoding(connection: sa.Connection) -> None:
    """Refuse a database that cannot hold every character, or that counts text in bytes."""
    encoding = connection.exec_driver_sql("SHOW server_encoding").scalar_one()
    if encoding != "UTF8":
        raise StartupError(
            f"The database's encoding is {encoding}, and demopt needs UTF8. Create one with "
            "`createdb --encoding UTF8 --locale C --template template0 NAME`, move any data there "
            "with pg_dump and pg_restore, and name it in DEMOPT_DATABASE_URL."
        )


def never_prepare(connection: object, _record: object) -> None:
    """Keep no statement in a new connection's session, which a pooler may swap for another."""
    if isinstance(connection, psycopg.Connection):
        connection.prepare_threshold = None


def treat_failover_as_outage(context: ExceptionContext) -> OperationalError | None:
    """Report a server that takes no writes, or has ended the session, as a lost connection.

    The pool then connects afresh, which finds the new primary, and every caller tries again.
    """
    error = context.original_exception
    if isinstance(error, ReadOnlySqlTransaction):
        context.is_disconnect = True
    if context.is_disconnect and isinstance(error, psycopg.Error):
        return OperationalError(context.statement, None, error, connection_invalidated=True)
    return None


def limit_silence(engine: sa.Engine, seconds: float) -> None:
    """Have each side give up on the other when it falls silent, though its socket stays open."""
    milliseconds = min(round(1000 * seconds), 2**31 - 1)

    class Connection(psycopg.Connection[Any]):
        # psycopg has no limit of its own on the wait for an answer.
        def wait(self, gen: Generator[Any, Any, T], *args: Any, **kwargs: Any) -> T:
            return super().wait(_watched(self, gen, _SERVER_PATIENCE * seconds), *args, **kwargs)

    @sa.event.listens_for(engine, "do_connect")
    def connect(_dialect: object, _record: object, args: Any, kwargs: Any) -> Connection:
        return Connection.connect(*args, **kwargs)

    # A frozen process would keep its locks. Only what a transaction sets survives a pooler.
    @sa.event.listens_for(engine, "begin")
    def begin(connection: sa.Connection) -> None:
        if connection.get_execution_options().get("isolation_level") != "AUTOCOMMIT":
            connection.exec_driver_sql(
                f"SET LOCAL idle_in_transaction_session_timeout = {milliseconds}"
            )


def _watched(
    connection: psycopg.Connection[Any], exchange: Generator[Any, Any, T], seconds: float
) -> Generator[Any, Any, T]:
    """Pass on an exchange with the server, which psycopg resumes even while nothing is ready."""
    heard_at = time.monotonic()
    try:
        awaited = next(exchange)
        while True:
            ready = yield awaited
            if ready:
                heard_at = time.monotonic()
            elif time.monotonic() - heard_at > seconds:
                connection.pgconn.finish()
                raise psycopg.OperationalError(f"the server was silent for {seconds:g} seconds")
            awaited = exchange.send(ready)
    except StopIteration as end:
        result: T = end.value
        return result
