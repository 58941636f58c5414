from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from wearabouts_messages.logger_files import LoggerFile
from wearabouts_server.database import Base, now


class LoggerFileRow(Base):
    """An uploaded file. Its bytes are kept only until its days have been added."""

    __tablename__ = "logger_files"

    patient_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True)
    id: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str | None]
    created: Mapped[datetime] = mapped_column(default=now)
    digest: Mapped[str | None]  # the SHA-256, once it has been added
    found: Mapped[dict[str, Any]] = mapped_column(default=dict)  # other fields of its reply

    def reply(self, waiting_bytes: int = 0) -> LoggerFile:
        fields: dict[str, Any] = {
            "received_bytes": waiting_bytes,
            "preview": None,
            "days": [],
            "falls": [],
        }
        own = {"id": self.id, "name": self.name, "created": self.created}
        return LoggerFile.model_validate(fields | self.found | own | {"added": bool(self.digest)})
