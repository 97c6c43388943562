"""What goes into the store and comes out of it. JSON travels as bytes, encoded once."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, TypeAlias

from pydantic import Field

from demopt.service.store.packing import unpack

if TYPE_CHECKING:
    import sqlalchemy as sa

__all__ = [
    "NO_OWNER",
    "Callback",
    "Delivery",
    "Enqueue",
    "Idempotency",
    "Outcome",
    "ScenarioHead",
    "Status",
    "StoredScenario",
    "Submission",
    "Task",
    "Withdraw",
    "batch_status",
    "in_utc",
]

NO_OWNER = ""
"""The owner of what is stored while there are no keys."""

Enqueue: TypeAlias = Callable[["sa.Connection", str, int], None]
"""Adds a job, by its id and priority, within a transaction."""

Withdraw: TypeAlias = Callable[["sa.Connection", Sequence[str]], None]
"""Takes jobs that have nothing left to solve out of the queue, within a transaction."""


def in_utc(moment: datetime) -> datetime:
    """SQLite drops the zone; PostgreSQL answers in the session's."""
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


class Status(StrEnum):
    """Where a scenario stands. The last three never change again."""

    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def is_final(self) -> bool:
        return self not in (Status.QUEUED, Status.RUNNING)


def batch_status(present: Collection[Status], *, cancelled: bool) -> Status:
    """Sum up the statuses of a batch's items. It succeeds if any does: one bad item fails alone."""
    if not all(status.is_final for status in present):
        return Status.QUEUED if set(present) == {Status.QUEUED} else Status.RUNNING
    if Status.SUCCEEDED in present and not cancelled:
        return Status.SUCCEEDED
    return Status.FAILED if Status.FAILED in present and not cancelled else Status.CANCELLED


class Delivery(StrEnum):
    """A callback is waiting until its job ends, and pending until it is delivered or given up."""

    WAITING = "waiting"
    PENDING = "pending"
    DELIVERED = "delivered"
    FAILED = "failed"


@dataclass(frozen=True)
class Callback:
    """Where an end is announced and how that stands. `error` says why the last attempt failed."""

    url: Annotated[str, Field(description="The address that is called when the job ends.")]
    status: Delivery
    attempts: Annotated[int, Field(description="How many times delivery has been tried.")]
    last_attempt_at: Annotated[
        datetime | None, Field(description="When it was last tried; null before the first time.")
    ]
    error: Annotated[str | None, Field(description="Why the last attempt failed, if it did.")]


@dataclass(frozen=True)
class Idempotency:
    """A caller's key, and the hash of the request that it came with."""

    key: str
    request_hash: str


@dataclass(frozen=True)
class Submission:
    """A valid request that is not stored yet."""

    id: str
    kind: str
    name: str | None
    created_at: datetime
    request: bytes
    inputs: bytes
    idempotency: Idempotency | None
    callback_url: str | None = None


@dataclass(frozen=True)
class Task:
    """A scenario's inputs or, with the ``datasets`` of its batch, a request yet to be checked."""

    scenario_id: str
    starts: int
    document: bytes
    datasets: bytes | None = None


@dataclass(frozen=True)
class Outcome:
    """How a solve ended: a result and its overview (no tables, finding or notices), or an error.

    An item of a batch also has the ``inputs`` that its request resolved to.
    """

    result: bytes | None = None
    overview: str | None = None
    error: str | None = None
    inputs: bytes | None = None
    started_at: datetime | None = None

    @property
    def status(self) -> Status:
        return Status.FAILED if self.result is None else Status.SUCCEEDED


@dataclass(frozen=True)
class ScenarioHead:
    """A stored scenario without its large documents."""

    serial: int
    id: str
    kind: str
    name: str | None
    status: Status
    progress: float
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: str | None
    overview: str | None
    created_by: str | None
    approval: str | None
    callback: Callback | None = None


@dataclass(frozen=True)
class StoredScenario:
    """A stored scenario with its request and, once it has succeeded, its result."""

    head: ScenarioHead
    packed_request: bytes
    packed_result: bytes | None

    @property
    def request(self) -> bytes:
        return unpack(self.packed_request)

    @property
    def result(self) -> bytes | None:
        """The result's JSON, which may be tens of megabytes, and so is unpacked only on demand."""
        return self.packed_result and unpack(self.packed_result)
