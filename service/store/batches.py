"""Queries on batches. Their items are scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any
from uuid import uuid4

import sqlalchemy as sa
from sqlalchemy.exc import IntegrityError

from demopt.service.store.audit import Action, record
from demopt.service.store.callbacks import add_callback, callback_of, with_callback
from demopt.service.store.callers import ANONYMOUS, Actor
from demopt.service.store.endings import cancel_batch
from demopt.service.store.priority import next_priority
from demopt.service.store.records import (
    Callback,
    Enqueue,
    Idempotency,
    Status,
    Withdraw,
    batch_status,
    in_utc,
)
from demopt.service.store.removal import remove_batch
from demopt.service.store.rows import OPEN, check_repeat
from demopt.service.store.tables import batches, documents, scenarios

__all__ = ["BatchStore", "ItemState", "NewItem", "StoredBatch"]

_HEADS = with_callback(
    sa.select(*(column for column in batches.c if column.name != "datasets")), batches
)


@dataclass(frozen=True)
class NewItem:
    """A request that is not checked yet, as packed JSON, and what was varied in it, as JSON."""

    kind: str
    name: str | None
    packed_request: bytes
    varied: str


@dataclass(frozen=True)
class ItemState:
    """Where an item stands. The last three are JSON."""

    id: str
    name: str | None
    status: str
    varied: str
    overview: str | None
    error: str | None


@dataclass(frozen=True)
class StoredBatch:
    """A batch, with the number of its items in each status and the fraction done."""

    serial: int
    id: str
    name: str | None
    created_at: datetime
    cancelled: bool
    counts: dict[Status, int]
    progress: float
    callback: Callback | None

    @property
    def status(self) -> Status:
        present = [status for status, count in self.counts.items() if count]
        return batch_status(present, cancelled=self.cancelled)


class BatchStore:
    """The batches of one owner."""

    def __init__(
        self, engine: sa.Engine, owner: str, withdraw: Withdraw | None = None, by: Actor = ANONYMOUS
    ) -> None:
        self._engine, self._owner, self._withdraw, self._by = engine, owner, withdraw, by

    def add(
        self,
        jobs: Sequence[Sequence[NewItem]],
        name: str | None,
        packed_datasets: bytes,
        idempotency: Idempotency | None,
        enqueue: Enqueue,
        most_queued: int,
        callback_url: str | None = None,
    ) -> StoredBatch:
        """Store a batch, its items and their jobs in one transaction."""
        batch_id, now = str(uuid4()), datetime.now(UTC)
        common = {"owner": self._owner, "created_at": now}
        row = {"id": batch_id, "name": name, "cancelled": False, "datasets": packed_datasets}
        if idempotency:
            row |= {"idempotency_key": idempotency.key, "request_hash": idempotency.request_hash}
        waiting = {"status": Status.QUEUED.value, "progress": 0.0, "starts": 0, **common}
        waiting["created_by"] = self._by.name
        job_ids, requests = (
            [str(uuid4()) for _ in jobs],
            [i.packed_request for j in jobs for i in j],
        )
        try:
            with self._engine.begin() as connection:
                serial = connection.scalar(
                    batches.insert().returning(batches.c.serial), row | common
                )
                first = next_priority(
                    connection, self._owner, len(requests), most_queued, batch=True
                )
                items = [
                    {
                        "id": str(uuid4()),
                        "kind": item.kind,
                        "name": item.name,
                        "varied": item.varied,
                    }
                    | {"batch": serial, "job": job_id, "turn": priority, **waiting}
                    for priority, (job_id, job) in enumerate(zip(job_ids, jobs, strict=True), first)
                    for item in job
                ]
                connection.execute(scenarios.insert(), items)
                stored = sa.select(scenarios.c.serial).where(scenarios.c.batch == serial)
                serials = connection.scalars(stored.order_by(scenarios.c.serial))
                pairs = zip(serials, requests, strict=True)
                rows = [{"serial": each, "request": text, "inputs": b""} for each, text in pairs]
                connection.execute(documents.insert(), rows)
                about = {"name": name, "items": len(rows)}
                record(connection, self._owner, self._by, Action.BATCH_CREATED, batch_id, **about)
                callback = add_callback(connection, callback_url, batch=serial)
                for priority, job_id in enumerate(job_ids, first):
                    enqueue(connection, job_id, priority)
        except IntegrityError:
            # Another request with the same key got there first.
            earlier = self.find(idempotency) if idempotency else None
            if earlier:
                return earlier
            raise
        counts = dict.fromkeys(Status, 0) | {Status.QUEUED: len(requests)}
        return StoredBatch(serial, batch_id, name, now, False, counts, 0.0, callback)

    def get(self, batch_id: str) -> StoredBatch | None:
        return next(iter(self._batches(_HEADS.where(batches.c.id == batch_id))), None)

    def has_key(self, idempotency_key: str) -> bool:
        query = _HEADS.where(batches.c.idempotency_key == idempotency_key, self._own)
        with self._engine.connect() as connection:
            return connection.execute(query).first() is not None

    def find(self, idempotency: Idempotency) -> StoredBatch | None:
        """Return the batch made with this key, which must have had the same request."""
        query = _HEADS.where(batches.c.idempotency_key == idempotency.key, self._own)
        with self._engine.connect() as connection:
            row = connection.execute(query).first()
            if row is None:
                return None
            check_repeat(idempotency, row.request_hash)
            return _batch(connection, row)

    def newest(self, *, limit: int, before: int | None) -> list[StoredBatch]:
        query = _HEADS.order_by(batches.c.serial.desc()).limit(limit)
        return self._batches(query if before is None else query.where(batches.c.serial < before))

    def items(self, batch: StoredBatch) -> list[ItemState]:
        query = sa.select(*(scenarios.c[name] for name in ItemState.__annotations__))
        query = query.where(scenarios.c.batch == batch.serial).order_by(scenarios.c.serial)
        with self._engine.connect() as connection:
            return [ItemState(*row) for row in connection.execute(query)]

    def is_open(self, batch_id: str) -> bool:
        """Tell whether a batch exists and has items that have not ended."""
        query = sa.select(scenarios.c.serial).where(self._items_of(batch_id), OPEN)
        with self._engine.connect() as connection:
            return connection.scalar(query.order_by(scenarios.c.serial.desc()).limit(1)) is not None

    def cancel(self, batch_id: str) -> None:
        """Cancel the items that have not ended. A batch that has ended stays as it is."""
        with self._engine.begin() as connection:
            jobs = cancel_batch(connection, self._items_of(batch_id))
            if self._withdraw:
                self._withdraw(connection, jobs)

    def delete(self, batch_id: str) -> bool:
        """Remove a batch, and tell whether there was one. Raise if an item is approved."""
        with self._engine.begin() as connection:
            jobs = remove_batch(connection, sa.and_(batches.c.id == batch_id, self._own), self._by)
            if jobs and self._withdraw:
                self._withdraw(connection, jobs)
        return jobs is not None

    @property
    def _own(self) -> sa.ColumnElement[bool]:
        return batches.c.owner == self._owner

    def _items_of(self, batch_id: str) -> sa.ColumnElement[bool]:
        serial = sa.select(batches.c.serial).where(batches.c.id == batch_id, self._own)
        return sa.and_(
            scenarios.c.batch == serial.scalar_subquery(), scenarios.c.owner == self._owner
        )

    def _batches(self, query: sa.Select[Any]) -> list[StoredBatch]:
        with self._engine.connect() as connection:
            rows = connection.execute(query.where(self._own)).all()
            return [_batch(connection, row) for row in rows]


def _batch(connection: sa.Connection, row: Any) -> StoredBatch:
    query = sa.select(scenarios.c.status, sa.func.count(), sa.func.sum(scenarios.c.progress))
    query = query.where(scenarios.c.batch == row.serial).group_by(scenarios.c.status)
    counts, done = dict.fromkeys(Status, 0), 0.0
    for status, count, progress in connection.execute(query):
        counts[Status(status)] = count
        done += count if Status(status).is_final else progress
    total = sum(counts.values())
    progress = min(done / total, 1.0) if total else 1.0
    return StoredBatch(
        row.serial,
        row.id,
        row.name,
        in_utc(row.created_at),
        row.cancelled,
        counts,
        progress,
        callback_of(row._mapping),
    )
