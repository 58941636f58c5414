"""The alerts that no arriving window can raise."""

from collections.abc import Iterator
from datetime import timedelta

from sqlalchemy.orm import Session

from wearabouts_messages.result import Status
from wearabouts_messages.zones import day_of, day_span_s
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.alerts import triggers
from wearabouts_server.alerts.raising import NewAlert
from wearabouts_server.database import from_seconds, now
from wearabouts_server.live.tables import ResultRow
from wearabouts_server.reports import service as reports
from wearabouts_server.scenarios.tables import ScenarioRow

_LATE_WINDOWS = timedelta(hours=6)  # are waited for, before a goal counts as missed


def overdue_alerts(session: Session, patient: UserRow) -> list[NewAlert]:
    return [NewAlert(patient.id, patient.expert_id, *each) for each in _found(session, patient)]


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
        end = from_seconds(day_span_s(day, patient.zone)[1])
        yield from triggers.in_day(reports.summaries(session, patient, day, day)[0], end)
