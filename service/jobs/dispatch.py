"""Accept, cancel and delete scenarios and batches."""

import hashlib
import json
import re
from datetime import UTC, datetime
from functools import partial
from typing import Any
from uuid import uuid4

import sqlalchemy as sa
from pydantic_core import to_json

from demopt.core.errors import InputError
from demopt.service.jobs.batching import divide
from demopt.service.jobs.endings import Endings
from demopt.service.jobs.previews import Previewer
from demopt.service.jobs.queue import Queue
from demopt.service.jobs.worker import Worker
from demopt.service.json_text import read_json
from demopt.service.reading.datasets import Dataset
from demopt.service.resolution.stored import NOT_FOUND
from demopt.service.scenarios import Prepared, prepare
from demopt.service.settings import Settings
from demopt.service.store.batches import Batch, BatchStore
from demopt.service.store.datasets import DatasetStore
from demopt.service.store.records import Idempotency, Scenario, Status, Submission
from demopt.service.store.scenarios import ScenarioStore

__all__ = ["Dispatcher"]

# A quick solve that outlasts this goes to the queue, where it can be watched and cancelled.
_DIRECT_SECONDS = 2.0
_ID = re.compile("[0-9a-f-]{36}")


class Dispatcher:
    """One process's stores, queue and, if it has solvers, worker. Its methods block."""

    def __init__(self, engine: sa.Engine, settings: Settings, solvers: int) -> None:
        self.engine, self._settings = engine, settings
        self.endings = Endings()
        self.previewer = Previewer(settings)
        self._queue = Queue(engine)
        self._worker = Worker(engine, settings, solvers, self.endings.announce) if solvers else None

    def start(self) -> None:
        if self._worker:
            self._worker.start()

    def stop(self) -> None:
        self.previewer.close()
        if self._worker:
            self._worker.stop()

    def scenarios(self, owner: str) -> ScenarioStore:
        return ScenarioStore(self.engine, owner, self._queue.withdraw)

    def batches(self, owner: str) -> BatchStore:
        return BatchStore(self.engine, owner, self._queue.withdraw)

    def datasets(self, owner: str) -> DatasetStore:
        return DatasetStore(self.engine, owner)

    def check(self, owner: str, body: bytes) -> Prepared:
        """Validate a request and resolve its data, storing nothing."""
        return self._prepare(owner, self._read(body, None)[0])

    def submit(self, owner: str, body: bytes, key: str | None, wait: float) -> Scenario:
        """Validate and store a request whose sender will wait ``wait`` seconds for the result."""
        store, settings = self.scenarios(owner), self._settings
        document, idempotency = self._read(body, key)
        if idempotency and (earlier := store.find(idempotency)):
            return earlier
        prepared = self._prepare(owner, document)
        submission = Submission(
            id=str(uuid4()),
            kind=prepared.kind,
            name=prepared.name,
            created_at=datetime.now(UTC),
            request=to_json(prepared.request),
            inputs=to_json(prepared.inputs),
            idempotency=idempotency,
        )
        if self._worker and prepared.quick and wait > 0:
            # Nothing is promised before the answer, so nothing can be lost by storing it late.
            outcome = self._worker.solve_directly(submission.inputs, min(wait, _DIRECT_SECONDS))
            if outcome:
                return store.add_finished(submission, outcome)
        scenario = store.add_queued(submission, self._queue.enqueue, settings.max_queued)
        self._wake()
        return scenario

    def submit_batch(self, owner: str, body: bytes, key: str | None) -> Batch:
        """Store a batch. Its items are checked by the solvers, one by one."""
        store, settings = self.batches(owner), self._settings
        document, idempotency = self._read(body, key)
        if idempotency and (earlier := store.find(idempotency)):
            return earlier
        name, jobs, datasets = divide(
            document,
            partial(self._find_dataset, owner),
            settings,
            partial(self._find_scenario, owner),
        )
        batch = store.add(
            jobs, name, datasets, idempotency, self._queue.enqueue, settings.max_queued
        )
        self._wake()
        return batch

    def cancel(self, owner: str, scenario_id: str) -> None:
        """Mark a scenario as cancelled; whichever worker holds it sees that and stops."""
        if self.scenarios(owner).cancel(scenario_id):
            self.endings.announce(scenario_id)

    def delete(self, owner: str, scenario_id: str) -> bool:
        """Remove a scenario, which stops its solver too, and tell whether there was one."""
        if existed := self.scenarios(owner).delete(scenario_id):
            self.endings.announce(scenario_id)
        return existed

    def _read(self, body: bytes, key: str | None) -> tuple[Any, Idempotency | None]:
        document = read_json(body, self._settings.max_json_depth, self._settings.max_list_length)
        if key is None:
            return document, None
        digest = hashlib.sha256(json.dumps(document, sort_keys=True).encode())
        return document, Idempotency(key, digest.hexdigest())

    def _prepare(self, owner: str, document: Any) -> Prepared:
        return prepare(
            document,
            partial(self._find_dataset, owner),
            self._settings.max_horizon_years,
            partial(self._find_scenario, owner),
        )

    def _find_dataset(self, owner: str, dataset_id: str) -> Dataset | None:
        found = self.datasets(owner).get(dataset_id)
        return None if found is None else Dataset.of(found[0].about, found[1])

    def _find_scenario(self, owner: str, scenario_id: str) -> dict[str, Any]:
        store = self.scenarios(owner)
        head = store.head(scenario_id) if _ID.fullmatch(scenario_id) else None
        if head is not None and head.status is not Status.SUCCEEDED:
            cure = "Name one that has succeeded." if head.status.is_final else "Wait for it to end."
            raise InputError(f"This scenario has no result: it is '{head.status}'. {cure}")
        if not (inputs := head and store.inputs(scenario_id)):
            raise InputError(NOT_FOUND)
        return dict(json.loads(inputs))

    def _wake(self) -> None:
        if self._worker:
            self._worker.wake()
