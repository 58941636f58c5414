"""Erase a patient. If it is interrupted they stay locked out, and asking again finishes it."""

import shutil
import time
from pathlib import Path

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from wearabouts_server.accounts import service as accounts
from wearabouts_server.accounts.tables import InvitationRow, UserRow
from wearabouts_server.database import lock, now, without_key_checks
from wearabouts_server.declarations import Subjects
from wearabouts_server.jobs.queue import JobQueue
from wearabouts_server.privacy.withdrawal import withdraw
from wearabouts_server.scenarios.tables import ScenarioRow

_AT_ONCE = 2000  # rows; other patients' windows get their turn in between
_PAUSE_S = 0.1  # a writer that waits for SQLite's lock tries for it only this often


def erase(
    session: Session, subjects: Subjects, jobs: JobQueue, patient: UserRow, data_dir: Path
) -> None:
    """Lock the patient out, withdraw their consent, and delete all that is declared as theirs."""
    lock(session, patient)
    patient.password_hash, patient.erasing = accounts.NO_PASSWORD, True
    session.execute(delete(InvitationRow).filter_by(user_id=patient.id))
    session.execute(update(ScenarioRow).filter_by(patient_id=patient.id).values(removed=now()))
    accounts.revoke_all(session, subjects, patient)
    withdraw(session, subjects, jobs, patient)
    for name in subjects.patient_folders:
        if (folder := data_dir / name / str(patient.id)).exists():
            shutil.rmtree(folder)

    children_first = subjects.patient_rows[::-1]
    for rows in (each for each in children_first if each.many):
        (key,) = rows.table.__table__.primary_key
        some = select(key).where(subjects.owned(rows, patient)).limit(_AT_ONCE)
        while keys := session.scalars(some).all():
            session.connection().execute(delete(rows.table).where(key.in_(keys)))
            session.commit()
            time.sleep(_PAUSE_S * len(keys) / _AT_ONCE)
    session.commit()

    # To check that no result names a scenario, SQLite would read them all with writers locked out.
    with without_key_checks(session) as last:
        for rows in children_first:
            if rows.before_erasure:
                rows.before_erasure(last, patient)
        for rows in children_first:
            last.execute(rows.table.__table__.delete().where(subjects.owned(rows, patient)))
        last.commit()
