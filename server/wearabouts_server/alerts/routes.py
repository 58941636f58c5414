from collections.abc import Iterator
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import TypeAdapter
from sqlalchemy import select, update
from sqlalchemy.orm import Session, contains_eager

from wearabouts_messages.alerts import Acknowledgement, Alert
from wearabouts_messages.errors import NotFound, quoted
from wearabouts_server.accounts.access import BearerToken, Expert, visible_patient
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.alerts.tables import AlertRow
from wearabouts_server.database import now
from wearabouts_server.dependencies import Db, Shared
from wearabouts_server.live.streams import EventStream
from wearabouts_server.privacy import audit

router = APIRouter(tags=["alerts"])

MOST_LISTED = 500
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
def stream_alerts(expert: Expert, token: BearerToken, runtime: Shared) -> EventStream:
    """The whole list of open alerts as a server-sent `alerts` event, now and at each change."""
    sent = None

    def news(session: Session) -> Iterator[str]:
        nonlocal sent
        visit = audit.Visit("stream_alerts", False, runtime.recently_audited).attach(session)
        alerts = _alerts_for(session, expert)
        if visit.unwritten:
            session.commit()
        if alerts != sent:
            sent = alerts
            yield f"event: alerts\ndata: {_ALERTS.dump_json(alerts).decode()}\n\n"

    return EventStream.of(runtime, token, expert.id, news)


@router.post("/alerts/{alert_id}/acknowledgement")
def acknowledge(
    alert_id: str, body: Acknowledgement, expert: Expert, session: Db, runtime: Shared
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
    runtime.notifier.notify(expert.id)
    session.refresh(row)
    return row.reply()
