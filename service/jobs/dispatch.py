"""Accept, cancel and delete scenarios and batches."""

from dataclasses import replace

import sqlalchemy as sa

from demopt.service.jobs.checks import CheckedBatch, CheckedScenario
from demopt.service.jobs.completion import CompletionNotifier
from demopt.service.jobs.previews import Previewer
from demopt.service.jobs.queue import Queue
from demopt.service.jobs.worker import Worker
from demopt.service.settings import Settings
from demopt.service.store.batches import BatchStore, StoredBatch
from demopt.service.store.callers import ANONYMOUS, Actor, Caller
from demopt.service.store.datasets import DatasetStore
from demopt.service.store.records import StoredScenario
from demopt.service.store.scenarios import ScenarioStore

__all__ = ["Dispatcher"]

# A quick solve that outlasts this goes to the queue, where it can be watched and cancelled.
_DIRECT_SECONDS = 2.0


class Dispatcher:
    """One process's stores, queue and, if it has solvers, worker. Its methods block."""

    def __init__(self, engine: sa.Engine, settings: Settings, solvers: int) -> None:
        self.engine, self._settings = engine, settings
        self.notifier = CompletionNotifier()
        self.previewer = Previewer(settings)
        self._queue = Queue(engine)
        self._worker = Worker(engine, settings, solvers, self.notifier.notify) if solvers else None

    def start(self) -> None:
        if self._worker:
            self._worker.start()

    def stop(self) -> None:
        self.previewer.close()
        if self._worker:
            self._worker.stop()

    def scenarios(self, owner: str, by: Actor = ANONYMOUS) -> ScenarioStore:
        return ScenarioStore(self.engine, owner, self._queue.withdraw, by)

    def batches(self, owner: str, by: Actor = ANONYMOUS) -> BatchStore:
        return BatchStore(self.engine, owner, self._queue.withdraw, by)

    def datasets(self, owner: str, by: Actor = ANONYMOUS) -> DatasetStore:
        return DatasetStore(self.engine, owner, by)

    def submit(
        self, caller: Caller, checked: CheckedScenario, wait: float, callback_url: str | None = None
    ) -> StoredScenario:
        """Store a request whose sender will wait ``wait`` seconds for the result."""
        store = self.scenarios(caller.owner, caller)
        submission = replace(checked.submission, callback_url=callback_url)
        if self._worker and checked.quick and wait > 0:
            # Nothing is promised before the answer, so nothing can be lost by storing it late.
            outcome = self._worker.solve_directly(submission.inputs, min(wait, _DIRECT_SECONDS))
            if outcome:
                return store.add_finished(submission, outcome)
        scenario = store.add_queued(submission, self._queue.enqueue, self._settings.max_queued)
        self._wake()
        return scenario

    def submit_batch(
        self, caller: Caller, checked: CheckedBatch, callback_url: str | None = None
    ) -> StoredBatch:
        """Store a batch and queue its jobs."""
        batch = self.batches(caller.owner, caller).add(
            checked.jobs,
            checked.name,
            checked.packed_datasets,
            checked.idempotency,
            self._queue.enqueue,
            self._settings.max_queued,
            callback_url,
        )
        self._wake()
        return batch

    def cancel(self, owner: str, scenario_id: str) -> None:
        """Mark a scenario as cancelled; whichever worker holds it sees that and stops."""
        if self.scenarios(owner).cancel(scenario_id):
            self.notifier.notify(scenario_id)

    def delete(self, caller: Caller, scenario_id: str) -> bool:
        """Remove a scenario, which stops its solver too, and tell whether there was one."""
        existed = self.scenarios(caller.owner, caller).delete(scenario_id)
        if existed:
            self.notifier.notify(scenario_id)
        return existed

    def _wake(self) -> None:
        if self._worker:
            self._worker.wake()
