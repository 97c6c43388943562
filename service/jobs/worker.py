"""A worker: takes jobs from the queue and has its solver processes solve them."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import TypeVar
from uuid import uuid4

import sqlalchemy as sa

from demopt.service.jobs.delivery import retry_time, send
from demopt.service.jobs.failures import crash, failure
from demopt.service.jobs.heartbeat import Heartbeat
from demopt.service.jobs.maintenance import Maintenance
from demopt.service.jobs.queue import Consumer
from demopt.service.jobs.solvers import Solver, SolverPool
from demopt.service.jobs.supervisor import ChildDiedError, TimeLimitError
from demopt.service.settings import Settings
from demopt.service.store.admin import AdminStore
from demopt.service.store.callbacks import CallbackStore
from demopt.service.store.database import UNAVAILABLE
from demopt.service.store.jobs import JobStore
from demopt.service.store.records import Outcome, Task
from demopt.service.store.workers import WorkerStore

__all__ = ["Worker"]

_MAX_CRASHES = 3
# Generous, because every restart of a worker counts against the scenarios that it was solving.
_MAX_STARTS = 25
_SPARE_SOLVER_SECONDS = 0.1
_RETRY_SECONDS = 0.5
_ARRIVAL_SECONDS = 5
# The outcomes of a job's quick scenarios are stored together, this often.
_STORE_SECONDS = 0.3

T = TypeVar("T")
logger = logging.getLogger(__name__)


class _Stopping(BaseException):
    """Leaves a job unfinished in the queue, where an `Exception` would end it."""


class Worker:
    """Solves up to ``size`` scenarios at a time, and calls ``on_end`` with the id of each."""

    def __init__(
        self, engine: sa.Engine, settings: Settings, size: int, on_end: Callable[[str], None]
    ) -> None:
        worker_id = str(uuid4())
        self._store = JobStore(engine)
        self._callbacks, self._settings = CallbackStore(engine), settings
        self._max_seconds = settings.max_solve_seconds
        self._on_end = on_end
        self._pool = SolverPool(size, settings)
        self._jobs: list[str] = []
        self._expected: str | None = None
        self._jobs_changed = threading.Condition()
        self._stopping = threading.Event()
        self._consumer = Consumer(engine, worker_id, self)
        self._heartbeat = Heartbeat(
            WorkerStore(engine), self._consumer, worker_id, settings.worker_timeout_seconds
        )
        self._maintenance = Maintenance(
            self._heartbeat,
            self._consumer,
            AdminStore(engine),
            self._callbacks,
            settings.retention_days,
        )

    def start(self) -> None:
        self._maintenance.start()
        self._consumer.start()

    def stop(self) -> None:
        """Stop the solvers and leave their scenarios to the next worker."""
        self._stopping.set()
        with self._jobs_changed:
            self._jobs_changed.notify_all()
        self._maintenance.stop()
        self._consumer.stop()
        self._pool.close()
        self._heartbeat.sign_off()

    def wake(self) -> None:
        """Take note that a job has just been queued."""
        self._consumer.wake()

    def solve_directly(self, inputs: bytes, seconds: float) -> Outcome | None:
        """Solve on a spare solver, bypassing the queue. None means that the queue must do it."""
        with (
            self._pool.borrow_spare(_SPARE_SOLVER_SECONDS) as solver,
            suppress(ChildDiedError, TimeLimitError),
        ):
            if solver and solver.is_ready():
                limit = min(seconds, self._max_seconds)
                return solver.solve(
                    Task("", 1, inputs), seconds=limit, wanted=lambda _progress: True
                )
        return None

    def reserve(self, job_id: str) -> None:
        with self._jobs_changed:
            self._expected = job_id

    def wait_for_room(self) -> None:
        with self._jobs_changed:
            # A job that the queue has dropped or given to another must not keep its place.
            self._jobs_changed.wait_for(
                lambda: self._expected is None or self._stopping.is_set(), _ARRIVAL_SECONDS
            )
            self._expected = None
            self._jobs_changed.wait_for(
                lambda: len(self._jobs) < self._pool.size or self._stopping.is_set()
            )
        self._leave_if_stopping()

    def solve(self, job_id: str) -> None:
        with self._jobs_changed:
            self._jobs.append(job_id)
            if self._expected == job_id:
                self._expected = None
                self._jobs_changed.notify_all()
        try:
            self._leave_if_stopping()
            with self._pool.borrow() as solver:
                self._leave_if_stopping()
                outcomes = self._solve_tasks(solver, job_id)
            self._store_all(outcomes)
            if self._stopping.is_set():
                with suppress(*UNAVAILABLE):
                    self._store.put_back(job_id)
                raise _Stopping
        finally:
            with self._jobs_changed:
                self._jobs.remove(job_id)
                self._jobs_changed.notify_all()

    def deliver(self, callback_id: str) -> None:
        message = self._retrying(lambda: self._callbacks.message(callback_id))
        if message is None:
            return
        error = send(message, self._settings, self._stopping)
        if error:
            # An attempt that the stop cut short is left to the next worker.
            self._leave_if_stopping()
            logger.warning("Callback %s was not delivered. %s", callback_id, error)
        retry_at = retry_time(message.attempts + 1, datetime.now(UTC))
        self._retrying(lambda: self._callbacks.record(message, error, retry_at))

    def _solve_tasks(self, solver: Solver, job_id: str) -> dict[str, Outcome]:
        """Solve a job's scenarios that are still wanted. Return the outcomes not yet stored."""
        tasks = self._retrying(lambda: self._store.start(job_id))
        wanted, stored_at = {task.scenario_id for task in tasks}, time.monotonic()
        outcomes: dict[str, Outcome] = {}
        for task in tasks:
            if outcomes and time.monotonic() - stored_at > _STORE_SECONDS:
                self._store_all(outcomes)
                wanted = self._retrying(lambda: self._store.still_open(job_id))
                outcomes, stored_at = {}, time.monotonic()
            if self._stopping.is_set():
                break
            if task.scenario_id not in wanted:
                continue
            outcome = self._outcome(solver, task)
            if outcome:
                outcomes[task.scenario_id] = outcome
        return outcomes

    def _store_all(self, outcomes: dict[str, Outcome]) -> None:
        if outcomes:
            self._retrying(lambda: self._store.finish(outcomes))
        for scenario_id, outcome in outcomes.items():
            self._on_end(scenario_id)
            fields = {"id": scenario_id, "status": outcome.status}
            logger.info("A scenario ended.", extra={"fields": fields})

    def _outcome(self, solver: Solver, task: Task) -> Outcome | None:
        """Solve a scenario, unless it ends meanwhile or the worker stops."""
        if task.starts > _MAX_STARTS:
            detail = f"Its worker stopped {_MAX_STARTS} times while solving this scenario."
            return failure(500, "solver-crashed", detail)
        try:
            return self._run(solver, task)
        except Exception:
            logger.exception("Scenario %s could not be solved.", task.scenario_id)
            return failure(500, "solver-failed", "The worker met an error; its log has more.")

    def _run(self, solver: Solver, task: Task) -> Outcome | None:
        scenario_id = task.scenario_id
        stored_progress = 0.0

        def wanted(progress: float) -> bool:
            nonlocal stored_progress
            if self._stopping.is_set():
                return False
            try:
                if progress == stored_progress:
                    return self._store.is_open(scenario_id)
                stored_progress = progress
                return self._store.set_progress(scenario_id, progress)
            except UNAVAILABLE:
                return True

        for _ in range(_MAX_CRASHES):
            try:
                return solver.solve(task, seconds=self._max_seconds, wanted=wanted)
            except TimeLimitError:
                return failure(
                    422,
                    "time-limit",
                    f"The solver was stopped at the limit of {self._max_seconds:g} seconds.",
                    cure="Send a smaller problem, or raise DEMOPT_MAX_SOLVE_SECONDS.",
                    params={"limit": self._max_seconds, "setting": "DEMOPT_MAX_SOLVE_SECONDS"},
                )
            except ChildDiedError as error:
                cause = str(error)
                logger.warning("The solver of scenario %s died (%s).", scenario_id, cause)
        return crash(f"{_MAX_CRASHES} times, the last with {cause}")

    def _retrying(self, query: Callable[[], T]) -> T:
        """Run a query, waiting for as long as the database is away."""
        while True:
            try:
                return query()
            except UNAVAILABLE as error:
                logger.warning("The database is unavailable; trying again: %s", error)
                self._stopping.wait(_RETRY_SECONDS)
                self._leave_if_stopping()

    def _leave_if_stopping(self) -> None:
        if self._stopping.is_set():
            raise _Stopping
