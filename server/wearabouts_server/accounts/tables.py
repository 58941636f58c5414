import secrets
from datetime import date, datetime

from sqlalchemy import ForeignKey, false
from sqlalchemy.orm import Mapped, mapped_column

from wearabouts_messages.accounts import PatientDetails, User
from wearabouts_server.database import Base, now


class UserRow(Base):
    """An account of any role."""

    __tablename__ = "users"
    # Streams, jobs and provenance hold an id after its account is erased, so none is used twice.
    __table_args__ = {"sqlite_autoincrement": True}

    id: Mapped[int] = mapped_column(primary_key=True)
    username: Mapped[str] = mapped_column(unique=True)
    role: Mapped[str]
    password_hash: Mapped[str]
    full_name: Mapped[str | None]
    zone: Mapped[str]
    expert_id: Mapped[int | None] = mapped_column(ForeignKey("users.id"), index=True)
    consents: Mapped[bool] = mapped_column(default=False)
    withdrew: Mapped[datetime | None]  # their consent, most recently
    erasing: Mapped[bool] = mapped_column(server_default=false())  # some rows may be gone
    pseudonym: Mapped[str] = mapped_column(unique=True, default=lambda: secrets.token_hex(8))
    created: Mapped[datetime] = mapped_column(default=now)
    height_m: Mapped[float | None]
    birth_date: Mapped[date | None]
    record_number: Mapped[str | None]

    def reply(self) -> User:
        return User.model_validate(self, from_attributes=True)

    @property
    def details(self) -> PatientDetails:
        return PatientDetails.model_validate(self, from_attributes=True)


class TokenRow(Base):
    """A login."""

    __tablename__ = "tokens"

    digest: Mapped[str] = mapped_column(primary_key=True)  # a copy of the database logs no one in
    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"), index=True)
    expires: Mapped[datetime]


class InvitationRow(Base):
    """A code with which someone may choose a password."""

    __tablename__ = "invitations"

    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True)
    digest: Mapped[str] = mapped_column(unique=True)
    expires: Mapped[datetime]


class AttemptRow(Base):
    """Wrong passwords in a row, for a username that need not exist."""

    __tablename__ = "login_attempts"

    username: Mapped[str] = mapped_column(primary_key=True)
    failures: Mapped[int] = mapped_column(default=0)
    latest: Mapped[datetime] = mapped_column(default=now, index=True)
