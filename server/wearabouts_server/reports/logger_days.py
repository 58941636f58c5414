"""Lay the days of uploaded files under a patient's live days."""

from dataclasses import replace
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearabouts_messages.logger_files import FROM_A_FILE
from wearabouts_messages.scenario import Scenario
from wearabouts_models.measures import DayLog
from wearabouts_models.measures.overlay import overlaid
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.reports.tables import LoggerDayRow
from wearabouts_server.scenarios.service import scenarios_of


def with_logger_days(
    session: Session, patient: UserRow, day: date, live: DayLog, scenario: Scenario | None
) -> DayLog:
    """Return the day with each file beneath it, the first uploaded uppermost; or else `live`."""
    everyday = scenario.everyday_activities if scenario else {}
    names: dict[str | None, str] = {posture: name for name, posture in reversed(everyday.items())}
    own = select(LoggerDayRow.file_id, LoggerDayRow.log).filter_by(patient_id=patient.id, date=day)
    whole = live
    for file_id, stored in session.execute(own.order_by(LoggerDayRow.created)):
        log = DayLog.from_bytes(stored)
        measured = [
            s._replace(activity=names.get(s.activity, s.activity), reason=FROM_A_FILE)
            for s in log.measured
        ]
        whole = overlaid(whole, replace(log, measured=measured), f"{file_id}/")
    return whole


def scenario_for_loggers(session: Session, patient: UserRow) -> Scenario | None:
    """Return the scenario whose names and least wear apply to a day with no live data."""
    return next((row.document(session) for row in scenarios_of(session, patient)), None)
