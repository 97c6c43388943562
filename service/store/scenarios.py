"""Queries on one owner's scenarios."""

from collections.abc import Sequence
from dataclasses import fields
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.exc import IntegrityError

from demopt.service.store.audit import Action, record
from demopt.service.store.callbacks import add_callback, callback_of, with_callback
from demopt.service.store.callers import ANONYMOUS, Actor
from demopt.service.store.endings import cancel_scenarios, finish_scenarios
from demopt.service.store.packing import pack, unpack, unpack_start
from demopt.service.store.priority import next_priority
from demopt.service.store.records import (
    Enqueue,
    Idempotency,
    Outcome,
    ScenarioHead,
    Status,
    StoredScenario,
    Submission,
    Withdraw,
    in_utc,
)
from demopt.service.store.removal import remove_scenarios
from demopt.service.store.rows import APPROVED, OPEN, ApprovedError, check_repeat
from demopt.service.store.tables import NO_BATCH, documents, scenarios

__all__ = ["ScenarioStore"]

_HEAD_FIELDS = [field.name for field in fields(ScenarioHead) if field.name != "callback"]
_HEADS = with_callback(sa.select(*(scenarios.c[name] for name in _HEAD_FIELDS)), scenarios)
_WHOLE = _HEADS.add_columns(
    scenarios.c.request_hash, documents.c.request, documents.c.result
).join_from(scenarios, documents)


