"""Queries on callbacks, from the request for one to its delivery. `endings` makes one due."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from typing import Any
from uuid import uuid4

import sqlalchemy as sa

from demopt.service.store.records import Callback, Delivery, in_utc
from demopt.service.store.tables import callbacks

__all__ = ["CallbackStore", "Message", "add_callback", "callback_of", "with_callback"]

_QUEUED_AT_ONCE = 200
_SHOWN = {f"callback_{field.name}": field.name for field in fields(Callback)}
_PENDING = callbacks.c.status == Delivery.PENDING.value


@dataclass(frozen=True)
class Message:
    """What to send and where, and the number of attempts so far."""

    id: str
    url: str
    body: str
    attempts: int


def add_callback(connection: sa.Connection, url: str | None, **subject: int) -> Callback | None:
    """Ask for a callback, if there is a URL, on the ``scenario`` or ``batch`` with this serial."""
    if url is None:
        return None
    row = {"id": str(uuid4()), "url": url, "status": Delivery.WAITING.value, "attempts": 0}
    connection.execute(callbacks.insert(), row | subject)
    return Callback(url, Delivery.WAITING, 0, None, None)


def with_callback(query: sa.Select[Any], table: sa.Table) -> sa.Select[Any]:
    """Add what `callback_of` reads to a query on scenarios or on batches."""
    shown = (callbacks.c[name].label(label) for label, name in _SHOWN.items())
    return query.add_columns(*shown).outerjoin_from(table, callbacks)


def callback_of(row: Mapping[Any, Any]) -> Callback | None:
    url, status, attempts, last_attempt_at, error = (row[label] for label in _SHOWN)
    if url is None:
        return None
    last_attempt_at = last_attempt_at and in_utc(last_attempt_at)
    return Callback(url, Delivery(status), attempts, last_attempt_at, error)


class CallbackStore:
    """The callbacks of all owners. A pending one has either a time when it is due, or a job."""

    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine

    def queue_due(self, enqueue: Callable[[sa.Connection, str], None]) -> None:
        """Give a job to those that have been due the longest."""
        due = callbacks.c.due_at <= datetime.now(UTC)
        oldest = sa.select(callbacks.c.id).where(due).order_by(callbacks.c.due_at)
        oldest = oldest.limit(_QUEUED_AT_ONCE).with_for_update(skip_locked=True)
        with self._engine.begin() as connection:
            # Read first, so that an idle worker never takes SQLite's write lock.
            if ids := connection.scalars(oldest).all():
                claim = callbacks.update().where(callbacks.c.id.in_(ids), due).values(due_at=None)
                for callback_id in connection.scalars(claim.returning(callbacks.c.id)).all():
                    enqueue(connection, callback_id)

    def message(self, callback_id: str) -> Message | None:
        """Return what a job should send: nothing, if an earlier run recorded its attempt."""
        query = sa.select(*(callbacks.c[field.name] for field in fields(Message)))
        query = query.where(callbacks.c.id == callback_id, _PENDING, callbacks.c.due_at.is_(None))
        with self._engine.connect() as connection:
            row = connection.execute(query).first()
        return Message(*row) if row else None

    def record(self, message: Message, error: str | None, retry_at: datetime | None) -> None:
        """Record an attempt. After an error with no time to retry, the delivery has failed."""
        update = callbacks.update().where(callbacks.c.id == message.id)
        if error is None:
            status, retry_at = Delivery.DELIVERED, None
        else:
            status = Delivery.PENDING if retry_at else Delivery.FAILED
            # A worker that was taken for dead may report after its successor.
            update = update.where(_PENDING, callbacks.c.attempts == message.attempts)
        attempt = {"attempts": callbacks.c.attempts + 1, "last_attempt_at": datetime.now(UTC)}
        with self._engine.begin() as connection:
            connection.execute(
                update.values(status=status.value, error=error, due_at=retry_at, **attempt)
            )

    def prune(self) -> None:
        """Forget those whose scenario or batch is gone, once nothing is left to send."""
        spent = callbacks.c.scenario.is_(None), callbacks.c.batch.is_(None), ~_PENDING
        with self._engine.begin() as connection:
            if connection.scalar(sa.select(sa.exists().where(*spent))):
                connection.execute(callbacks.delete().where(*spent))
