"""Settings, read from ``DEMOPT_*`` environment variables."""

import re
from typing import Annotated, Literal

from platformdirs import user_data_path
from pydantic import AfterValidator, BeforeValidator, Field, ValidationError
from pydantic_core import PydanticCustomError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from demopt.core.errors import DemoptError

__all__ = ["Settings", "StartupError", "load_settings"]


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
    retention_days: float | None = Field(default=None, gt=0, le=100_000)
    worker_timeout_seconds: float = Field(default=5, ge=1)
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(_lower)] = (
        "info"
    )


def load_settings() -> Settings:
    """Read the environment, naming the variable that is wrong, if one is."""
    try:
        return Settings()
    except ValidationError as error:
        faults = (
            f"DEMOPT_{str(fault['loc'][0]).upper()} is {fault['input']!r}. {fault['msg']}."
            for fault in error.errors()
        )
        raise StartupError(" ".join(faults)) from None
