from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from wearabouts_messages.base import new_id
from wearabouts_messages.prescriptions import Job
from wearabouts_server.database import Base, now


class JobRow(Base):
    """Work for a worker process, and how far it has come."""

    __tablename__ = "jobs"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    kind: Mapped[str]
    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"))  # whose data it works on
    scenario_id: Mapped[str | None] = mapped_column(ForeignKey("scenarios.id"), index=True)
    arguments: Mapped[dict[str, Any]]
    state: Mapped[str] = mapped_column(default="queued", index=True)
    progress: Mapped[float] = mapped_column(default=0.0)
    message: Mapped[str] = mapped_column(default="waiting its turn")
    attempts: Mapped[int] = mapped_column(default=0)
    heartbeat: Mapped[datetime] = mapped_column(default=now, server_default="0")  # or last sent
    created: Mapped[datetime] = mapped_column(default=now)

    def reply(self) -> Job:
        return Job.model_validate(self, from_attributes=True)
