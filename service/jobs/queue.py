"""The durable queue: with `dbos_internals`, the only module that knows DBOS.

DBOS stores one concurrency limit for all workers, but workers differ in size. So the queue
gives each worker one job at a time, to a workflow that only admits it: that starts the solve as
a second workflow, outside the limit, and ends as soon as the worker has room for another.

Callbacks have a second queue, whose jobs need no solver.
"""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol
from uuid import NAMESPACE_OID, uuid4, uuid5

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions

from demopt.service.jobs.dbos_internals import cancel_enqueued, retry_transient_sqlite_errors

__all__ = ["Consumer", "Handler", "Queue", "migrate_queue"]

# Stored jobs carry these names: changing one strands the jobs of earlier releases.
_APPLICATION = "demopt"
_VERSION = "1"
_QUEUE = "scenarios"
_ADMIT = "admit_scenario"
_SOLVE = "solve_scenario"
_CALLBACKS = "callbacks"
_DELIVER = "deliver_callback"

_POLL_SECONDS = 0.1
_CALLBACK_POLL_SECONDS = 0.5
_DELIVERIES_AT_ONCE = 32
_SETTLE_SECONDS = 0.01
_PRUNED_AT_ONCE = 500
_FIRST_PRIORITY = 1


class Handler(Protocol):
    """What a worker does with jobs. A job may be delivered more than once."""

    def reserve(self, job_id: str) -> None:
        """Count a job that `solve` is about to get."""

    def solve(self, job_id: str) -> None:
        """Bring a job's scenarios to their end."""

    def wait_for_room(self) -> None:
        """Return once another job could start at once."""

    def deliver(self, callback_id: str) -> None:
        """Make one attempt at a callback, and record how it went."""


def migrate_queue(engine: sa.Engine) -> None:
    """Create or upgrade the queue's own tables."""
    DBOS.migrate(engine.url.render_as_string(hide_password=False))


def _admission(entry: str, priority: int) -> EnqueueOptions:
    return {
        "queue_name": _QUEUE,
        "workflow_name": _ADMIT,
        "workflow_id": entry,
        "app_version": _VERSION,
        "priority": priority,
    }


def _delivery(entry: str) -> EnqueueOptions:
    return {
        "queue_name": _CALLBACKS,
        "workflow_name": _DELIVER,
        "workflow_id": entry,
        "app_version": _VERSION,
    }


def _client(engine: sa.Engine) -> DBOSClient:
    return DBOSClient(
        system_database_engine=engine,
        application_name=_APPLICATION,
        serializer=DBOSPortableJSONSerializer(),
        retry_connection_errors=False,
    )


class Queue:
    """The side that adds jobs. A job is only an id; all else is in the store."""

    def __init__(self, engine: sa.Engine) -> None:
        self._client = _client(engine)
        self._client.register_queue(
            _QUEUE, worker_concurrency=1, polling_interval_sec=_POLL_SECONDS
        )
        self._client.register_queue(
            _CALLBACKS,
            worker_concurrency=_DELIVERIES_AT_ONCE,
            polling_interval_sec=_CALLBACK_POLL_SECONDS,
        )

    def enqueue(self, connection: sa.Connection, job_id: str, priority: int) -> None:
        """Add a job within the caller's transaction. Lower numbers are served first."""
        self._client.enqueue_in_transaction(connection, _admission(job_id, priority), job_id)

    def withdraw(self, connection: sa.Connection, job_ids: Sequence[str]) -> None:
        """Cancel those jobs that still wait, within the caller's transaction."""
        cancel_enqueued(connection, job_ids)


