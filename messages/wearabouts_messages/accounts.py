"""Requests and replies about who someone is."""

from datetime import UTC, date, datetime, timedelta
from enum import StrEnum
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from wearabouts_messages.base import Message, Name, Reply, Zone

USERNAME_PATTERN = r"^[a-z0-9][a-z0-9._@-]{0,63}$"
SHORTEST_PASSWORD = 8


def _tidy_username(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Username = Annotated[str, Field(pattern=USERNAME_PATTERN), BeforeValidator(_tidy_username)]
Password = Annotated[str, Field(min_length=SHORTEST_PASSWORD, max_length=256, repr=False)]


class Role(StrEnum):
    """What kind of user someone is, which settles what they may do."""

    ADMIN = "admin"
    EXPERT = "expert"
    PATIENT = "patient"
    RESEARCHER = "researcher"


class Login(Message):
    """A request for a token."""

    username: Username
    password: str = Field(min_length=1, max_length=256, repr=False)


def _is_past(day: date) -> date:
    if not date(1900, 1, 1) <= day <= datetime.now(UTC).date() + timedelta(days=1):
        raise ValueError("a birth date must be from 1900 to today")
    return day


def _is_in_metres(height_m: float) -> float:
    if not 0.5 <= height_m <= 2.5:
        raise ValueError("a height must be in metres, from 0.5 to 2.5")
    return height_m


class PatientDetails(Message):
    """What a clinic may note of a patient. Only they and their expert see it."""

    height_m: Annotated[float, AfterValidator(_is_in_metres)] | None = Field(
        default=None, description="Walking speed needs it."
    )
    birth_date: Annotated[date, AfterValidator(_is_past)] | None = Field(
        default=None, description="The cut-points of intensity go by age."
    )
    record_number: Name | None = Field(default=None, description="In the clinic's own records.")

    def age_years_on(self, day: date) -> float | None:
        """Return their age on a day, or None without a birth date."""
        return (day - self.birth_date).days / 365.25 if self.birth_date else None


class Invitee(Message):
    """A patient to add, who will choose their own password."""

    username: Username
    full_name: Name | None = None
    zone: Zone = Field(default="UTC", description="Where the patient lives; it defines their day.")


class NewPatient(Invitee):
    """A patient to add, with their password."""

    password: Password


class NewUser(NewPatient):
    """An account of any role, for an admin to add."""

    role: Role
    expert: Username | None = Field(default=None, description="Who cares for a patient.")


class User(Reply):
    """An account."""

    username: str
    role: Role
    full_name: str | None
    zone: str
    consents: bool = Field(default=False, description="To their training data helping others.")


class Invitation(Reply):
    """A code with which a user chooses a password, once."""

    user: User
    code: str = Field(repr=False, description="The console takes it at `/#/welcome/<code>`.")
    expires: datetime


class NewPassword(Message):
    """A password chosen with an invitation's code."""

    code: str = Field(pattern=r"^[!-~]{1,64}$", repr=False)
    password: Password


class PasswordChange(Message):
    """A request to replace one's own password."""

    current: str = Field(min_length=1, max_length=256, repr=False)
    new: Password


class AuditEntry(Reply):
    """A record that someone read or changed someone's data."""

    id: int
    time: datetime
    actor: str
    action: str = Field(description="Mostly the id of an operation in this document.")
    changed: bool = Field(description="False if it only read.")
    subject: str = Field(description="Whose data or account.")


class Consent(Message):
    """Whether a patient's data may serve others and research."""

    consents: bool


class Token(Reply):
    """The reply to a login."""

    token: str = Field(repr=False, description="Send it as `Authorization: Bearer <token>`.")
    expires: datetime
    user: User
