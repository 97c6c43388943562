"""Queries across all owners, for metrics and retention."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from demopt.service.store.callers import RETENTION
from demopt.service.store.disk import check_room
from demopt.service.store.records import Status
from demopt.service.store.removal import remove_batch, remove_scenarios
from demopt.service.store.rows import APPROVED, ApprovedError
from demopt.service.store.tables import NO_BATCH, batches, scenarios, workers

__all__ = ["AdminStore"]

_REMOVED_AT_ONCE = 500


class AdminStore:
    """What an operator asks of the database."""

    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine

    def ping(self) -> None:
        """Raise if the database cannot be read, or takes no writes."""
        with self._engine.connect() as connection:
            connection.execute(sa.select(scenarios.c.serial).limit(1))
            if connection.dialect.name == "sqlite":
                # A write would wait for the one write lock.
                check_room(connection)
            else:
                connection.execute(workers.delete().where(sa.false()))

    def count_active(self) -> tuple[dict[str, int], int]:
        """Return the number of scenarios in each open status, and that of workers."""
        counts = {status.value: 0 for status in Status if not status.is_final}
        query = sa.select(scenarios.c.status, sa.func.count()).where(scenarios.c.status.in_(counts))
        with self._engine.connect() as connection:
            counts.update(connection.execute(query.group_by(scenarios.c.status)).all())
            return counts, connection.scalar(sa.select(sa.func.count()).select_from(workers)) or 0

    def ended_since(self, moment: datetime) -> Sequence[Any]:
        """Return the serial, kind, status and three times of each scenario that ended since."""
        names = "serial", "kind", "status", "created_at", "started_at", "finished_at"
        query = sa.select(*(scenarios.c[name] for name in names))
        with self._engine.connect() as connection:
            return connection.execute(query.where(scenarios.c.finished_at >= moment)).all()

    def delete_expired(self, moment: datetime) -> None:
        """Remove some of what ended before ``moment`` and is not approved.

        A batch goes whole, after its last item. One approved item keeps it all.
        """
        old, others = scenarios.c.finished_at < moment, scenarios.alias()
        kept = sa.or_(
            others.c.finished_at.is_(None),
            others.c.finished_at >= moment,
            others.c.approval.is_not(None),
        )
        live = sa.exists().where(others.c.batch == batches.c.serial, kept)
        expired = sa.select(batches.c.serial).where(batches.c.created_at < moment, ~live).limit(1)
        single = sa.select(scenarios.c.serial).where(old, scenarios.c.batch == NO_BATCH, ~APPROVED)
        with self._engine.begin() as connection:
            if serials := connection.scalars(single.limit(_REMOVED_AT_ONCE)).all():
                remove_scenarios(connection, scenarios.c.serial.in_(serials), RETENTION)
        with suppress(ApprovedError), self._engine.begin() as connection:
            batch = connection.scalar(expired)
            if batch is not None:
                remove_batch(connection, batches.c.serial == batch, RETENTION)
