"""Who acts, for which team, and in which role."""

from dataclasses import dataclass
from enum import StrEnum

from demopt.service.store.records import NO_OWNER

__all__ = ["ANONYMOUS", "OPERATOR", "RETENTION", "Actor", "Caller", "Role", "Via"]


class Role(StrEnum):
    """Each role may do all that those before it may."""

    VIEWER = "viewer"
    ANALYST = "analyst"
    APPROVER = "approver"

    def includes(self, other: "Role") -> bool:
        order = list(Role)
        return order.index(self) >= order.index(other)


class Via(StrEnum):
    """How the service knew who acted. A key and a signed-in user may have the same name."""

    KEY = "key"
    TOKEN = "token"
    ANONYMOUS = "anonymous"
    COMMAND = "command"
    RETENTION = "retention"


@dataclass(frozen=True)
class Actor:
    """Who did something. Only keys and tokens have names."""

    name: str | None
    via: Via


@dataclass(frozen=True)
class Caller(Actor):
    """Who sent a request. ``owner`` is the team's id, which the stores are keyed by."""

    team: str | None
    role: Role
    owner: str
    key_id: str | None = None


ANONYMOUS = Caller(None, Via.ANONYMOUS, None, Role.APPROVER, NO_OWNER)
OPERATOR = Actor(None, Via.COMMAND)
RETENTION = Actor(None, Via.RETENTION)
