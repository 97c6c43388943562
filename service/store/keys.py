"""Queries on API keys. Only a key's hash is stored."""

import hashlib
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from uuid import uuid4

import sqlalchemy as sa

from demopt.service.store.records import NO_OWNER, in_utc
from demopt.service.store.tables import api_keys, batches, datasets, scenarios

__all__ = ["ApiKey", "KeyStore"]

_LIVE = api_keys.c.revoked_at.is_(None)


@dataclass(frozen=True)
class ApiKey:
    """What is known of a key."""

    name: str
    created_at: datetime
    revoked_at: datetime | None


class KeyStore:
    """A key's id owns what was stored with it."""

    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine

    def create(self, name: str, *, adopt: bool) -> str | None:
        """Return a new key, or None if a live one has this name.

        A revoked key of the same name hands on its data, so that a key can be replaced. With
        ``adopt``, so does the time without keys.
        """
        secret, key_id = f"demopt_{secrets.token_urlsafe(32)}", str(uuid4())
        named = api_keys.c.name == name
        with self._engine.begin() as connection:
            if connection.scalar(sa.select(api_keys.c.id).where(named, _LIVE)):
                return None
            earlier = [*connection.scalars(sa.select(api_keys.c.id).where(named))]
            row = {"id": key_id, "name": name, "hash": _hash(secret)}
            connection.execute(api_keys.insert().values(created_at=datetime.now(UTC), **row))
            for table in (scenarios, batches, datasets):
                handed_on = table.update().values(owner=key_id)
                connection.execute(handed_on.where(table.c.owner.in_(earlier)))
                if adopt:
                    reset = {} if table is datasets else {"idempotency_key": None}
                    connection.execute(handed_on.values(reset).where(table.c.owner == NO_OWNER))
        return secret

    def revoke(self, name: str) -> bool:
        """Tell whether there was such a live key."""
        update = api_keys.update().where(api_keys.c.name == name, _LIVE)
        with self._engine.begin() as connection:
            return connection.execute(update.values(revoked_at=datetime.now(UTC))).rowcount > 0

    def all(self) -> Sequence[ApiKey]:
        with self._engine.connect() as connection:
            rows = connection.execute(api_keys.select().order_by(api_keys.c.created_at)).all()
        return [
            ApiKey(r.name, in_utc(r.created_at), r.revoked_at and in_utc(r.revoked_at))
            for r in rows
        ]

    def owner_of(self, secret: str | None) -> str | None:
        """Return whose request this is, or None if it needs a key that it lacks.

        Revoked keys count as existing: revoking the last must not open the service to all.
        """
        own = sa.select(api_keys.c.id).where(api_keys.c.hash == _hash(secret or ""), _LIVE)
        query = sa.select(own.scalar_subquery(), sa.exists(sa.select(api_keys.c.id)))
        with self._engine.connect() as connection:
            owner, any_key = connection.execute(query).one()
        return owner if any_key else NO_OWNER


def _hash(secret: str) -> str:
    # A key has 256 random bits, so a fast hash is as safe as a slow one.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
