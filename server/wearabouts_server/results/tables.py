from datetime import datetime
from typing import Any

import numpy as np
from sqlalchemy import JSON, ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from wearabouts_messages.result import Result
from wearabouts_messages.window import Floats
from wearabouts_server.database import Base, Serial


class ResultRow(Base):
    """The answer to a window or an observation, or a result that a client made."""

    __tablename__ = "results"
    __table_args__ = (
        UniqueConstraint("patient_id", "client_id"),
        Index(None, "patient_id", "start"),
        Index(None, "patient_id", "sequence"),
        {"sqlite_autoincrement": True},  # subscribers rely on a sequence never being reused
    )

    sequence: Mapped[int] = mapped_column(Serial, primary_key=True)
    patient_id: Mapped[int] = mapped_column(ForeignKey("users.id"))
    scenario_id: Mapped[str] = mapped_column(ForeignKey("scenarios.id"))
    client_id: Mapped[str]
    digest: Mapped[bytes]  # of the input, to tell a retry from a reused id
    model_version: Mapped[int]  # 0 if there was none
    received: Mapped[datetime | None]  # absent from results that are older than the column
    start: Mapped[datetime]
    end: Mapped[datetime]
    zone: Mapped[str]
    status: Mapped[str]
    context: Mapped[str | None]
    activity: Mapped[str | None]
    detail: Mapped[dict[str, Any]]  # the rest of the recognition
    steps: Mapped[float] = mapped_column(server_default="0")
    still_s: Mapped[float] = mapped_column(server_default="0")
    inert_s: Mapped[float] = mapped_column(server_default="0")
    events: Mapped[list[Any] | None] = mapped_column(JSON(none_as_null=True))

    def reply(self) -> Result:
        columns = (
            "sequence",
            "scenario_id",
            "model_version",
            "start",
            "end",
            "zone",
            "steps",
            "still_s",
        )
        fields = {name: getattr(self, name) for name in (*columns, *SEARCHED_FIELDS)}
        return Result(id=self.client_id, events=self.events or [], **fields, **self.detail)


SEARCHED_FIELDS = ("status", "context", "activity")


class WindowRow(Base):
    """The raw signal behind a result, and what it leaves for the next window."""

    __tablename__ = "windows"
    __table_args__ = (Index(None, "scenario_id", "start"),)

    sequence: Mapped[int] = mapped_column(Serial, ForeignKey("results.sequence"), primary_key=True)
    scenario_id: Mapped[str] = mapped_column(ForeignKey("scenarios.id"))
    start: Mapped[datetime]
    carry: Mapped[dict[str, Any]]
    layout: Mapped[dict[str, Any]]  # the number of samples of each channel, in their order
    samples: Mapped[bytes]  # little-endian float32
    trail: Mapped[bytes | None]  # for finding events

    def arrays(self) -> dict[str, Floats]:
        """Return each channel's samples, with NaN for the missing ones."""
        values = np.frombuffer(self.samples, "<f4").astype(float).round(6)
        parts = np.split(values, np.cumsum(list(self.layout.values()))[:-1])
        return dict(zip(self.layout, parts, strict=True))


class UnansweredRow(Base):
    """A result whose window or observation waits for a model."""

    __tablename__ = "unanswered"
    __table_args__ = (Index(None, "scenario_id", "time"),)

    sequence: Mapped[int] = mapped_column(
        Serial, ForeignKey("results.sequence", ondelete="CASCADE"), primary_key=True
    )
    scenario_id: Mapped[str] = mapped_column(ForeignKey("scenarios.id"))
    model_version: Mapped[int]  # the one that could not answer it, or 0
    time: Mapped[datetime]  # its end, since an observation guides the windows that end after it


class ObservationRow(Base):
    """The observation behind a result, and the recogniser's state after it."""

    __tablename__ = "observations"
    __table_args__ = (Index(None, "scenario_id", "time"),)

    sequence: Mapped[int] = mapped_column(Serial, ForeignKey("results.sequence"), primary_key=True)
    scenario_id: Mapped[str] = mapped_column(ForeignKey("scenarios.id"))
    time: Mapped[datetime]
    body: Mapped[dict[str, Any]]
    state: Mapped[dict[str, Any]]
