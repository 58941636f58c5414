from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from wearabouts_messages.accounts import AuditEntry
from wearabouts_server.database import Serial, Table, now


class AuditRow(Table):
    """It holds usernames and not ids, since it outlives the accounts that it speaks of."""

    __tablename__ = "audit"

    id: Mapped[int] = mapped_column(Serial, primary_key=True)
    time: Mapped[datetime] = mapped_column(default=now)
    actor: Mapped[str] = mapped_column(index=True)
    action: Mapped[str]
    changed: Mapped[bool]
    subject: Mapped[str] = mapped_column(index=True)

    def reply(self) -> AuditEntry:
        return AuditEntry.model_validate(self, from_attributes=True)


class ShareRow(Table):
    """A patient's data has gone into a model that is not their own."""

    __tablename__ = "shares"

    holder: Mapped[str] = mapped_column(primary_key=True)  # see `shares.Holder`
    donor_id: Mapped[int] = mapped_column(ForeignKey("users.id"), primary_key=True, index=True)


class ProvenanceRow(Table):
    """A model file holds a patient's data. The row outlasts both, because copies of the file do."""

    __tablename__ = "provenance"

    digest: Mapped[str] = mapped_column(primary_key=True)
    donor_id: Mapped[int] = mapped_column(primary_key=True)  # of no account, once they are erased
