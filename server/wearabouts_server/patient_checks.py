"""Check each patient now and then: fold their results, look for alerts, drop what is old."""

import random
from datetime import timedelta

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.alerts.checks import rules_in_force, silences
from wearabouts_server.alerts.service import NewAlert, raise_alerts
from wearabouts_server.database import Sessions, now
from wearabouts_server.logger_files.store import LoggerFiles
from wearabouts_server.notifications.notifier import Notifier
from wearabouts_server.privacy.retention import drop_old_signals
from wearabouts_server.reports.checks import missed_goals
from wearabouts_server.reports.days import catch_up
from wearabouts_server.reports.tables import PatientCheckRow
from wearabouts_server.results.model_pruning import prune_models
from wearabouts_server.settings import Settings
from wearabouts_server.subjects import SUBJECTS


def check_next_patient(sessions: Sessions, notifier: Notifier, settings: Settings) -> bool:
    """Check the patient who has been due longest. Return whether anyone was due.

    Replicas share the work: whoever moves a patient's next check makes this one.
    """
    with sessions() as session:
        is_due = PatientCheckRow.check_due <= now()
        first = (
            select(PatientCheckRow.patient_id)
            .where(is_due)
            .order_by(PatientCheckRow.check_due)
            .limit(1)
        )
        if (patient_id := session.scalar(first)) is None:
            return False
        later = now() + timedelta(seconds=settings.check_period_s * random.uniform(0.5, 1))
        moving = update(PatientCheckRow).filter_by(patient_id=patient_id).where(is_due)
        claimed = session.scalar(
            moving.values(check_due=later).returning(PatientCheckRow.patient_id)
        )
        session.commit()
        if claimed and (patient := session.get(UserRow, patient_id)):
            catch_up(session, patient)
            experts = raise_alerts(session.connection(), _overdue_alerts(session, patient))
            session.commit()
            notifier.notify(*experts)
            if settings.raw_retention_days:
                drop_old_signals(
                    session, SUBJECTS, patient, timedelta(days=settings.raw_retention_days)
                )
            LoggerFiles(session, patient, settings.data_dir).drop_abandoned()
            prune_models(session, patient.id, timedelta(days=settings.history_days))
    return True


def _overdue_alerts(session: Session, patient: UserRow) -> list[NewAlert]:
    if (rules := rules_in_force(session, patient)) is None:
        return []
    found = (*silences(session, patient, rules), *missed_goals(session, patient, rules))
    return [NewAlert(patient.id, patient.expert_id, *trigger) for trigger in found]
