"""Queries on datasets, which never change once stored."""

import json
import zlib
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any
from uuid import uuid4

import sqlalchemy as sa

from demopt.service.store.audit import Action, record
from demopt.service.store.callers import ANONYMOUS, Actor
from demopt.service.store.records import in_utc
from demopt.service.store.tables import datasets

__all__ = ["DatasetHead", "DatasetStore"]

_HEADS = sa.select(datasets.c.serial, datasets.c.id, datasets.c.created_at, datasets.c.about)


@dataclass(frozen=True)
class DatasetHead:
    """A dataset without its schedules. ``about`` is JSON."""

    serial: int
    id: str
    created_at: datetime
    about: str


class DatasetStore:
    """The datasets of one owner."""

    def __init__(self, engine: sa.Engine, owner: str, by: Actor = ANONYMOUS) -> None:
        self._engine, self._owner, self._by = engine, owner, by

    def add(self, about: str, blocks: bytes) -> DatasetHead:
        row = {"id": str(uuid4()), "created_at": datetime.now(UTC), "about": about}
        insert = datasets.insert().values(owner=self._owner, blocks=zlib.compress(blocks, 1), **row)
        with self._engine.begin() as connection:
            stored = connection.execute(insert.returning(*_HEADS.selected_columns)).one()
            self._record(connection, Action.DATASET_CREATED, stored)
        return _head(stored)

    def get(self, dataset_id: str) -> tuple[DatasetHead, bytes] | None:
        query = _HEADS.add_columns(datasets.c.blocks).where(self._own(dataset_id))
        with self._engine.connect() as connection:
            row = connection.execute(query).first()
        return None if row is None else (_head(row), zlib.decompress(row.blocks))

    def newest(self, *, limit: int, before: int | None) -> list[DatasetHead]:
        query = _HEADS.where(datasets.c.owner == self._owner)
        if before is not None:
            query = query.where(datasets.c.serial < before)
        with self._engine.connect() as connection:
            rows = connection.execute(query.order_by(datasets.c.serial.desc()).limit(limit))
            return [_head(row) for row in rows]

    def delete(self, dataset_id: str) -> bool:
        removal = datasets.delete().where(self._own(dataset_id))
        with self._engine.begin() as connection:
            row = connection.execute(removal.returning(datasets.c.id, datasets.c.about)).first()
            if row:
                self._record(connection, Action.DATASET_DELETED, row)
        return row is not None

    def _record(self, connection: sa.Connection, action: Action, row: Any) -> None:
        name = json.loads(row.about).get("name")
        record(connection, self._owner, self._by, action, row.id, name=name)

    def _own(self, dataset_id: str) -> sa.ColumnElement[bool]:
        return sa.and_(datasets.c.id == dataset_id, datasets.c.owner == self._owner)


def _head(row: Any) -> DatasetHead:
    return DatasetHead(row.serial, row.id, in_utc(row.created_at), row.about)
