"""The server's settings. Each can be given as a `WEARABOUTS_<NAME>` environment variable."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SecretStr, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from wearabouts_messages.errors import InvalidInput, WearaboutsError, describe_problems


class Settings(BaseSettings):
    """What a server can be told. `docs/server.md` explains each."""

    model_config = SettingsConfigDict(env_prefix="WEARABOUTS_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Path("wearabouts-data")
    database_url: str = Field(default="", repr=False, validate_default=True)
    redis_url: SecretStr | None = None
    admin_password: SecretStr | None = None
    token_lifetime_h: float = Field(default=12, gt=0, le=24 * 365)
    # A patient's client runs unattended, and must not stop for a password each day.
    patient_token_lifetime_h: float = Field(default=24 * 90, gt=0, le=24 * 365)
    training_workers: int = Field(default=1, ge=1)
    cached_models: int = Field(default=2500, ge=1)
    job_lease_s: float = Field(default=30, gt=0)  # a job that is silent for so long is run again
    requests_per_s: float = Field(default=200, gt=0)  # of each login, on each replica
    raw_retention_days: float | None = Field(default=None, gt=0, le=36_500)
    history_days: float = Field(default=30, gt=0, le=36_500)  # of old models and finished jobs
    upload_quota_gb: float = Field(default=200, gt=0, le=1e9)  # of each researcher
    log_level: Literal["debug", "info", "warning", "error"] = "warning"
    metrics_token: SecretStr | None = None
    most_waiting: int = Field(default=1000, ge=1)  # live messages; more get a 503
    check_period_s: float = Field(default=1800, gt=0)  # of each patient, for silence and goals
    webhook_allow: Annotated[tuple[str, ...], NoDecode] = ()
    webhook_retry_s: float = Field(default=5, gt=0)  # the first wait; each is three times the last

    @field_validator("database_url")
    @classmethod
    def _complete_database_url(cls, url: str, info: ValidationInfo) -> str:
        if not url:
            return _sqlite_url(info.data.get("data_dir", Path()))
        url = re.sub(r"^postgres(ql)?://", "postgresql+psycopg://", url)
        if not url.startswith(("postgresql+psycopg://", "sqlite:///")):
            raise ValueError("give one such as postgresql://user:password@host/database")
        return url

    @field_validator("redis_url")
    @classmethod
    def _check_redis_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url and not url.get_secret_value().startswith(("redis://", "rediss://")):
            raise ValueError("give one such as redis://:password@host:6379/0")
        return url

    @field_validator("webhook_allow", mode="before")
    @classmethod
    def _split_addresses(cls, given: Any) -> Any:
        addresses = given.replace(",", " ").split() if isinstance(given, str) else given
        if wrong := [a for a in addresses if not re.fullmatch(r"https?://[^/@?#\s]+(/\S*)?", a)]:
            raise ValueError(f"{wrong[0]!r} is not an address such as https://pager.example/hooks")
        return addresses

    @classmethod
    def load(cls, **given: Any) -> Self:
        """Return the environment's settings, overruled by those of `given` that are not None."""
        try:
            return cls(**{name: value for name, value in given.items() if value is not None})
        except ValidationError as error:
            raise InvalidInput(f"settings: {describe_problems(error.errors())}") from None

    @property
    def default_database_url(self) -> str:
        return _sqlite_url(self.data_dir)

    @property
    def upload_quota_bytes(self) -> int:
        return round(self.upload_quota_gb * 1e9)

    def make_data_dir(self) -> None:
        """Make the data folder, readable only by its owner, unless it is there."""
        try:
            self.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise WearaboutsError(f"cannot use {self.data_dir}: {error.strerror}") from None


def _sqlite_url(data_dir: Path) -> str:
    return f"sqlite:///{data_dir.resolve() / 'wearabouts.db'}"


@contextmanager
def needing_extra(what: str) -> Iterator[None]:
    """Turn a failed import into an error that says which extra `what` needs."""
    try:
        yield
    except ImportError:
        raise WearaboutsError(
            f"{what} needs the hospital extra: pip install '.[hospital]'"
        ) from None
