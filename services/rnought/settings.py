"""The service's settings, read from `RNOUGHT_*` variables."""

import os
import re
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from platformdirs import user_data_path
from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from rnought.errors import RnoughtError

_POSTGRES = ("postgres", "postgresql", "postgresql+psycopg")
_RETRY_SECONDS = (5, 30, 300, 1800, 7200, 18_000, 36_000, 36_000)


class SettingsError(RnoughtError):
    """Settings that the service cannot start with."""

    code = "invalid_settings"


def _default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)


def _split(value: object) -> object:
    return value.replace(",", " ").lower().split() if isinstance(value, str) else value


def _network(value: str) -> IPv4Network | IPv6Network:
    try:
        return ip_network(value)
    except ValueError:
        raise ValueError("should list addresses or networks, such as 10.2.0.0/16") from None


_Commas = BeforeValidator(_split)
Network = Annotated[IPv4Network | IPv6Network, BeforeValidator(_network)]
_Seconds = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Limits(BaseModel, frozen=True):
    """What the holder of one key may ask for."""

    requests_per_second: float = Field(5000, gt=0, allow_inf_nan=False)
    """At each gateway."""
    queued_jobs: int = Field(10_000, ge=1)
    """Jobs that have not ended."""
    queued_parts: int = Field(200_000, ge=1)
    """The parts of those jobs that are still to be computed."""
    schedules: int = Field(1000, ge=0)
    upload_mb: float = Field(50, gt=0, le=200)
    """The largest file that may be posted as a dataset."""
    stored_datasets_mb: float = Field(2000, ge=0, allow_inf_nan=False)
    """All datasets together, as they are stored."""
    webhook_networks: Annotated[tuple[Network, ...], NoDecode, _Commas] = ()
    """Where webhooks may go, besides public addresses."""

    @property
    def upload_bytes(self) -> int:
        """The limit on the body of an upload."""
        return int(self.upload_mb * 1e6)


class Settings(BaseSettings, Limits):
    """With no broker the service is embedded; with one it is part of a cluster."""

    model_config = SettingsConfigDict(env_prefix="RNOUGHT_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Field(default_factory=lambda: user_data_path("rnought"))
    database_url: str | None = Field(None, repr=False)
    broker_url: str | None = Field(None, repr=False)
    workers: int = Field(default_factory=_default_workers, ge=1, le=256)
    """How many steps one worker computes at a time, each in a process of its own."""
    lease_seconds: float = Field(15, ge=1, le=3600)
    """How long a worker may be silent before its step goes to another."""
    attempts: int = Field(3, ge=1, le=100)
    """How often a step is started before its job fails."""
    step_seconds: float = Field(900, gt=0, allow_inf_nan=False)
    """The longest that one step may compute."""
    memory_mb: int = Field(4096, ge=1)
    """The most resident memory that one compute process may hold."""
    retention_days: float | None = Field(None, gt=0, allow_inf_nan=False)
    """How long a job is kept after it ends; by default for ever."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    allow_keyless: bool = False
    """Whether a service with no keys may listen on other addresses than loopback."""
    allowed_hosts: Annotated[tuple[str, ...], NoDecode, _Commas] = ()
    """The names by which a service with no keys may be called, besides `localhost`."""
    webhook_seconds: float = Field(10, gt=0, le=300)
    """The longest that one attempt at a webhook may take."""
    webhook_retry_seconds: Annotated[tuple[_Seconds, ...], NoDecode, _Commas] = _RETRY_SECONDS
    """The pause before each further attempt."""

    @field_validator("allowed_hosts")
    @classmethod
    def _bare_names(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch("[a-z0-9._-]+", name) for name in names):
            raise ValueError("should list host names, with no scheme, port or wildcard")
        return names

    @field_validator("database_url")
    @classmethod
    def _known_database(cls, text: str | None) -> str | None:
        if text is None:
            return None
        try:
            url = make_url(text)
        except (ArgumentError, ValueError):
            raise ValueError("should look like postgresql://user:password@host/name") from None
        is_file = url.drivername == "sqlite" and url.database not in (None, "", ":memory:")
        if not is_file and url.drivername not in _POSTGRES:
            raise ValueError("should start with postgresql://, or be sqlite:/// and a file's path")
        return text

    @field_validator("broker_url")
    @classmethod
    def _known_broker(cls, text: str | None) -> str | None:
        if text is not None and urlsplit(text).scheme not in ("redis", "rediss"):
            raise ValueError("should start with redis:// or rediss://")
        return text

    @model_validator(mode="after")
    def _a_cluster_shares_its_database(self) -> Self:
        if self.broker_url and self.database.drivername == "sqlite":
            raise ValueError(
                "RNOUGHT_BROKER_URL is set, so RNOUGHT_DATABASE_URL must name the Postgres "
                "database that the workers share; unset both to run embedded"
            )
        return self

    @property
    def database(self) -> URL:
        """The database in use, with its driver."""
        if self.database_url is None:
            file = self.data_dir.expanduser().absolute() / "rnought.sqlite"
            return URL.create("sqlite", database=str(file))
        url = make_url(self.database_url)
        return url.set(drivername="postgresql+psycopg") if url.drivername in _POSTGRES else url


def read_settings() -> Settings:
    """The settings in the environment. Errors name the variable, never its value."""
    try:
        return Settings()
    except ValidationError as error:
        lines = (
            "".join(f"RNOUGHT_{str(name).upper()} " for name in each["loc"][:1])
            + each["msg"].removeprefix("Value error, ").removeprefix("Input ")
            for each in error.errors()
        )
        raise SettingsError("\n".join(lines)) from None
