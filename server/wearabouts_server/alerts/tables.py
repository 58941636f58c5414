from datetime import datetime

from sqlalchemy import ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from wearabouts_messages.alerts import Alert, AlertKind, Delivery
from wearabouts_messages.base import new_id
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import Base, now


class AlertRow(Base):
    """An alert, and who acknowledged it."""

    __tablename__ = "alerts"
    __table_args__ = (UniqueConstraint("patient_id", "kind", "cause"),)

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    patient_id: Mapped[int] = mapped_column(ForeignKey("users.id"))
    kind: Mapped[str]
    cause: Mapped[str]  # however often a cause is noticed, it raises one alert
    time: Mapped[datetime]
    message: Mapped[str]
    raised: Mapped[datetime] = mapped_column(default=now)
    acknowledged: Mapped[datetime | None]
    acknowledged_by: Mapped[str | None]
    note: Mapped[str] = mapped_column(default="")

    patient: Mapped[UserRow] = relationship()

    def reply(self) -> Alert:
        plain = ("id", "time", "message", "raised", "acknowledged", "acknowledged_by", "note")
        fields = {name: getattr(self, name) for name in plain}
        return Alert(patient=self.patient.username, kind=AlertKind(self.kind), **fields)


class WebhookRow(Base):
    """An address to which an expert's alerts are posted."""

    __tablename__ = "webhooks"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    expert_id: Mapped[int] = mapped_column(ForeignKey("users.id"), index=True)
    url: Mapped[str]
    secret: Mapped[str]
    created: Mapped[datetime] = mapped_column(default=now)


class DeliveryRow(Base):
    """One alert on its way to one webhook."""

    __tablename__ = "deliveries"
    __table_args__ = (Index(None, "state", "due"),)

    webhook_id: Mapped[str] = mapped_column(
        ForeignKey("webhooks.id", ondelete="CASCADE"), primary_key=True
    )
    alert_id: Mapped[str] = mapped_column(
        ForeignKey("alerts.id", ondelete="CASCADE"), primary_key=True, index=True
    )
    state: Mapped[str] = mapped_column(default="waiting")
    attempts: Mapped[int] = mapped_column(default=0)
    due: Mapped[datetime] = mapped_column(default=now)
    outcome: Mapped[str] = mapped_column(default="")

    def reply(self) -> Delivery:
        return Delivery.model_validate(self, from_attributes=True)
