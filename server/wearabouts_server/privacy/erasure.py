"""Erase a patient. If it is interrupted they stay locked out, and asking again finishes it."""

import secrets

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from wearabouts_server.accounts import service as accounts
from wearabouts_server.accounts import throttle
from wearabouts_server.accounts.tables import InvitationRow, UserRow
from wearabouts_server.database import Table, lock, now
from wearabouts_server.jobs.queue import Jobs
from wearabouts_server.live.tables import ObservationRow, ResultRow, WindowRow
from wearabouts_server.privacy.tables import AuditRow, ShareRow
from wearabouts_server.privacy.withdrawal import withdraw
from wearabouts_server.scenarios.tables import ScenarioRow

_AT_ONCE = 2000  # results; other patients' windows get their turn in between
_OWNED_BY = ("patient_id", "user_id")


def erase(session: Session, jobs: Jobs, patient: UserRow) -> None:
    lock(session, patient)
    patient.password_hash = accounts.NO_PASSWORD
    session.execute(delete(InvitationRow).filter_by(user_id=patient.id))
    session.execute(update(ScenarioRow).filter_by(patient_id=patient.id).values(removed=now()))
    accounts.revoke_all(session, patient)
    withdraw(session, jobs, patient)

    some = select(ResultRow.sequence).filter_by(patient_id=patient.id).limit(_AT_ONCE)
    while sequences := session.scalars(some).all():
        for kind in (WindowRow, ObservationRow, ResultRow):
            session.connection().execute(delete(kind).where(kind.sequence.in_(sequences)))
        session.commit()

    # Going by the columns means that a table added later cannot be forgotten.
    scenarios = session.scalars(select(ScenarioRow.id).filter_by(patient_id=patient.id)).all()
    for table in reversed(Table.metadata.sorted_tables):
        if owner := next((name for name in _OWNED_BY if name in table.c), None):
            session.execute(table.delete().where(table.c[owner] == patient.id))
        elif "scenario_id" in table.c:
            session.execute(table.delete().where(table.c.scenario_id.in_(scenarios)))
    for scenario_id in scenarios:
        session.execute(delete(ShareRow).where(ShareRow.holder.contains(f" {scenario_id} ")))
    nameless = f"erased:{secrets.token_hex(4)}"  # no one can have it as a username
    for column in (AuditRow.actor, AuditRow.subject):
        session.execute(
            update(AuditRow).where(column == patient.username).values({column: nameless})
        )
    throttle.forget(session, patient.username)
    session.delete(patient)
    session.commit()
    if session.get_bind().dialect.name == "sqlite":  # old pages linger in the write-ahead log
        session.connection().exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
