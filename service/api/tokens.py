"""Verify an OpenID Connect token, and read from it who calls, for which team and in what role."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import jwt

from demopt.service.api.errors import ApiError
from demopt.service.api.issuer import Issuer
from demopt.service.settings import Settings
from demopt.service.store.callers import Role

__all__ = ["Identity", "TokenVerifier", "is_token"]

# None has a shared secret, for which a published key could be passed off.
_ALGORITHMS = (*(f"{a}{bits}" for a in ("RS", "PS", "ES") for bits in (256, 384, 512)), "EdDSA")
_NAMES = ("preferred_username", "email", "sub")
_CLOCK_SKEW_SECONDS = 30
_LONGEST_NAME = 100
_FAULTS = {
    jwt.ExpiredSignatureError: "The token has expired.",
    jwt.ImmatureSignatureError: "The token is not valid yet.",
    jwt.InvalidAudienceError: "The token is for another audience.",
    jwt.InvalidIssuerError: "The token is from another issuer.",
}


@dataclass(frozen=True)
class Identity:
    """What a verified token says of its bearer."""

    name: str
    team: str
    role: Role


def is_token(credentials: str) -> bool:
    """Tell a token from an API key, which has no dot."""
    return "." in credentials


class TokenVerifier:
    """Accepts the tokens of one issuer for one audience."""

    def __init__(self, issuer: Issuer, settings: Settings) -> None:
        self._issuer, self._settings = issuer, settings

    async def identify(self, token: str) -> Identity:
        """Raise a 401 for a bad token, a 403 for a bearer with no place here, or a 503."""
        try:
            claims = await self._claims(token)
        except jwt.MissingRequiredClaimError as error:
            raise _refused(f"The token lacks the claim {error.claim}.") from None
        except (jwt.PyJWTError, ValueError, TypeError, OverflowError, RecursionError) as error:
            cause = next((v for k, v in _FAULTS.items() if isinstance(error, k)), None)
            raise _refused(cause or "The token is malformed.") from None
        name = next((claims[each] for each in _NAMES if _is_name(claims.get(each))), None)
        if name is None:
            raise _refused(f"The token names nobody in up to {_LONGEST_NAME} characters.")
        return Identity(name, self._team(claims), self._role(claims))

    async def _claims(self, token: str) -> dict[str, Any]:
        header = jwt.get_unverified_header(token)
        if header.get("alg") not in _ALGORITHMS:
            raise _refused(f"The token must be signed with one of {', '.join(_ALGORITHMS)}.")
        for key in await self._issuer.keys(header.get("kid"), header["alg"]):
            with suppress(jwt.InvalidSignatureError):
                claims: dict[str, Any] = jwt.decode(
                    token,
                    key,
                    algorithms=[header["alg"]],
                    issuer=self._issuer.url,
                    audience=self._settings.oidc_audience,
                    leeway=_CLOCK_SKEW_SECONDS,
                    options={"require": ["exp", "iss", "aud", "sub"]},
                )
                return claims
        raise _refused("The token is not signed with a key of this service's issuer.")

    def _team(self, claims: Mapping[str, Any]) -> str:
        claim, prefix = self._settings.oidc_team_claim, self._settings.oidc_team_prefix
        teams = _values(claims, claim, prefix)
        if len(teams) > 1:
            raise _no_place(
                f"The token's claim {claim} names {len(teams)} teams.",
                "Ask whoever runs the sign-in to give you one team, or to mark the groups that "
                "are teams with DEMOPT_OIDC_TEAM_PREFIX.",
            )
        if not teams or not _is_name(team := teams.pop()):
            raise _no_place(
                f"The token's claim {claim} names no team.",
                f"Ask whoever runs the sign-in to put {prefix}TEAM there, with a name of up to "
                f"{_LONGEST_NAME} characters, or to correct DEMOPT_OIDC_TEAM_CLAIM.",
            )
        return team

    def _role(self, claims: Mapping[str, Any]) -> Role:
        claim, prefix = self._settings.oidc_role_claim, self._settings.oidc_role_prefix
        given = _values(claims, claim, prefix)
        for role in reversed(Role):
            if role in given:
                return role
        raise _no_place(
            f"The token's claim {claim} names no role of this service.",
            f"Ask whoever runs the sign-in to put {prefix}viewer, {prefix}analyst or "
            f"{prefix}approver there, or to correct DEMOPT_OIDC_ROLE_CLAIM.",
        )


def _at(claims: object, path: str) -> object:
    """Follow a dotted path. A name may itself have dots, as one that is a URL does."""
    if not isinstance(claims, Mapping):
        return None
    if path in claims:
        return claims[path]
    steps = [name for name in claims if path.startswith(f"{name}.")]
    if not steps:
        return None
    step = max(steps, key=len)
    return _at(claims[step], path[len(step) + 1 :])


def _values(claims: Mapping[str, Any], path: str, prefix: str) -> set[str]:
    value = _at(claims, path)
    texts = [each for each in (value if isinstance(value, list) else [value]) if type(each) is str]
    return {text.removeprefix(prefix) for text in texts if text.startswith(prefix)}


def _is_name(text: object) -> bool:
    return (
        isinstance(text, str)
        and text.isprintable()
        and text.strip() != ""
        and len(text) <= _LONGEST_NAME
    )


def _refused(cause: str) -> ApiError:
    headers = {"WWW-Authenticate": 'Bearer error="invalid_token"'}
    cure = "Sign in again, or get a new token for this service."
    return ApiError(401, "unauthorized", cause, headers=headers, cure=cure)


def _no_place(cause: str, cure: str) -> ApiError:
    return ApiError(403, "no-team-or-role", cause, cure=cure)
