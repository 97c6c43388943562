"""The one place where scenarios end, and with them their batches.

Only an open scenario ends, so it ends once. Its callback becomes due in the same transaction, so
no end goes unannounced and none is announced that was rolled back.
"""

import json
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from demopt.service.store.records import Delivery, Outcome, Status, batch_status
from demopt.service.store.rows import OPEN
from demopt.service.store.tables import NO_BATCH, batches, callbacks, scenarios

__all__ = ["cancel_batch", "cancel_scenarios", "finish_scenarios"]

_END = (
    scenarios.update()
    .where(OPEN)
    .returning(*(scenarios.c[name] for name in ("serial", "id", "status", "batch", "job")))
)
_END_ONE = _END.where(scenarios.c.id == sa.bindparam("which"))
_WAITING = sa.select(callbacks.c.id).where(callbacks.c.status == Delivery.WAITING.value)


def finish_scenarios(connection: sa.Connection, outcomes: Mapping[str, Outcome]) -> dict[str, int]:
    """End scenarios with their outcomes. Return, by id, the serials of those that were open."""
    ended: list[Any] = []
    for scenario_id, outcome in outcomes.items():
        columns = {"which": scenario_id, "overview": outcome.overview, "error": outcome.error}
        if_known = {
            **({"progress": 1.0} if outcome.status is Status.SUCCEEDED else {}),
            **({"started_at": outcome.started_at} if outcome.started_at else {}),
        }
        ended += connection.execute(_END_ONE, columns | if_known | _ending(outcome.status))
    _announce(connection, ended)
    return {row.id: row.serial for row in ended}


def cancel_scenarios(connection: sa.Connection, which: sa.ColumnElement[bool]) -> list[str]:
    """Cancel those of some scenarios that are open, and return their jobs."""
    ended = connection.execute(_END.where(which), _ending(Status.CANCELLED)).all()
    _announce(connection, ended)
    return sorted({row.job for row in ended})


def cancel_batch(connection: sa.Connection, items: sa.ColumnElement[bool]) -> list[str]:
    """Cancel a batch, given by its items, unless it has ended. Return the open items' jobs."""
    ended = connection.execute(_END.where(items), _ending(Status.CANCELLED)).all()
    if ended:
        own = batches.c.serial == ended[0].batch
        connection.execute(batches.update().where(own).values(cancelled=True))
    _announce(connection, ended)
    return sorted({row.job for row in ended})


def _ending(status: Status) -> dict[str, Any]:
    return {"status": status.value, "finished_at": datetime.now(UTC)}


def _announce(connection: sa.Connection, ended: Sequence[Any]) -> None:
    for row in ended:
        if row.batch == NO_BATCH:
            own = _WAITING.where(callbacks.c.scenario == row.serial)
            if callback_id := connection.scalar(own):
                _make_due(connection, callback_id, "scenario", row.id, row.status)
    for serial in sorted({row.batch for row in ended} - {NO_BATCH}):
        _announce_batch(connection, serial)


def _announce_batch(connection: sa.Connection, serial: int) -> None:
    # Two workers that end the last two items would each see the other's as open. This lock makes
    # the second look only after the first has committed. SQLite has one writer anyway.
    callback_id = connection.scalar(_WAITING.where(callbacks.c.batch == serial).with_for_update())
    if callback_id is None:
        return
    statuses = sa.select(scenarios.c.status).where(scenarios.c.batch == serial)
    if connection.scalar(statuses.where(OPEN).limit(1)):
        return
    query = sa.select(batches.c.id, batches.c.cancelled).where(batches.c.serial == serial)
    batch = connection.execute(query).one()
    present = {Status(status) for status in connection.scalars(statuses.distinct())}
    status = batch_status(present, cancelled=batch.cancelled)
    _make_due(connection, callback_id, "batch", batch.id, status.value)


def _make_due(
    connection: sa.Connection, callback_id: str, subject: str, subject_id: str, status: str
) -> None:
    now = datetime.now(UTC)
    data = {"id": subject_id, "status": status}
    body = json.dumps({"type": f"{subject}.ended", "timestamp": now.isoformat(), "data": data})
    due = {"status": Delivery.PENDING.value, "body": body, "due_at": now}
    connection.execute(callbacks.update().where(callbacks.c.id == callback_id), due)
