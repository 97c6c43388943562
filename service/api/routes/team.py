"""Routes that say who is calling, and what their team has done."""

from datetime import datetime
from typing import Annotated, Any
from uuid import UUID

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, ConfigDict, Field

from demopt.service.api.openapi import problems
from demopt.service.api.parameters import Cursor, PageSize, only_query, read_cursor, split_page
from demopt.service.jobs.dispatch import Dispatcher
from demopt.service.store.audit import Action, AuditStore
from demopt.service.store.callers import Role, Via

__all__ = ["team_routes"]


class Me(BaseModel):
    """Who is calling."""

    model_config = ConfigDict(from_attributes=True)

    name: str | None = Field(description="The key's or the user's name. Null if anonymous.")
    via: Via
    team: str | None = Field(description="Null for a key in a team of its own, or if anonymous.")
    role: Role


class AuditEntry(BaseModel):
    """One change, and who made it."""

    model_config = ConfigDict(from_attributes=True)

    serial: int = Field(description="Rises with each entry, with gaps.")
    at: datetime = Field(description="When the change was made.")
    by: str | None = Field(description="The key's or the user's name, if there was one.")
    via: Via
    action: Action
    subject: str = Field(description="The id of the scenario, batch, dataset, key or team.")
    details: dict[str, Any] = Field(description="Further facts, which depend on the `action`.")


class AuditPage(BaseModel):
    """Entries, newest first."""

    items: list[AuditEntry]
    next_cursor: str | None = Field(description="The next page's `cursor`; null on the last.")


def team_routes(dispatcher: Dispatcher) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["team"])

    @router.get("/me")
    async def get_me(request: Request) -> Me:
        """Say who is calling, for which team and in which role."""
        return Me.model_validate(request.state.caller)

    @router.get(
        "/audit", responses=problems(422), dependencies=[only_query("subject", "limit", "cursor")]
    )
    def list_audit(
        request: Request,
        subject: Annotated[UUID | None, Query(description="Only the entries on this id.")] = None,
        limit: PageSize = 50,
        cursor: Cursor = None,
    ) -> AuditPage:
        """List the team's creations, deletions, approvals and changes of keys, newest first."""
        entries = AuditStore(dispatcher.engine, request.state.owner).newest(
            limit=limit + 1, before=read_cursor(cursor), subject=str(subject) if subject else None
        )
        page, following = split_page(entries, limit)
        return AuditPage(items=[*map(AuditEntry.model_validate, page)], next_cursor=following)

    return router
