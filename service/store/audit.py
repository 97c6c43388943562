"""The audit trail. An entry is written in the transaction of the change that it records."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

import sqlalchemy as sa

from demopt.service.store.callers import OPERATOR, Actor, Via
from demopt.service.store.records import in_utc
from demopt.service.store.tables import audit

__all__ = ["Action", "AuditStore", "Entry", "hand_over", "record", "record_many"]


class Action(StrEnum):
    """What was done."""

    SCENARIO_CREATED = "scenario.created"
    SCENARIO_DELETED = "scenario.deleted"
    SCENARIO_APPROVED = "scenario.approved"
    APPROVAL_WITHDRAWN = "scenario.approval_withdrawn"
    BATCH_CREATED = "batch.created"
    BATCH_DELETED = "batch.deleted"
    DATASET_CREATED = "dataset.created"
    DATASET_DELETED = "dataset.deleted"
    KEY_CREATED = "key.created"
    KEY_REVOKED = "key.revoked"
    DATA_HANDED_OVER = "data.handed_over"


@dataclass(frozen=True)
class Entry:
    """One line of the trail."""

    serial: int
    at: datetime
    by: str | None
    via: Via
    action: Action
    subject: str
    details: dict[str, Any]


def record(
    connection: sa.Connection,
    owner: str,
    by: Actor,
    action: Action,
    subject: str,
    /,
    **details: Any,
) -> None:
    record_many(connection, by, action, [(owner, subject, details)])


def record_many(
    connection: sa.Connection,
    by: Actor,
    action: Action,
    subjects: Iterable[tuple[str, str, Mapping[str, Any]]],
) -> None:
    """Record one action on several subjects, each given by its owner, id and details."""
    common = {
        "at": datetime.now(UTC),
        "actor": by.name,
        "via": by.via.value,
        "action": action.value,
    }
    rows = [
        {"owner": owner, "subject": subject, "details": json.dumps(details), **common}
        for owner, subject, details in subjects
    ]
    if rows:
        connection.execute(audit.insert(), rows)


def hand_over(connection: sa.Connection, source: str, owner: str, **details: Any) -> None:
    """Let a trail follow its data to another owner. Entries never change, so they are copied."""
    theirs = audit.c.owner == source
    # What was handed over before belongs to the team that it went to.
    marks = audit.c.action == Action.DATA_HANDED_OVER.value, audit.c.subject != source
    last = connection.scalar(sa.select(sa.func.max(audit.c.serial)).where(theirs, *marks)) or 0
    kept = [column for column in audit.c if column.name not in ("serial", "owner")]
    copies = sa.select(sa.literal(owner), *kept).where(theirs, audit.c.serial > last)
    names = ["owner", *(column.name for column in kept)]
    connection.execute(audit.insert().from_select(names, copies.order_by(audit.c.serial)))
    both = [(each, owner, details) for each in (source, owner)]
    record_many(connection, OPERATOR, Action.DATA_HANDED_OVER, both)


class AuditStore:
    """The trail of one owner."""

    def __init__(self, engine: sa.Engine, owner: str) -> None:
        self._engine, self._owner = engine, owner

    def newest(
        self, *, limit: int, before: int | None = None, subject: str | None = None
    ) -> list[Entry]:
        query = audit.select().where(audit.c.owner == self._owner)
        if before is not None:
            query = query.where(audit.c.serial < before)
        if subject is not None:
            query = query.where(audit.c.subject == subject)
        with self._engine.connect() as connection:
            rows = connection.execute(query.order_by(audit.c.serial.desc()).limit(limit))
            return [_entry(row) for row in rows]


def _entry(row: Any) -> Entry:
    what = Action(row.action), row.subject, json.loads(row.details)
    return Entry(row.serial, in_utc(row.at), row.actor, Via(row.via), *what)
