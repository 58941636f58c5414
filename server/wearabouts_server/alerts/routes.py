from collections.abc import Iterator
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import TypeAdapter
from sqlalchemy import func, select, update
from sqlalchemy.orm import Session, contains_eager

from wearabouts_messages.alerts import Acknowledgement, Alert, NewWebhook, Webhook
from wearabouts_messages.errors import NotFound, TooLarge, quoted
from wearabouts_server.accounts.access import Expert, visible_patient
from wearabouts_server.accounts.permits import LoginPermit
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.alerts import webhooks
from wearabouts_server.alerts.tables import AlertRow, DeliveryRow, WebhookRow
from wearabouts_server.audit import service as audit
from wearabouts_server.database import now
from wearabouts_server.web.dependencies import (
    Db,
    NotifierDep,
    RequestStateDep,
    SessionsDep,
    SettingsDep,
)
from wearabouts_server.web.event_streams import EventStream

router = APIRouter(tags=["alerts"])

MOST_LISTED = 500
MOST_WEBHOOKS = 10
_ALERTS = TypeAdapter(list[Alert])


def _alerts_for(
    session: Session, expert: UserRow, patient_id: int | None = None, acknowledged: bool = False
) -> list[Alert]:
    found = select(AlertRow).join(AlertRow.patient).where(UserRow.expert_id == expert.id)
    if patient_id:
        found = found.where(UserRow.id == patient_id)
    if not acknowledged:
        found = found.where(AlertRow.acknowledged.is_(None))
    found = found.options(contains_eager(AlertRow.patient)).order_by(AlertRow.raised.desc())
    rows = session.scalars(found.limit(MOST_LISTED)).all()
    audit.note(session, expert, {row.patient for row in rows})
    return [row.reply() for row in rows]


@router.get("/alerts")
def list_alerts(
    expert: Expert,
    session: Db,
    patient: str | None = None,
    acknowledged: Annotated[bool, Query(description="Include those that have been.")] = False,
) -> list[Alert]:
    """Your patients' alerts, the newest 500 first. Experts only, as is all below."""
    patient_id = visible_patient(patient, expert, session).id if patient else None
    return _alerts_for(session, expert, patient_id, acknowledged)


@router.get("/alerts/stream", response_class=EventStream)
def stream_alerts(
    expert: Expert,
    permit: LoginPermit,
    state: RequestStateDep,
    sessions: SessionsDep,
    notifier: NotifierDep,
) -> EventStream:
    """The whole list of open alerts as a server-sent `alerts` event, now and at each change."""
    sent = None

    def news(session: Session) -> Iterator[str]:
        nonlocal sent
        scope = audit.AuditScope("stream_alerts", False, state.recently_audited).attach(session)
        alerts = _alerts_for(session, expert)
        if scope.unwritten:
            session.commit()
        if alerts != sent:
            sent = alerts
            yield f"event: alerts\ndata: {_ALERTS.dump_json(alerts).decode()}\n\n"

    return EventStream.of(sessions, notifier, permit.to_see(expert.id), expert.id, news)


@router.post("/alerts/{alert_id}/acknowledgement")
def acknowledge(
    alert_id: str, body: Acknowledgement, expert: Expert, session: Db, notifier: NotifierDep
) -> Alert:
    """Say that it has been seen to. The first acknowledgement stands."""
    row = session.get(AlertRow, alert_id) if alert_id.isalnum() else None
    if row is None or row.patient.expert_id != expert.id:
        raise NotFound(f"you have no alert with the id {quoted(alert_id)}")
    audit.note(session, expert, [row.patient])
    still_open = update(AlertRow).filter_by(id=row.id, acknowledged=None)
    seen = {"acknowledged": now(), "acknowledged_by": expert.username, "note": body.note}
    session.execute(still_open.values(seen))
    session.commit()
    notifier.notify(expert.id)
    session.refresh(row)
    return row.reply()


@router.get("/webhooks")
def list_webhooks(expert: Expert, session: Db) -> list[Webhook]:
    """Where your patients' alerts are sent, and how that has gone."""
    own = select(WebhookRow).filter_by(expert_id=expert.id).order_by(WebhookRow.created)
    latest = select(DeliveryRow).order_by(DeliveryRow.due.desc()).limit(10)
    return [
        Webhook(
            id=hook.id,
            url=hook.url,
            deliveries=[
                row.reply()
                for row in session.scalars(latest.where(DeliveryRow.webhook_id == hook.id))
            ],
        )
        for hook in session.scalars(own).all()
    ]


@router.post("/webhooks", status_code=201)
def add_webhook(body: NewWebhook, expert: Expert, session: Db, settings: SettingsDep) -> Webhook:
    """Have each new alert posted to an address that the admin allows."""
    webhooks.check_allowed(body.url, settings.webhook_allow)
    held = session.scalar(select(func.count()).where(WebhookRow.expert_id == expert.id))
    if (held or 0) >= MOST_WEBHOOKS:
        raise TooLarge(f"you have {MOST_WEBHOOKS} webhooks, which is the limit; remove one")
    session.add(row := WebhookRow(expert_id=expert.id, url=body.url, secret=webhooks.new_secret()))
    session.commit()
    return Webhook(id=row.id, url=row.url, secret=row.secret)


@router.delete("/webhooks/{webhook_id}", status_code=204)
def remove_webhook(webhook_id: str, expert: Expert, session: Db) -> None:
    """What still waits for it is not sent."""
    row = session.get(WebhookRow, webhook_id) if webhook_id.isalnum() else None
    if row is None or row.expert_id != expert.id:
        raise NotFound(f"you have no webhook with the id {quoted(webhook_id)}")
    session.delete(row)
    session.commit()
