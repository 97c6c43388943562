"""A worker's queries. A job is one scenario, or several of a batch.

Every change of status applies only to a scenario that has not ended. So a scenario ends once,
even if two workers solve it or a cancel races with its result.
"""

from collections.abc import Mapping
from datetime import UTC, datetime

import sqlalchemy as sa

from demopt.service.store.endings import finish_scenarios
from demopt.service.store.packing import pack, unpack
from demopt.service.store.records import Outcome, Status, Task
from demopt.service.store.rows import OPEN
from demopt.service.store.tables import batches, documents, scenarios

__all__ = ["JobStore"]


class JobStore:
    """The jobs of all owners."""

    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine

    def start(self, job_id: str) -> list[Task]:
        """Mark a job's open scenarios as running, and return them."""
        running = {"status": Status.RUNNING.value, "progress": 0.0, "started_at": datetime.now(UTC)}
        own = sa.and_(scenarios.c.job == job_id, OPEN)
        query = (
            sa.select(scenarios.c.id, scenarios.c.starts, scenarios.c.batch)
            .add_columns(documents.c.request, documents.c.inputs)
            .join_from(scenarios, documents)
        )
        with self._engine.begin() as connection:
            update = scenarios.update().where(own).values(starts=scenarios.c.starts + 1, **running)
            connection.execute(update)
            rows = connection.execute(query.where(own).order_by(scenarios.c.serial)).all()
            snapshot = None
            if rows and rows[0].batch:
                of_batch = sa.select(batches.c.datasets).where(batches.c.serial == rows[0].batch)
                snapshot = unpack(connection.scalar(of_batch) or pack(b"{}"))
        return [
            Task(row.id, row.starts, unpack(row.request if row.batch else row.inputs), snapshot)
            for row in rows
        ]

    def still_open(self, job_id: str) -> set[str]:
        """Return the scenarios of a job that nobody has cancelled, deleted or finished."""
        with self._engine.connect() as connection:
            query = sa.select(scenarios.c.id).where(scenarios.c.job == job_id, OPEN)
            return set(connection.scalars(query))

    def is_open(self, scenario_id: str) -> bool:
        with self._engine.connect() as connection:
            query = sa.select(scenarios.c.id).where(scenarios.c.id == scenario_id, OPEN)
            return connection.scalar(query) is not None

    def set_progress(self, scenario_id: str, progress: float) -> bool:
        """Record progress, and tell whether the scenario is still open."""
        with self._engine.begin() as connection:
            update = scenarios.update().where(scenarios.c.id == scenario_id, OPEN)
            return connection.execute(update.values(progress=progress)).rowcount > 0

    def put_back(self, job_id: str) -> None:
        """Show a job's scenarios as queued again, because their worker is shutting down."""
        queued = {"status": Status.QUEUED.value, "progress": 0.0, "started_at": None}
        with self._engine.begin() as connection:
            connection.execute(scenarios.update().where(scenarios.c.job == job_id, OPEN), queued)

    def finish(self, outcomes: Mapping[str, Outcome]) -> None:
        """Store outcomes, by scenario, in one transaction."""
        packed = {
            scenario_id: {
                name: pack(document)
                for name, document in (("result", each.result), ("inputs", each.inputs))
                if document
            }
            for scenario_id, each in outcomes.items()
        }
        keep = documents.update().where(documents.c.serial == sa.bindparam("which"))
        with self._engine.begin() as connection:
            for scenario_id, serial in finish_scenarios(connection, outcomes).items():
                if packed[scenario_id]:
                    connection.execute(keep, {"which": serial, **packed[scenario_id]})
