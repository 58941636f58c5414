from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from wearabouts_messages.accounts import AuditEntry
from wearabouts_server.database import Base, Serial, now


class AuditRow(Base):
    """An entry of the audit log.

    It holds usernames and not ids, since it outlives the accounts that it speaks of.
    """

    __tablename__ = "audit"

    id: Mapped[int] = mapped_column(Serial, primary_key=True)
    time: Mapped[datetime] = mapped_column(default=now)
    actor: Mapped[str] = mapped_column(index=True)
    action: Mapped[str]
    changed: Mapped[bool]
    subject: Mapped[str] = mapped_column(index=True)

    def reply(self) -> AuditEntry:
        return AuditEntry.model_validate(self, from_attributes=True)
