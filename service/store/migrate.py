"""Bring a database to the current schema."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy.exc import OperationalError

from demopt.service.settings import StartupError
from demopt.service.store.postgres import check_encoding, never_prepare

__all__ = ["alembic_config", "foreign_migration", "upgrade"]

_ADVISORY_LOCK = int.from_bytes(b"demopt")


def alembic_config(connection: sa.Connection) -> Config:
    """Configure Alembic to work on an open connection."""
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(files("demopt.migrations")).replace("%", "%%"))
    return config


def upgrade(engine: sa.Engine) -> None:
    """Apply the missing migrations in one transaction, under a lock that other starts wait for."""
    with engine.connect() as connection:
        if engine.dialect.name == "sqlite":
            _use_write_ahead_log(connection)
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            check_encoding(connection)
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
        try:
            command.upgrade(alembic_config(connection), "head")
        except CommandError as error:
            raise StartupError(
                f"This release does not know the database's schema ({error}). "
                "Upgrade demopt, or set DEMOPT_DATABASE_URL to another database."
            ) from None
        connection.commit()


@contextmanager
def foreign_migration(engine: sa.Engine) -> Iterator[None]:
    """Make it safe, behind a pooler, for a library to migrate on connections of its own.

    Its prepared statements and its lock would stay in sessions that pass to other clients.
    """
    if engine.dialect.name == "sqlite":
        yield
        return
    # A statement that waited for the lock would block the holder's CREATE INDEX CONCURRENTLY.
    try_lock = f"SELECT pg_try_advisory_xact_lock({_ADVISORY_LOCK + 1})"
    with engine.connect() as connection:
        while not connection.exec_driver_sql(try_lock).scalar():
            connection.rollback()
            time.sleep(0.1)
        sa.event.listen(sa.Pool, "connect", never_prepare)
        try:
            yield
        finally:
            sa.event.remove(sa.Pool, "connect", never_prepare)


def _use_write_ahead_log(connection: sa.Connection) -> None:
    # This one statement does not always wait for a lock that another start holds.
    deadline = time.monotonic() + 30
    while True:
        try:
            connection.exec_driver_sql("PRAGMA journal_mode=WAL").close()
            return
        except OperationalError as error:
            if "locked" not in str(error.orig) or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
