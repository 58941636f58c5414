from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from wearabouts_server.database import Base, now


class FallRow(Base):
    """A fall, stored once however often it was found."""

    __tablename__ = "falls"

    patient_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True)
    time: Mapped[datetime] = mapped_column(primary_key=True)
    scenario_id: Mapped[str] = mapped_column(ForeignKey("scenarios.id"))
    context: Mapped[str | None]
    detail: Mapped[str | None]
    folded: Mapped[bool] = mapped_column(default=False)  # into its day's measures


class SuspectedFallRow(Base):
    """An impact at the end of the signal so far. It becomes a fall unless more signal comes."""

    __tablename__ = "suspected_falls"

    scenario_id: Mapped[str] = mapped_column(ForeignKey("scenarios.id"), primary_key=True)
    time: Mapped[datetime] = mapped_column(primary_key=True)
    context: Mapped[str | None]
    detail: Mapped[str | None]
    due: Mapped[datetime]


class FallWatchRow(Base):
    """What the patient's program last said about watching for falls."""

    __tablename__ = "fall_watches"

    patient_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True)
    scenario_id: Mapped[str] = mapped_column(ForeignKey("scenarios.id"))
    time: Mapped[datetime]
    unwatched: Mapped[str | None]
    received: Mapped[datetime] = mapped_column(default=now)
