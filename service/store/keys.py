"""Queries on API keys and teams. Only a key's hash is stored."""

import hashlib
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any
from uuid import uuid4

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from demopt.service.store.audit import Action, hand_over, record
from demopt.service.store.callers import ANONYMOUS, OPERATOR, Caller, Role, Via
from demopt.service.store.records import NO_OWNER, in_utc
from demopt.service.store.tables import api_keys, batches, datasets, scenarios, teams

__all__ = ["ApiKey", "KeyStore"]

_LIVE = api_keys.c.revoked_at.is_(None)
_OWNER = sa.func.coalesce(api_keys.c.team, api_keys.c.id)
_KEYS = sa.select(api_keys, _OWNER.label("owner"), teams.c.name.label("team_name")).outerjoin_from(
    api_keys, teams, teams.c.id == _OWNER
)
_BY_HASH = _KEYS.where(api_keys.c.hash == sa.bindparam("sent"), _LIVE)


@dataclass(frozen=True)
class ApiKey:
    """What is known of a key. ``team`` is None for a team of its own."""

    name: str
    created_at: datetime
    revoked_at: datetime | None
    team: str | None
    role: Role


class KeyStore:
    """A key belongs to a team, whose id owns what was stored with the key."""

    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine

    def create(
        self, name: str, *, adopt: bool, team: str | None = None, role: Role | None = None
    ) -> str | None:
        """Return a new key, or None if a live one has this name.

        A revoked key of the same name hands on its team and role, so that a key can be replaced.
        With ``adopt``, the team takes what was stored without keys.
        """
        secret, key_id = f"demopt_{secrets.token_urlsafe(32)}", str(uuid4())
        with self._engine.begin() as connection:
            _lock_keys(connection)
            earlier = _latest(connection, name)
            if earlier and earlier.revoked_at is None:
                return None
            if team is None:
                owner, team = (earlier.owner, earlier.team_name) if earlier else (key_id, None)
            else:
                owner = _join(connection, team)
            if role is None:
                usual = Role.APPROVER if team is None else Role.ANALYST
                # A move to another team is no promotion.
                is_kept = earlier and (earlier.owner == owner or earlier.role == Role.VIEWER)
                role = Role(earlier.role) if earlier and is_kept else usual
            if earlier and earlier.team_name is None and earlier.owner != owner:
                _move_data(connection, earlier.owner, owner, name)
            if adopt:
                _move_data(connection, NO_OWNER, owner, None)
            row = {"id": key_id, "name": name, "hash": _hash(secret), "team": owner}
            connection.execute(
                api_keys.insert().values(created_at=datetime.now(UTC), role=role.value, **row)
            )
            record(connection, owner, OPERATOR, Action.KEY_CREATED, key_id, name=name, role=role)
        return secret

    def revoke(self, name: str) -> bool:
        """Tell whether there was such a live key."""
        update = api_keys.update().where(api_keys.c.name == name, _LIVE)
        update = update.values(revoked_at=datetime.now(UTC))
        with self._engine.begin() as connection:
            rows = connection.execute(update.returning(api_keys.c.id, _OWNER)).all()
            for key_id, owner in rows:
                record(connection, owner, OPERATOR, Action.KEY_REVOKED, key_id, name=name)
        return bool(rows)

    def all(self) -> Sequence[ApiKey]:
        with self._engine.connect() as connection:
            rows = connection.execute(_KEYS.order_by(api_keys.c.created_at)).all()
        return [
            ApiKey(
                row.name,
                in_utc(row.created_at),
                row.revoked_at and in_utc(row.revoked_at),
                row.team_name,
                Role(row.role),
            )
            for row in rows
        ]

    def caller_of(self, secret: str | None) -> Caller | None:
        """Return whose request this is, or None if it needs a key that it lacks.

        Revoked keys count as existing: revoking the last must not open the service to all.
        """
        with self._engine.connect() as connection:
            key = secret and connection.execute(_BY_HASH, {"sent": _hash(secret)}).first()
            if key:
                return Caller(key.name, Via.KEY, key.team_name, Role(key.role), key.owner, key.id)
            return None if connection.scalar(sa.select(api_keys.c.id).limit(1)) else ANONYMOUS

    def team_owner(self, name: str) -> str:
        """Return the id of the team of this name, which is made on first use.

        It is never a key's own team, unless the operator has named that one with ``--team``.
        """
        with self._engine.begin() as connection:
            return _team_id(connection, name) or _add_team(connection, name, str(uuid4()))


def _lock_keys(connection: sa.Connection) -> None:
    """Make two commands at once take turns, so that no name has two live keys."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    else:
        connection.exec_driver_sql("LOCK TABLE api_keys IN SHARE ROW EXCLUSIVE MODE")


def _latest(connection: sa.Connection, name: str) -> Any:
    named = _KEYS.where(api_keys.c.name == name)
    return connection.execute(named.order_by(_LIVE.desc(), api_keys.c.created_at.desc())).first()


def _team_id(connection: sa.Connection, name: str) -> str | None:
    found: str | None = connection.scalar(sa.select(teams.c.id).where(teams.c.name == name))
    return found


def _add_team(connection: sa.Connection, name: str, owner: str) -> str:
    """Return ``owner``, or the id that another process gave this name first."""
    dialect = sqlite if connection.dialect.name == "sqlite" else postgresql
    connection.execute(dialect.insert(teams).values(id=owner, name=name).on_conflict_do_nothing())
    return _team_id(connection, name) or owner


def _join(connection: sa.Connection, team: str) -> str:
    """Return the id of a team that the operator names. A key's name opens that key's own team."""
    if owner := _team_id(connection, team):
        return owner
    namesake = _latest(connection, team)
    is_own = namesake and namesake.team_name is None
    return _add_team(connection, team, namesake.owner if is_own else str(uuid4()))


def _move_data(connection: sa.Connection, source: str, owner: str, key_name: str | None) -> None:
    moved = {}
    for table in (scenarios, batches, datasets):
        # The team may have used the same idempotency keys.
        reset = {} if table is datasets else {"idempotency_key": None}
        update = table.update().where(table.c.owner == source).values(owner=owner, **reset)
        moved[table.name] = connection.execute(update).rowcount
    hand_over(connection, source, owner, from_key=key_name, **moved)


def _hash(secret: str) -> str:
    # A key has 256 random bits, so a fast hash is as safe as a slow one.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
