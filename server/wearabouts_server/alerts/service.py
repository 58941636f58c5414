"""Store alerts, and their deliveries, in the transaction that found them."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, insert, select

from wearabouts_messages.alerts import AlertKind
from wearabouts_server.alerts.tables import AlertRow, DeliveryRow, WebhookRow
from wearabouts_server.database import insert_if_new


class NewAlert(NamedTuple):
    """An alert to store. One with the same patient, kind and cause is stored only once."""

    patient_id: int
    expert_id: int | None
    kind: AlertKind
    cause: str
    time: datetime
    message: str


def raise_alerts(connection: Connection, alerts: Iterable[NewAlert]) -> set[int]:
    """Store new alerts and queue their webhooks. Return the experts to notify after the commit."""
    experts = set()
    for alert in alerts:
        values = alert._asdict()
        expert_id = values.pop("expert_id")
        adding = insert_if_new(connection, AlertRow).values(values).returning(AlertRow.id)
        if (alert_id := connection.scalar(adding)) and expert_id:
            experts.add(expert_id)
            hooks = connection.scalars(select(WebhookRow.id).filter_by(expert_id=expert_id)).all()
            for hook_id in hooks:
                connection.execute(
                    insert(DeliveryRow).values(webhook_id=hook_id, alert_id=alert_id)
                )
    return experts
