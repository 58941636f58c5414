"""The server's settings. Each can be given as a `WEARABOUTS_<NAME>` environment variable."""

from pathlib import Path
from typing import Any, Self

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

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
