"""Tell whose request it is, whether their role allows it, and whether they send too many."""

import math
import time
from typing import Annotated

from anyio import to_thread
from fastapi import Depends, Request, params
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from demopt.service.api.errors import ApiError
from demopt.service.api.issuer import Issuer
from demopt.service.api.roles import require_role
from demopt.service.api.tokens import TokenVerifier, is_token
from demopt.service.settings import Settings
from demopt.service.store.callers import ANONYMOUS, Caller, Role, Via
from demopt.service.store.keys import KeyStore

__all__ = ["Caller", "Role", "Via", "require_access"]

_BEARER = HTTPBearer(
    auto_error=False,
    description="A key from `demopt keys create NAME`, or a token of the OpenID Connect issuer. "
    "Needed once a key exists or an issuer is set.",
)


def require_access(keys: KeyStore, settings: Settings) -> params.Depends:
    """Return a dependency that sets ``request.state.caller``, and ``owner`` to its team's id.

    A revoked key fails at once.
    """
    # For each caller, when a minute's allowance will be whole again.
    whole_at: dict[Caller, float] = {}
    per_minute = settings.max_requests_per_minute
    tokens = TokenVerifier(Issuer(settings.oidc_issuer), settings) if settings.oidc_issuer else None

    async def identify(sent: str | None) -> Caller | None:
        if tokens and sent and is_token(sent):
            user = await tokens.identify(sent)
            owner = await to_thread.run_sync(keys.team_owner, user.team)
            return Caller(user.name, Via.TOKEN, user.team, user.role, owner)
        caller = await to_thread.run_sync(keys.caller_of, sent)
        return None if tokens and caller == ANONYMOUS else caller

    async def check(
        request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
    ) -> None:
        caller = await identify(bearer.credentials if bearer else None)
        if caller is None:
            cause = "This key is unknown or revoked." if bearer else "This service needs a key."
            cure = "Send one from `demopt keys create` as Authorization: Bearer …."
            if tokens:
                cure += " A token from the single sign-on does as well."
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
