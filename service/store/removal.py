"""The one place where scenarios and batches are deleted: never if approved, and always recorded.

Whether a row is approved is judged by the statement that deletes it, which holds the row's lock.
An approval at the same moment thus either keeps the scenario or does not find it.

What is still open is cancelled first, so that whoever waits for its callback is told.
"""

import sqlalchemy as sa

from demopt.service.store.audit import Action, record, record_many
from demopt.service.store.callers import Actor
from demopt.service.store.endings import cancel_batch, cancel_scenarios
from demopt.service.store.rows import APPROVED, ApprovedError
from demopt.service.store.tables import batches, scenarios

__all__ = ["remove_batch", "remove_scenarios"]


def remove_scenarios(
    connection: sa.Connection, which: sa.ColumnElement[bool], by: Actor
) -> list[str | None]:
    """Delete those of some scenarios that are not approved, and return the job of each."""
    cancel_scenarios(connection, which)
    columns = (scenarios.c[name] for name in ("owner", "id", "kind", "name", "job"))
    rows = connection.execute(scenarios.delete().where(which, ~APPROVED).returning(*columns)).all()
    entries = ((row.owner, row.id, {"kind": row.kind, "name": row.name}) for row in rows)
    record_many(connection, by, Action.SCENARIO_DELETED, entries)
    return [row.job for row in rows]


def remove_batch(
    connection: sa.Connection, which: sa.ColumnElement[bool], by: Actor
) -> list[str] | None:
    """Delete a batch with its items, and return their jobs, or None if there is no such batch.

    If an item is approved, this raises, and the transaction must be rolled back.
    """
    serial = connection.scalar(sa.select(batches.c.serial).where(which))
    if serial is None:
        return None
    items = scenarios.c.batch == serial
    cancel_batch(connection, items)
    removal = scenarios.delete().where(items, ~APPROVED).returning(scenarios.c.job)
    jobs = connection.scalars(removal).all()
    if left := connection.scalar(sa.select(scenarios.c.id).where(items).limit(1)):
        raise ApprovedError(left)
    columns = batches.c.owner, batches.c.id, batches.c.name
    row = connection.execute(batches.delete().where(which).returning(*columns)).first()
    if row is None:
        return None
    record(connection, row.owner, by, Action.BATCH_DELETED, row.id, name=row.name, items=len(jobs))
    return sorted(set(jobs))
