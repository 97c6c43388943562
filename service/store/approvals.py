"""Approve a scenario, and withdraw an approval.

An approval is a column of its scenario's row, so the row's lock orders it against a deletion.
"""

import hashlib
from datetime import UTC, datetime

import sqlalchemy as sa
from pydantic import BaseModel, Field

from demopt.service.store.audit import Action, record
from demopt.service.store.callers import Actor
from demopt.service.store.packing import unpack_in_pieces
from demopt.service.store.records import Status
from demopt.service.store.rows import APPROVED
from demopt.service.store.tables import documents, scenarios

__all__ = ["Approval", "ApprovalStore"]


class Approval(BaseModel):
    """Who approved a scenario, and exactly what they approved."""

    by: str | None = Field(description="The key's or the user's name. Null if anonymous.")
    at: datetime = Field(description="When the scenario was approved.")
    note: str = Field(description="The approver's comment.")
    inputs_sha256: str = Field(description="The SHA-256 of GET /v1/scenarios/{id}/inputs.")
    result_sha256: str = Field(description="The SHA-256 of the `result`, byte for byte as sent.")


class ApprovalStore:
    """The approvals of one owner's scenarios."""

    def __init__(self, engine: sa.Engine, owner: str, by: Actor) -> None:
        self._engine, self._owner, self._by = engine, owner, by

    def approve(self, scenario_id: str, note: str) -> bool:
        """Tell whether there was such a scenario that had succeeded and was not approved yet."""
        fit = self._own(scenario_id), scenarios.c.status == Status.SUCCEEDED.value, ~APPROVED
        query = sa.select(documents.c.inputs, documents.c.result).join(scenarios).where(*fit)
        # These never change once it has succeeded, so no lock is held while they are hashed.
        with self._engine.connect() as connection:
            packed = connection.execute(query).first()
        if packed is None:
            return False
        approval = Approval(
            by=self._by.name,
            at=datetime.now(UTC),
            note=note,
            inputs_sha256=_sha256(packed.inputs),
            result_sha256=_sha256(packed.result),
        )
        update = scenarios.update().where(*fit).values(approval=approval.model_dump_json())
        details = approval.model_dump(exclude={"by", "at"})
        return self._change(update, Action.SCENARIO_APPROVED, details)

    def withdraw(self, scenario_id: str, note: str | None) -> bool:
        """Tell whether there was an approval to withdraw."""
        update = scenarios.update().where(self._own(scenario_id), APPROVED).values(approval=None)
        return self._change(update, Action.APPROVAL_WITHDRAWN, {"note": note})

    def _change(self, update: sa.Update, action: Action, details: dict[str, str | None]) -> bool:
        with self._engine.begin() as connection:
            row = connection.execute(update.returning(scenarios.c.id, scenarios.c.name)).first()
            if row:
                record(connection, self._owner, self._by, action, row.id, name=row.name, **details)
        return row is not None

    def _own(self, scenario_id: str) -> sa.ColumnElement[bool]:
        return sa.and_(scenarios.c.id == scenario_id, scenarios.c.owner == self._owner)


def _sha256(packed: bytes) -> str:
    digest = hashlib.sha256()
    for piece in unpack_in_pieces(packed):
        digest.update(piece)
    return digest.hexdigest()
