"""Settings, read from ``DEMOPT_*`` environment variables."""

import re
from base64 import b64decode
from contextlib import suppress
from ipaddress import ip_address
from typing import Annotated, Literal
from urllib.parse import urlsplit

from platformdirs import user_data_path
from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, ValidationError
from pydantic_core import PydanticCustomError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from demopt.core.errors import DemoptError
from demopt.service.callback_urls import parse_address

__all__ = ["Settings", "StartupError", "is_loopback", "is_protected", "load_settings"]


class StartupError(DemoptError):
    """A command cannot start. The message is one line: the cause and the cure."""


def _default_database_url() -> str:
    return f"sqlite:///{user_data_path('demopt', appauthor=False) / 'demopt.db'}"


def _host_names(text: object) -> object:
    if not isinstance(text, str):
        return text
    return [name.strip().lower() for name in text.split(",") if name.strip()]


def _path_prefix(text: str) -> str:
    if not re.fullmatch(r"(/[\w.~-]+)*/?", text, re.ASCII):
        raise PydanticCustomError("path", "Give a path such as /demopt, with no host")
    return text.removesuffix("/")


def is_loopback(host: str) -> bool:
    """Tell whether a name or address can only mean this machine."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower().removesuffix(".") == "localhost"


def is_protected(url: str) -> bool:
    """Tell whether nobody on the network can alter what is read from an address."""
    parts = urlsplit(url)
    if not parts.hostname or parts.port == 0:
        return False
    return parts.scheme == "https" or (parts.scheme == "http" and is_loopback(parts.hostname))


def _issuer_url(text: str) -> str:
    if not is_protected(text) or re.search(r"[?#@\s]", text):
        raise PydanticCustomError(
            "issuer", "Give the tokens' iss: an https address, or an http one on loopback"
        )
    return text


def _url_prefixes(text: object) -> object:
    if not isinstance(text, str):
        return text
    prefixes = [each.strip() for each in text.split(",") if each.strip()]
    for number, prefix in enumerate(prefixes, 1):
        try:
            parse_address(prefix)
        except ValueError as error:
            cause = f"Mend entry {number}. {str(error).removesuffix('.')}"
            raise PydanticCustomError("url", "{cause}", {"cause": cause}) from None
        if "?" in prefix:
            raise PydanticCustomError("url", "Give prefixes with no query")
    return prefixes


def _signing_secret(secret: SecretStr) -> SecretStr:
    """Take the form and the lengths that the Standard Webhooks specification gives."""
    with suppress(ValueError):
        key = b64decode(secret.get_secret_value().removeprefix("whsec_"), validate=True)
        if 24 <= len(key) <= 64:
            return secret
    raise PydanticCustomError(
        "secret",
        "Give whsec_ and then 24 to 64 random bytes in base64, on one line "
        "(openssl rand -base64 32)",
    )


def _shown(name: object, value: object) -> str:
    """A refused URL may hold a password."""
    return "not valid" if name in ("callback_secret", "callback_urls") else repr(value)


def _lower(text: object) -> object:
    return text.lower() if isinstance(text, str) else text


class Settings(BaseSettings):
    """What an operator can set; docs/reference/api.md describes each."""

    model_config = SettingsConfigDict(
        env_prefix="DEMOPT_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    database_url: str = Field(default_factory=_default_database_url, repr=False)
    allow_anonymous: bool = False
    allowed_hosts: Annotated[frozenset[str], NoDecode, BeforeValidator(_host_names)] = frozenset()
    root_path: Annotated[str, AfterValidator(_path_prefix)] = ""
    oidc_issuer: Annotated[str, AfterValidator(_issuer_url)] | None = None
    oidc_audience: str | None = None
    oidc_team_claim: str = "team"
    oidc_team_prefix: str = ""
    oidc_role_claim: str = "roles"
    oidc_role_prefix: str = ""
    keep_alive_seconds: int = Field(default=5, ge=1, le=86_400)
    max_body_bytes: int = Field(default=16 * 2**20, gt=0)
    max_body_seconds: float = Field(default=30, gt=0)
    max_check_seconds: float = Field(default=60, gt=0)
    max_check_megabytes: int = Field(default=500, ge=50)
    max_json_depth: int = Field(default=32, ge=8, le=200)
    max_list_length: int = Field(default=100_000, ge=200)
    max_horizon_years: int = Field(default=1000, ge=1, le=1000)
    max_batch_size: int = Field(default=10_000, ge=1)
    max_queued: int = Field(default=100_000, ge=1)
    max_requests_per_minute: int = Field(default=60_000, ge=1)
    max_upload_bytes: int = Field(default=250 * 2**20, gt=0)
    max_read_seconds: float = Field(default=120, gt=0)
    max_read_megabytes: int = Field(default=1500, ge=50)
    max_export_seconds: float = Field(default=120, gt=0)
    max_export_megabytes: int = Field(default=500, ge=50)
    max_wait_seconds: float = Field(default=300, ge=0)
    max_solve_seconds: float = Field(default=900, gt=0)
    max_solve_megabytes: int = Field(default=4000, ge=50)
    preview_solvers: int = Field(default=2, ge=1, le=64)
    max_preview_seconds: float = Field(default=60, gt=0)
    callback_urls: Annotated[tuple[str, ...], NoDecode, BeforeValidator(_url_prefixes)] = ()
    callback_secret: Annotated[SecretStr, AfterValidator(_signing_secret)] | None = None
    retention_days: float | None = Field(default=None, gt=0, le=100_000)
    worker_timeout_seconds: float = Field(default=5, ge=1)
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(_lower)] = (
        "info"
    )


def load_settings() -> Settings:
    """Read the environment, naming the variable that is wrong, if one is."""
    try:
        settings = Settings()
    except ValidationError as error:
        faults = (
            f"DEMOPT_{str(fault['loc'][0]).upper()} is "
            f"{_shown(fault['loc'][0], fault['input'])}. {fault['msg']}."
            for fault in error.errors()
        )
        raise StartupError(" ".join(faults)) from None
    _check_sign_on(settings)
    return settings


def _check_sign_on(settings: Settings) -> None:
    given = sorted(name for name in settings.model_fields_set if name.startswith("oidc_"))
    for needed in ("oidc_issuer", "oidc_audience"):
        if given and needed not in given:
            raise StartupError(
                f"DEMOPT_{given[0].upper()} is set, but DEMOPT_{needed.upper()} is not. "
                "Single sign-on needs both an issuer and an audience."
            )
    if given and settings.allow_anonymous:
        raise StartupError(
            "DEMOPT_OIDC_ISSUER closes anonymous access. Unset it or DEMOPT_ALLOW_ANONYMOUS."
        )
