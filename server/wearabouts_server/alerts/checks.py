"""Look at each patient now and then, for what no arriving window can show."""

import random
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from wearabouts_messages.result import Status
from wearabouts_messages.zones import day_of, day_span_s
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.alerts import triggers
from wearabouts_server.alerts.raising import NewAlert, raise_alerts
from wearabouts_server.database import Sessions, now
from wearabouts_server.live.notifier import Notifier
from wearabouts_server.live.tables import ResultRow
from wearabouts_server.reports import service as reports
from wearabouts_server.reports.days import catch_up
from wearabouts_server.reports.tables import WatchRow
from wearabouts_server.scenarios.tables import ScenarioRow

_LATE_WINDOWS = timedelta(hours=6)  # are waited for, before a goal counts as missed
_PER_ROUND = 20


def check_due_patients(sessions: Sessions, notifier: Notifier, period_s: float) -> bool:
    """Replicas share the work: whoever moves a patient's next check makes this one.

    Return whether more may be due.
    """
    with sessions() as session:
        is_due = WatchRow.check_due <= now()
        waiting = select(WatchRow.patient_id).where(is_due).order_by(WatchRow.check_due)
        for patient_id in (due := session.scalars(waiting.limit(_PER_ROUND)).all()):
            later = now() + timedelta(seconds=period_s * random.uniform(0.5, 1))
            moving = update(WatchRow).filter_by(patient_id=patient_id).where(is_due)
            claimed = session.scalar(moving.values(check_due=later).returning(WatchRow.patient_id))
            session.commit()
            if claimed and (patient := session.get(UserRow, patient_id)):
                catch_up(session, patient)
                found = [
                    NewAlert(patient.id, patient.expert_id, *t) for t in _found(session, patient)
                ]
                experts = raise_alerts(session.connection(), found)
                session.commit()
                notifier.notify(*experts)
    return len(due) == _PER_ROUND


def _found(session: Session, patient: UserRow) -> Iterator[triggers.Trigger]:
    if (latest := reports.latest_result(session, patient)) is None:
        return
    scenario = session.get_one(ScenarioRow, latest.scenario_id)
    if scenario.removed:
        return
    rules = scenario.document(session).alerts
    yield from triggers.in_silence(rules, latest.end, now())
    if latest.status == Status.NO_DATA:
        heard = reports.results_newest_first(patient).where(ResultRow.status != Status.NO_DATA)
        if last_heard := session.scalar(heard.limit(1)):
            yield from triggers.in_lost_signal(rules, last_heard.end, latest.end)
    if rules.missed_goal:
        day = day_of((now() - _LATE_WINDOWS).timestamp(), patient.zone) - timedelta(days=1)
        end = datetime.fromtimestamp(day_span_s(day, patient.zone)[1], UTC)
        yield from triggers.in_day(reports.summaries(session, patient, day, day)[0], end)
