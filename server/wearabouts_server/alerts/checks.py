"""The alerts that no arriving window can raise."""

import math
from collections.abc import Iterator
from datetime import timedelta

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from wearabouts_messages.result import Status
from wearabouts_messages.zones import day_of, day_span_s
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.alerts import triggers
from wearabouts_server.alerts.raising import NewAlert
from wearabouts_server.database import from_seconds, now
from wearabouts_server.live.latest import heard_at, latest_result, results_newest_first
from wearabouts_server.live.tables import ResultRow
from wearabouts_server.reports import service as reports
from wearabouts_server.scenarios.service import scenarios_of
from wearabouts_server.scenarios.tables import ScenarioVersionRow

_LATE_WINDOWS = timedelta(hours=6)  # are waited for, before a goal counts as missed


def overdue_alerts(session: Session, patient: UserRow) -> list[NewAlert]:
    return [NewAlert(patient.id, patient.expert_id, *each) for each in _found(session, patient)]


def _found(session: Session, patient: UserRow) -> Iterator[triggers.Trigger]:
    if not (current := scenarios_of(session, patient)):
        return
    latest = latest_result(session, patient)
    in_use = [row for row in current if latest and row.id == latest.scenario_id]
    # If the scenario last used was replaced, or none was ever used, the most watchful decides.
    rules = min(
        (row.document(session).alerts for row in in_use or current),
        key=lambda rules: rules.silent_h or math.inf,
    )
    if latest is None:
        first = select(func.min(ScenarioVersionRow.created)).where(
            ScenarioVersionRow.scenario_id.in_(row.id for row in current)
        )
        yield from triggers.in_silence(rules, session.scalars(first).one(), now())
        return
    yield from triggers.in_silence(rules, heard_at(latest), now())
    if latest.status == Status.NO_DATA:
        measured = results_newest_first(patient).where(ResultRow.status != Status.NO_DATA)
        if last_measured := session.scalar(measured.limit(1)):
            yield from triggers.in_lost_signal(rules, heard_at(last_measured), heard_at(latest))
    if rules.missed_goal:
        day = day_of((now() - _LATE_WINDOWS).timestamp(), patient.zone) - timedelta(days=1)
        end = from_seconds(day_span_s(day, patient.zone)[1])
        yield from triggers.in_day(reports.summaries(session, patient, day, day)[0], end)