class ScenarioStore:
    """The scenarios of one owner. Those of others are not found."""

    def __init__(
        self, engine: sa.Engine, owner: str, withdraw: Withdraw | None = None, by: Actor = ANONYMOUS
    ) -> None:
        self._engine, self._owner, self._withdraw, self._by = engine, owner, withdraw, by

    def add_queued(
        self, submission: Submission, enqueue: Enqueue, most_queued: int
    ) -> StoredScenario:
        """Store a scenario and its job in one transaction."""
        state = {"status": Status.QUEUED.value, "progress": 0.0, "starts": 0, "job": submission.id}
        with self._engine.connect() as connection:
            state["turn"] = next_priority(connection, self._owner, 1, most_queued, batch=False)
        return self._add(submission, state, None, enqueue)

    def add_finished(self, submission: Submission, outcome: Outcome) -> StoredScenario:
        """Store a scenario that has already been solved."""
        state = {"status": Status.RUNNING.value, "progress": 0.0, "starts": 1}
        return self._add(submission, state, outcome, None)

    def _add(
        self,
        submission: Submission,
        state: dict[str, Any],
        outcome: Outcome | None,
        enqueue: Enqueue | None,
    ) -> StoredScenario:
        idempotency = submission.idempotency
        row = {
            "id": submission.id,
            "owner": self._owner,
            "created_by": self._by.name,
            "kind": submission.kind,
            "name": submission.name,
            "created_at": submission.created_at,
            "idempotency_key": idempotency.key if idempotency else None,
            "request_hash": idempotency.request_hash if idempotency else None,
            **state,
        }
        result = outcome.result if outcome else None
        request, packed_result = pack(submission.request), result and pack(result)
        packed = {"request": request, "inputs": pack(submission.inputs), "result": packed_result}
        try:
            with self._engine.begin() as connection:
                inserted = connection.execute(scenarios.insert(), row).inserted_primary_key
                assert inserted is not None
                row["serial"] = inserted[0]
                connection.execute(documents.insert(), {"serial": row["serial"], **packed})
                created = Action.SCENARIO_CREATED, submission.id
                about = {"kind": submission.kind, "name": submission.name}
                record(connection, self._owner, self._by, *created, **about)
                if enqueue:
                    enqueue(connection, submission.id, state["turn"])
                add_callback(connection, submission.callback_url, scenario=row["serial"])
                if outcome:
                    finish_scenarios(connection, {submission.id: outcome})
                stored = connection.execute(_HEADS.where(scenarios.c.serial == row["serial"]))
                head = _head(dict(stored.mappings().one()))
        except IntegrityError:
            # Another request with the same key got there first.
            earlier = self.find(idempotency) if idempotency else None
            if earlier:
                return earlier
            raise
        return StoredScenario(head, request, packed_result)

    def get(self, scenario_id: str) -> StoredScenario | None:
        row = self._first(_WHOLE.where(self._own(scenario_id)))
        return _scenario(row) if row else None

    def head(self, scenario_id: str) -> ScenarioHead | None:
        row = self._first(_HEADS.where(self._own(scenario_id)))
        return _head(row) if row else None

    def has_key(self, idempotency_key: str) -> bool:
        keyed = scenarios.c.idempotency_key == idempotency_key, scenarios.c.owner == self._owner
        return bool(self._first(sa.select(scenarios.c.serial).where(*keyed)))

    def find(self, idempotency: Idempotency) -> StoredScenario | None:
        """Return the scenario made with this key, which must have had the same request."""
        keyed = scenarios.c.idempotency_key == idempotency.key
        if row := self._first(_WHOLE.where(keyed, scenarios.c.owner == self._owner)):
            check_repeat(idempotency, row["request_hash"])
        return _scenario(row) if row else None

    def inputs(self, scenario_id: str) -> bytes | None:
        """Return what is solved; empty for an item of a batch that was never resolved."""
        packed = self.packed_inputs(scenario_id)
        return packed and unpack(packed)

    def packed_inputs(self, scenario_id: str) -> bytes | None:
        row = self._first(
            sa.select(documents.c.inputs).join(scenarios).where(self._own(scenario_id))
        )
        return row["inputs"] if row else None

    def is_open(self, scenario_id: str) -> bool:
        """Tell whether a scenario exists and has not ended."""
        return bool(self._first(sa.select(scenarios.c.serial).where(self._own(scenario_id), OPEN)))

    def newest(
        self,
        *,
        limit: int,
        before: int | None = None,
        kind: str | None = None,
        status: Status | None = None,
        batched: bool = True,
        approved: bool | None = None,
    ) -> list[ScenarioHead]:
        """List scenarios, newest first, whose serial number is below ``before``."""
        query = _HEADS.where(scenarios.c.owner == self._owner)
        if before is not None:
            query = query.where(scenarios.c.serial < before)
        if kind is not None:
            query = query.where(scenarios.c.kind == kind)
        if status is not None:
            query = query.where(scenarios.c.status == status.value)
        if approved is not None:
            query = query.where(APPROVED if approved else ~APPROVED)
        if not batched:
            query = query.where(scenarios.c.batch == NO_BATCH)
        with self._engine.connect() as connection:
            rows = connection.execute(query.order_by(scenarios.c.serial.desc()).limit(limit))
            return [_head(dict(row)) for row in rows.mappings()]

    def short_requests(self, heads: Sequence[ScenarioHead], most_bytes: int) -> dict[str, bytes]:
        """Return, by id, the requests of these scenarios that are no longer than ``most_bytes``."""
        ids = {head.serial: head.id for head in heads}
        query = sa.select(documents.c.serial, documents.c.request).where(
            documents.c.serial.in_(ids), sa.func.length(documents.c.request) <= most_bytes
        )
        with self._engine.connect() as connection:
            rows = connection.execute(query)
            sent = ((ids[serial], unpack_start(packed, most_bytes)) for serial, packed in rows)
            return {each: request for each, request in sent if len(request) <= most_bytes}

    def cancel(self, scenario_id: str) -> bool:
        """Cancel a scenario, and tell whether it was open."""
        with self._engine.begin() as connection:
            jobs = cancel_scenarios(connection, self._own(scenario_id))
            self._release(connection, jobs)
        return bool(jobs)

    def delete(self, scenario_id: str) -> bool:
        """Remove a scenario, and tell whether there was one. Raise if it is approved."""
        own = self._own(scenario_id)
        with self._engine.begin() as connection:
            jobs = remove_scenarios(connection, own, self._by)
            if not jobs and connection.scalar(sa.select(scenarios.c.id).where(own)):
                raise ApprovedError(scenario_id)
            self._release(connection, jobs)
        return bool(jobs)

    def _own(self, scenario_id: str) -> sa.ColumnElement[bool]:
        return sa.and_(scenarios.c.id == scenario_id, scenarios.c.owner == self._owner)

    def _first(self, query: sa.Executable) -> dict[str, Any] | None:
        with self._engine.connect() as connection:
            row = connection.execute(query).mappings().first()
        return None if row is None else dict(row)

    def _release(self, connection: sa.Connection, jobs: Sequence[str | None]) -> None:
        """Withdraw a scenario's job if that has nothing else to solve."""
        for job in filter(None, jobs):
            others = sa.exists().where(scenarios.c.job == job, OPEN)
            if self._withdraw and not connection.scalar(sa.select(others)):
                self._withdraw(connection, [job])


def _head(row: dict[str, Any]) -> ScenarioHead:
    values: dict[str, Any] = {name: row.get(name) for name in _HEAD_FIELDS}
    for name, value in values.items():
        if isinstance(value, datetime):
            values[name] = in_utc(value)
    values["status"] = Status(row["status"])
    return ScenarioHead(**values, callback=callback_of(row))


def _scenario(row: dict[str, Any]) -> StoredScenario:
    return StoredScenario(_head(row), row["request"], row["result"])
