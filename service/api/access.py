"""Tell whose request it is, whether their role allows it, and whether they send too many."""

import math
import time
from typing import Annotated

from anyio import to_thread
from fastapi import Depends, Request, params
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from demopt.service.api.errors import ApiError
from demopt.service.api.roles import require_role
from demopt.service.store.callers import Caller, Role, Via
from demopt.service.store.keys import KeyStore

__all__ = ["Caller", "Role", "Via", "require_access"]

_BEARER = HTTPBearer(
    auto_error=False, description="Needed once a key exists: `demopt keys create NAME`."
)


def require_access(keys: KeyStore, per_minute: int) -> params.Depends:
    """Return a dependency that sets ``request.state.caller``, and ``owner`` to its team's id.

    A revoked key fails at once.
    """
    # For each caller, when a minute's allowance will be whole again.
    whole_at: dict[Caller, float] = {}

    async def check(
        request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
    ) -> None:
        caller = await to_thread.run_sync(keys.caller_of, bearer.credentials if bearer else None)
        if caller is None:
            cause = "This key is unknown or revoked." if bearer else "This service needs a key."
            cure = "Send one from `demopt keys create` as Authorization: Bearer …."
            raise ApiError(
                401, "unauthorized", cause, headers={"WWW-Authenticate": "Bearer"}, cure=cure
            )
        now = time.monotonic()
        later = max(whole_at.get(caller, now), now) + 60 / per_minute
        excess = later - now - 60
        if excess > 1e-6:
            raise ApiError(
                429,
                "too-many-requests",
                f"This is more than {per_minute:,} requests a minute.",
                headers={"Retry-After": str(math.ceil(excess))},
                cure="Wait, use a batch or Prefer: wait, or raise DEMOPT_MAX_REQUESTS_PER_MINUTE.",
                params={"limit": per_minute, "setting": "DEMOPT_MAX_REQUESTS_PER_MINUTE"},
            )
        whole_at[caller] = later
        require_role(caller, request.scope["route"])
        request.state.caller, request.state.owner = caller, caller.owner

    dependency: params.Depends = Depends(check)
    return dependency
