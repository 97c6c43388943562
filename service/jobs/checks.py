"""What runs inside a checker: the API's work whose cost a request's length does not show.

A checker reads datasets and stored scenarios from the database itself, so that they never pass
through the API's process. It writes nothing, and can be killed at any moment.
"""

import hashlib
import json
import logging
import pickle
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from typing import Any
from uuid import uuid4

import sqlalchemy as sa
from pydantic_core import to_json
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from demopt.core.arrays import Progress
from demopt.core.errors import InputError
from demopt.service.jobs.batching import split_into_jobs
from demopt.service.json_text import read_json
from demopt.service.problems import RequestError
from demopt.service.reading.datasets import Dataset
from demopt.service.resolution.stored import (
    NOT_FOUND,
    is_an_earlier_plan,
    with_a_note_on_its_release,
)
from demopt.service.scenarios import Prepared, prepare
from demopt.service.settings import Settings
from demopt.service.store.batches import BatchStore, NewItem
from demopt.service.store.database import UNAVAILABLE, create_engine
from demopt.service.store.datasets import DatasetStore
from demopt.service.store.packing import pack
from demopt.service.store.records import Idempotency, Status, Submission
from demopt.service.store.scenarios import ScenarioStore

__all__ = [
    "Caller",
    "Check",
    "CheckedBatch",
    "CheckedScenario",
    "check_batch",
    "check_scenario",
    "perform",
    "read_idempotency",
]

_ID = re.compile("[0-9a-f-]{36}")

logger = logging.getLogger(__name__)


class Caller:
    """What one key has stored, as one request sees it. Each dataset is read once."""

    def __init__(self, engine: sa.Engine, settings: Settings, owner: str) -> None:
        self.settings = settings
        self.scenarios, self.batches = ScenarioStore(engine, owner), BatchStore(engine, owner)
        self.datasets = DatasetStore(engine, owner)
        self._found: dict[str, Dataset | None] = {}

    def read(self, body: bytes) -> Any:
        return read_json(body, self.settings.max_json_depth, self.settings.max_list_length)

    def prepare(self, document: Any) -> Prepared:
        years = self.settings.max_horizon_years
        return prepare(document, self.find_dataset, years, self.find_scenario)

    def find_dataset(self, dataset_id: str) -> Dataset | None:
        if dataset_id not in self._found:
            found = self.datasets.get(dataset_id)
            self._found[dataset_id] = Dataset.of(found[0].about, found[1]) if found else None
        return self._found[dataset_id]

    def find_scenario(self, scenario_id: str) -> dict[str, Any]:
        head = self.scenarios.head(scenario_id) if _ID.fullmatch(scenario_id) else None
        if head is not None and head.status is not Status.SUCCEEDED:
            cure = "Name one that has succeeded." if head.status.is_final else "Wait for it to end."
            raise InputError(
                f"This scenario has no result: it is '{head.status}'.",
                code="no_result",
                cure=cure,
                params={"status": head.status.value},
            )
        inputs = self.scenarios.inputs(scenario_id) if head else None
        if not (head and inputs):
            raise InputError(NOT_FOUND, code="unknown_scenario")
        document = dict(json.loads(inputs))
        # The overview is small, whereas a whole result can take much of a check's memory.
        summary = json.loads(head.overview or "{}").get("summary", {})
        if is_an_earlier_plan(head.kind, summary) and (stored := self.scenarios.get(scenario_id)):
            return with_a_note_on_its_release(document, json.loads(stored.result or b"{}"))
        return document


@dataclass(frozen=True)
class Check:
    """Picklable work to do for a key, and the longest answer that the API will take."""

    owner: str
    work: Callable[[Caller], object]
    most_bytes: int


@dataclass(frozen=True)
class CheckedScenario:
    """A request that is ready to store, and whether it solves in milliseconds."""

    submission: Submission
    quick: bool


@dataclass(frozen=True)
class CheckedBatch:
    """A batch that is ready to store, with the datasets that it names as packed JSON."""

    name: str | None
    jobs: list[list[NewItem]]
    packed_datasets: bytes
    idempotency: Idempotency | None


def check_scenario(body: bytes, key: str | None, caller: Caller) -> CheckedScenario:
    """Validate a request, resolve its data and check it."""
    document = caller.read(body)
    idempotency = _idempotency(document, key) if key else None
    prepared = caller.prepare(document)
    submission = Submission(
        id=str(uuid4()),
        kind=prepared.kind,
        name=prepared.name,
        created_at=datetime.now(UTC),
        request=to_json(prepared.request),
        inputs=to_json(prepared.inputs),
        idempotency=idempotency,
    )
    return CheckedScenario(submission, prepared.quick)


def check_batch(body: bytes, key: str | None, caller: Caller) -> CheckedBatch:
    """Write out a batch. Its items are checked by the solvers, one by one."""
    document = caller.read(body)
    idempotency = _idempotency(document, key) if key else None
    name, jobs, datasets = split_into_jobs(
        document, caller.find_dataset, caller.settings, caller.find_scenario
    )
    return CheckedBatch(name, jobs, pack(datasets), idempotency)


def read_idempotency(body: bytes, key: str, caller: Caller) -> Idempotency:
    """Hash a request without resolving it: what a repeated one names may be gone by now."""
    return _idempotency(caller.read(body), key)


def _idempotency(document: Any, key: str) -> Idempotency:
    digest = hashlib.sha256(json.dumps(document, sort_keys=True).encode())
    return Idempotency(key, digest.hexdigest())


@cache
def _engine(url: str) -> sa.Engine:
    return create_engine(url)


def perform(check: Check, _progress: Progress, settings: Settings) -> bytes | Exception:
    """Return the work's answer, pickled so that its length is known, or the error to raise."""
    engine = _engine(settings.database_url)
    try:
        answer = pickle.dumps(check.work(Caller(engine, settings, check.owner)))
        return answer if len(answer) <= check.most_bytes else MemoryError()
    except RequestError as error:
        return error.with_traceback(None)
    except MemoryError:
        # A fresh one, because the traceback of the first holds on to the memory.
        return MemoryError()
    except UNAVAILABLE as error:
        # A driver's own errors need not survive pickling.
        return PoolTimeoutError(str(error))
    except Exception as error:
        logger.exception("A checker raised an unexpected error.")
        return RuntimeError(f"A checker met an unexpected {type(error).__name__}.")
    finally:
        # An idle checker holds no connection.
        engine.dispose()
