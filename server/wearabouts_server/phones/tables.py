from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from wearabouts_messages.base import new_id
from wearabouts_messages.studies import Phone
from wearabouts_server.database import Base, Serial, now


class PhoneRow(Base):
    """A token that can do nothing but push samples to one scenario."""

    __tablename__ = "phones"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    digest: Mapped[str] = mapped_column(unique=True)
    scenario_id: Mapped[str] = mapped_column(ForeignKey("scenarios.id"), index=True)
    placement: Mapped[str | None]
    inverted: Mapped[bool]
    created: Mapped[datetime] = mapped_column(default=now)

    def reply(self) -> Phone:
        return Phone.model_validate(self, from_attributes=True)


class PushRow(Base):
    """Samples that wait for the rest of their windows."""

    __tablename__ = "pushes"

    id: Mapped[int] = mapped_column(Serial, primary_key=True)
    phone_id: Mapped[str] = mapped_column(ForeignKey("phones.id", ondelete="CASCADE"), index=True)
    first_s: Mapped[float]
    last_s: Mapped[float]
    received: Mapped[datetime] = mapped_column(default=now)
    streams: Mapped[dict[str, Any]]
