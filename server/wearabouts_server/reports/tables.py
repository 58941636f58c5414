import datetime as dt
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from wearabouts_messages.reports import Correction
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import Base, Serial, now


class PatientCheckRow(Base):
    """How far a patient's results have been folded into days, and when to look again."""

    __tablename__ = "watches"

    patient_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True)
    folded_sequence: Mapped[int] = mapped_column(Serial, default=0)
    revision: Mapped[int] = mapped_column(Serial, default=0)  # rises with each change to the days
    check_due: Mapped[dt.datetime] = mapped_column(default=now, index=True)


class DayRow(Base):
    """A patient's day: its summary, and the log from which it can be worked out again."""

    __tablename__ = "days"

    patient_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True)
    date: Mapped[dt.date] = mapped_column(primary_key=True)
    # The last that was used that day. There is none if the day is from loggers alone.
    scenario_id: Mapped[str | None] = mapped_column(ForeignKey("scenarios.id"))
    scenario_version: Mapped[int | None]
    summary: Mapped[dict[str, Any]]  # without its goals
    outdoors: Mapped[dict[str, Any]]  # `home`, and `heat` as latitudes, longitudes and minutes
    log: Mapped[bytes] = mapped_column(deferred=True)  # of live data alone


class LoggerDayRow(Base):
    """One day of an uploaded file. It is kept apart, so that the file can be taken back."""

    __tablename__ = "logger_days"

    patient_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True)
    date: Mapped[dt.date] = mapped_column(primary_key=True)
    file_id: Mapped[str] = mapped_column(primary_key=True)
    created: Mapped[dt.datetime] = mapped_column(default=now)
    log: Mapped[bytes]


class CorrectionRow(Base):
    """What an expert says that the patient was really doing, or where."""

    __tablename__ = "corrections"

    patient_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True)
    id: Mapped[str] = mapped_column(primary_key=True)
    start: Mapped[dt.datetime]
    end: Mapped[dt.datetime]
    activity: Mapped[str | None]
    context: Mapped[str | None]
    note: Mapped[str]
    author_id: Mapped[int] = mapped_column(ForeignKey("users.id"))
    taught: Mapped[dict[str, Any]]  # `uploads` by id, `seconds` and `observations`

    author: Mapped[UserRow] = relationship(foreign_keys=[author_id])

    def reply(self) -> Correction:
        plain = ("id", "start", "end", "activity", "context", "note")
        return Correction(
            author=self.author.username,
            taught_s=self.taught["seconds"],
            taught_observations=self.taught["observations"],
            **{name: getattr(self, name) for name in plain},
        )
