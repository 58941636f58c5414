"""Drop the raw signal behind old results. Results, days and training data stay."""

from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import now
from wearabouts_server.declarations import Subjects
from wearabouts_server.reports.tables import PatientCheckRow

_AT_ONCE = 500
_MOST_BATCHES = 40  # a backlog is worked off over many checks


def drop_old_signals(
    session: Session, subjects: Subjects, patient: UserRow, kept: timedelta
) -> None:
    """Delete the patient's rows that are declared as raw signal and are older than `kept`."""
    folded = select(PatientCheckRow.folded_sequence).filter_by(patient_id=patient.id)
    for rows in subjects.patient_rows:
        if rows.signal_time is None:
            continue
        (key,) = rows.table.__table__.primary_key
        old = select(key).where(subjects.owned(rows, patient), rows.signal_time < now() - kept)
        if key.name == "sequence":  # of a result, whose position must reach its day first
            old = old.where(key <= folded.scalar_subquery())
        for _ in range(_MOST_BATCHES):
            if not (keys := session.scalars(old.limit(_AT_ONCE)).all()):
                break
            session.connection().execute(delete(rows.table).where(key.in_(keys)))
            session.commit()
