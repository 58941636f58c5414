"""The base classes and field types that every message is made of."""

import unicodedata
import uuid
from datetime import UTC, datetime
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from wearabouts_messages.errors import InvalidInput, describe_problems, quoted, suggestion
from wearabouts_messages.utilities.zones import check_zone

EARLIEST = datetime(1970, 1, 1, tzinfo=UTC)
LATEST = datetime(2200, 1, 1, tzinfo=UTC)


class Message(BaseModel):
    """Something a user or client wrote. A field that we do not know is a mistake, and refused."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def parse(cls, data: object, source: str | None = None) -> Self:
        """Validate plain data, raising a one-line `InvalidInput` that begins with `source`."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            problem = describe_problems(error.errors())
            raise InvalidInput(f"{source}: {problem}" if source else problem) from None

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_fields(cls, data: Any) -> Any:
        if isinstance(data, dict):
            for key in data:
                if key not in cls.model_fields:
                    fix = suggestion(str(key), cls.model_fields)
                    raise ValueError(f"unknown field {quoted(key)}; {fix}")
        return data


class Reply(BaseModel):
    """Something the server wrote. Unknown fields are ignored, so a newer server suits us too."""

    model_config = ConfigDict(frozen=True, extra="ignore")


def new_id() -> str:
    """Return a random id, for a message that must be stored once however often it is sent."""
    return uuid.uuid4().hex


def name_key(name: str) -> str:
    """Return the form in which names are compared.

    `Walking Fast`, `walking_fast` and `walking-fast` have the same key.
    """
    return "_".join(name.casefold().replace("-", " ").replace("_", " ").split())


def _tidy_name(value: object) -> object:
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)  # YAML reads room 214 as a number
    if isinstance(value, str):
        return " ".join(unicodedata.normalize("NFC", value).split())
    return value


def _printable(text: str) -> str:
    if any(unicodedata.category(c) in ("Cc", "Cs") and c not in "\n\t" for c in text):
        raise ValueError("control characters are not allowed")
    return text


def _in_range(instant: datetime) -> datetime:
    if not EARLIEST <= instant < LATEST:
        raise ValueError(f"the year must be from {EARLIEST.year} to {LATEST.year - 1}")
    return instant


Name = Annotated[
    str,
    Field(min_length=1, max_length=80),
    BeforeValidator(_tidy_name),
    AfterValidator(_printable),
]
Text = Annotated[str, Field(max_length=2000), AfterValidator(_printable)]
ClientId = Annotated[
    str,
    Field(
        pattern=r"^[A-Za-z0-9_.:-]{1,64}$",
        description="Made by the client. Sending the same id again stores nothing new.",
    ),
]
Instant = Annotated[AwareDatetime, AfterValidator(_in_range)]
Zone = Annotated[str, AfterValidator(check_zone), Field(examples=["Europe/London"])]
