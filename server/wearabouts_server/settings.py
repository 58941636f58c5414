"""The server's settings. Each can be given as a `WEARABOUTS_<NAME>` environment variable."""

import re
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from wearabouts_messages.errors import InvalidInput, describe_problems


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="WEARABOUTS_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Path("wearabouts-data")
    admin_password: SecretStr | None = None
    token_lifetime_h: float = Field(default=12, gt=0, le=24 * 365)
    # A patient's client runs unattended, and must not stop for a password each day.
    patient_token_lifetime_h: float = Field(default=24 * 90, gt=0, le=24 * 365)
    training_workers: int = Field(default=1, ge=1)
    cached_models: int = Field(default=500, ge=1)
    most_waiting: int = Field(default=1000, ge=1)  # live messages; more get a 503
    check_period_s: float = Field(default=900, gt=0)  # of each patient, for silence and goals
    webhook_allow: Annotated[tuple[str, ...], NoDecode] = ()
    webhook_retry_s: float = Field(default=5, gt=0)  # the first wait; each is three times the last

    @field_validator("webhook_allow", mode="before")
    @classmethod
    def _split_addresses(cls, given: Any) -> Any:
        addresses = given.replace(",", " ").split() if isinstance(given, str) else given
        if wrong := [a for a in addresses if not re.fullmatch(r"https?://[^/@?#\s]+(/\S*)?", a)]:
            raise ValueError(f"{wrong[0]!r} is not an address such as https://pager.example/hooks")
        return addresses

    @classmethod
    def load(cls, **given: Any) -> Self:
        """From the environment, overruled by those of `given` that are not None."""
        try:
            return cls(**{name: value for name, value in given.items() if value is not None})
        except ValidationError as error:
            raise InvalidInput(f"settings: {describe_problems(error.errors())}") from None

    @property
    def database_url(self) -> str:
        return f"sqlite:///{self.data_dir.resolve() / 'wearabouts.db'}"
