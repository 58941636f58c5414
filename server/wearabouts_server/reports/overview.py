"""An expert's patients, with those who need attention first."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from wearabouts_messages.alerts import AlertKind
from wearabouts_messages.reports import Adherence, PatientStatus
from wearabouts_messages.scenario import Scenario
from wearabouts_models.measures import adherence_over
from wearabouts_server.accounts.service import NO_PASSWORD
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.alerts.tables import AlertRow
from wearabouts_server.falls.watching import ALERTS_OFF, NEVER_HEARD, fall_watch_of
from wearabouts_server.reports import service
from wearabouts_server.reports.days import catch_up
from wearabouts_server.reports.tables import LoggerDayRow
from wearabouts_server.results.access_points import access_point_changes
from wearabouts_server.results.latest import latest_result
from wearabouts_server.scenarios.service import scenarios_of
from wearabouts_server.scenarios.tables import ScenarioRow

_ALERT_WORDS = {
    AlertKind.FALL: "Possible fall",
    AlertKind.IMMOBILE: "Immobile",
    AlertKind.SILENT: "Not heard from",
    AlertKind.FLAT_SENSOR: "Sensor trouble",
    AlertKind.MISSED_GOAL: "Missed a goal",
}
_BEHIND, _NO_SCENARIO = "Behind on goals", "No scenario"
_UNTRAINED, _INVITED = "Not trained yet", "Invited"
_UNWATCHED, _NEVER_HEARD = "Falls not watched", "Nothing received yet"
_GONE_WORDS = {"wifi": "Access point gone", "beacons": "Beacon gone"}
_MOST_PRESSING_FIRST = [
    *_ALERT_WORDS.values(),
    _UNWATCHED,
    _BEHIND,
    *_GONE_WORDS.values(),
    _NEVER_HEARD,
    _NO_SCENARIO,
    _UNTRAINED,
    _INVITED,
]


def statuses(session: Session, patients: list[UserRow]) -> list[PatientStatus]:
    """Return each patient's status, with those who need attention most first."""

    def urgency(status: PatientStatus) -> tuple[list[int], str]:
        ranks = [*map(_MOST_PRESSING_FIRST.index, status.attention), len(_MOST_PRESSING_FIRST)]
        return ranks, (status.patient.full_name or status.patient.username).casefold()

    return sorted((_status(session, patient) for patient in patients), key=urgency)


def _status(session: Session, patient: UserRow) -> PatientStatus:
    catch_up(session, patient)
    today = service.today_of(patient)
    *week, so_far = service.summaries(session, patient, today - timedelta(days=7), today)
    still_open = select(AlertRow.kind).filter_by(patient_id=patient.id, acknowledged=None)
    alerts, adherence = Counter(session.scalars(still_open)), adherence_over(week)
    scenarios, latest = scenarios_of(session, patient), latest_result(session, patient)
    attention = [words for kind, words in _ALERT_WORDS.items() if alerts[kind]]
    fall_watch = fall_watch_of(session, patient)
    if scenarios and fall_watch.reason not in (None, NEVER_HEARD, ALERTS_OFF):
        attention.append(_UNWATCHED)
    logged = select(func.max(LoggerDayRow.date)).filter_by(patient_id=patient.id)
    uploaded_until = session.scalar(logged)
    if scenarios or not uploaded_until:  # with loggers alone they need no scenario or login
        attention += _worries(session, patient, scenarios, adherence)
    if latest is None and scenarios and not attention:
        attention.append(_NEVER_HEARD)
    gone = {each.source for each in access_point_changes(session, patient) if each.change == "gone"}
    attention += [words for source, words in _GONE_WORDS.items() if source in gone]
    attention.sort(key=_MOST_PRESSING_FIRST.index)
    return PatientStatus(
        patient=patient.reply(),
        attention=attention,
        open_alerts=alerts.total(),
        scenarios=[row.document(session).name for row in scenarios],
        latest=latest.reply() if latest else None,
        today=so_far,
        week_steps=[day.counted_steps for day in week],
        adherence=adherence,
        fall_watch=fall_watch,
        uploaded_until=uploaded_until,
    )


def _worries(
    session: Session, patient: UserRow, scenarios: list[ScenarioRow], week: list[Adherence]
) -> Iterator[str]:
    if any(goal.missed_days > max(goal.met_days, 1) for goal in week):
        yield _BEHIND
    if not scenarios:
        yield _NO_SCENARIO
    elif not any(row.model_version or _is_everyday(row.document(session)) for row in scenarios):
        yield _UNTRAINED
    if patient.password_hash == NO_PASSWORD:
        yield _INVITED


def _is_everyday(scenario: Scenario) -> bool:
    return bool(scenario.activities) and scenario.activities == list(scenario.everyday_activities)
