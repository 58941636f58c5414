"""Store falls and raise their alerts.

One fall may be found several times: by the patient's program, in a window, in a phone's pushes,
and again when late signal is examined. The first to come is stored and alerts.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import delete, exists, select
from sqlalchemy.orm import Session

from wearabouts_messages.alerts import AlertKind
from wearabouts_messages.falls import FallReport
from wearabouts_models.events.falls import ONE_FALL_S
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.alerts.service import NewAlert, raise_alerts
from wearabouts_server.database import Sessions, lock, now
from wearabouts_server.falls.tables import FallRow, SuspectedFallRow
from wearabouts_server.notifications.notifier import Notifier
from wearabouts_server.scenarios.tables import ScenarioRow

_ONE_FALL = timedelta(seconds=ONE_FALL_S)
# A window comes every 4 s. With the time that an impact may already be old, this stays under 10 s.
_SIGNAL_WAIT = timedelta(seconds=5)


class Examination(NamedTuple):
    """What a scenario's signal shows between two times. It replaces earlier suspicions there."""

    scenario_id: str
    since: datetime
    until: datetime
    falls: Sequence[FallReport] = ()
    suspected: Sequence[FallReport] = ()  # falls, if no more signal comes


def record_falls(session: Session, scenario: ScenarioRow, falls: Iterable[FallReport]) -> set[int]:
    """Store the falls that are new. Return the experts to notify after the commit."""
    patient, alerts = scenario.patient, []
    for fall in falls:
        lock(session, patient)  # two reports of one fall may come at once
        same = select(FallRow.time).where(
            FallRow.patient_id == patient.id,
            FallRow.time.between(fall.time - _ONE_FALL, fall.time + _ONE_FALL),
        )
        if session.scalar(same.limit(1)):
            continue
        session.add(FallRow(patient_id=patient.id, scenario_id=scenario.id, **fall.model_dump()))
        session.flush()
        if alerts_on_falls(session, scenario):
            alerts.append(_alert_for(patient, fall))
    return raise_alerts(session.connection(), alerts)


def record_examination(session: Session, found: Examination) -> set[int]:
    """Store its falls and its suspicions. Return the experts to notify after the commit."""
    scenario = session.get_one(ScenarioRow, found.scenario_id)
    earlier = (
        SuspectedFallRow.scenario_id == scenario.id,
        SuspectedFallRow.time.between(found.since, found.until),
    )
    if not (found.falls or found.suspected or session.scalar(select(exists().where(*earlier)))):
        return set()  # as for nearly every push of a phone, which then needs no write
    lock(session, scenario.patient)
    session.execute(delete(SuspectedFallRow).where(*earlier))
    due = now() + _SIGNAL_WAIT
    for fall in found.suspected:
        session.merge(SuspectedFallRow(scenario_id=scenario.id, due=due, **fall.model_dump()))
    session.flush()
    return record_falls(session, scenario, found.falls)


def confirm_overdue(sessions: Sessions, notifier: Notifier) -> None:
    """Make a fall of each suspected one whose signal has not gone on in time."""
    with sessions() as session:
        overdue = select(SuspectedFallRow).where(SuspectedFallRow.due <= now())
        for row in session.scalars(overdue).all():
            fall = FallReport(time=row.time, context=row.context, detail=row.detail)
            scenario = session.get_one(ScenarioRow, row.scenario_id)
            lock(session, scenario.patient)
            unchanged = delete(SuspectedFallRow).filter_by(
                scenario_id=scenario.id, time=row.time, due=row.due
            )
            still_suspected = session.connection().execute(unchanged).rowcount
            experts = record_falls(session, scenario, [fall] if still_suspected else [])
            session.commit()
            notifier.notify(*experts)


def alerts_on_falls(session: Session, scenario: ScenarioRow) -> bool:
    """Return whether a fall under this scenario raises an alert.

    A program may still be running a scenario that was replaced. Then the new ones decide.
    """
    deciding = [scenario]
    if scenario.removed:
        current = select(ScenarioRow).filter_by(patient_id=scenario.patient_id, removed=None)
        deciding = list(session.scalars(current)) or deciding
    return any(row.document(session).alerts.fall for row in deciding)


def _alert_for(patient: UserRow, fall: FallReport) -> NewAlert:
    where = f" at {fall.context}" if fall.context else ""
    message = f"Possible fall{where}" + (f" ({fall.detail})" if fall.detail else "")
    cause = f"{fall.time.timestamp():.0f}"
    return NewAlert(patient.id, patient.expert_id, AlertKind.FALL, cause, fall.time, message)