class Consumer:
    """The side that takes jobs. A process can have one."""

    def __init__(self, engine: sa.Engine, worker_id: str, handler: Handler) -> None:
        self._running = False
        self._lock = threading.Lock()
        self._worker_id, self._client = worker_id, _client(engine)
        # The workflows that run in this process; one that was taken over may run here twice.
        self._running_here: list[str | None] = []
        retry_transient_sqlite_errors()
        DBOS(
            config={
                "name": _APPLICATION,
                "system_database_url": engine.url.render_as_string(hide_password=False),
                "system_database_engine": engine,
                "application_version": _VERSION,
                "executor_id": worker_id,
                "serializer": DBOSPortableJSONSerializer(),
                "run_migrations": False,
                "use_listen_notify": False,
                "enable_otlp": False,
                "log_level": "WARNING",
            }
        )

        # The handler counts a scenario's starts, so that giving up is recorded in the store.
        @DBOS.workflow(name=_SOLVE, max_recovery_attempts=None)
        def solve(job_id: str) -> None:
            with self._tracking():
                handler.solve(job_id)

        # A step is skipped on replay, when the solve may be running on another worker.
        @DBOS.step(name="reserve")
        def reserve(job_id: str) -> None:
            handler.reserve(job_id)

        @DBOS.workflow(name=_ADMIT, max_recovery_attempts=None)
        def admit(job_id: str) -> None:
            with self._tracking():
                reserve(job_id)
                DBOS.start_workflow(solve, job_id)
                handler.wait_for_room()
            # The queue has room only once DBOS has recorded the end of this workflow.
            threading.Timer(_SETTLE_SECONDS, self.wake).start()

        @DBOS.workflow(name=_DELIVER, max_recovery_attempts=None)
        def deliver(callback_id: str) -> None:
            with self._tracking():
                handler.deliver(callback_id)

    def start(self) -> None:
        DBOS.launch()
        self._running = True

    def stop(self) -> None:
        with self._lock:
            self._running = False
        DBOS.destroy(destroy_registry=True)

    def wake(self) -> None:
        """Look for a job now, without waiting for the next poll."""
        with self._lock:
            if self._running:
                DBOS.wake_queue(_QUEUE)

    def enqueue_delivery(self, connection: sa.Connection, callback_id: str) -> None:
        """Add an attempt at a callback, within the caller's transaction."""
        self._client.enqueue_in_transaction(connection, _delivery(str(uuid4())), callback_id)

    def holders(self) -> set[str]:
        """Return the workers, live or dead, that hold unfinished jobs."""
        jobs = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        return {job.executor_id for job in jobs if job.executor_id}

    def take_over(self, worker_ids: Iterable[str]) -> None:
        """Put these workers' jobs back in the queue. Safe to repeat."""
        DBOS.recover_workflows(list(worker_ids))

    def dropped(self) -> set[str]:
        """Return the entries that an error ended, and this worker's that it is not running."""
        failed = DBOS.list_workflows(status="ERROR", load_input=False, load_output=False)
        own = DBOS.list_workflows(
            status="PENDING", executor_id=self._worker_id, load_input=False, load_output=False
        )
        return {
            job.workflow_id for job in (*failed, *own) if job.workflow_id not in self._running_here
        }

    def requeue(self, entry: str) -> None:
        """Replace a dropped entry with a new one at the head of the queue. Safe to repeat."""
        for job in DBOS.list_workflows(workflow_ids=[entry], load_output=False):
            if job.input:
                successor = str(uuid5(NAMESPACE_OID, entry))
                admission = _admission(successor, _FIRST_PRIORITY)
                options = _delivery(successor) if job.name == _DELIVER else admission
                self._client.enqueue(options, *job.input["args"])
                DBOS.delete_workflows([entry])

    def prune(self) -> None:
        """Forget finished jobs; their outcome is in the store."""
        jobs = DBOS.list_workflows(
            status=["SUCCESS", "CANCELLED"],
            limit=_PRUNED_AT_ONCE,
            load_input=False,
            load_output=False,
        )
        if jobs:
            DBOS.delete_workflows([job.workflow_id for job in jobs])

    @contextmanager
    def _tracking(self) -> Iterator[None]:
        entry = DBOS.workflow_id
        self._running_here.append(entry)
        try:
            yield
        finally:
            self._running_here.remove(entry)
