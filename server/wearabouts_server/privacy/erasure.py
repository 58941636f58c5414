"""Erase a patient. If it is interrupted they stay locked out, and asking again finishes it."""

import secrets
import time

from sqlalchemy import ColumnElement, FromClause, delete, select, update
from sqlalchemy.orm import Session

from wearabouts_server.accounts import service as accounts
from wearabouts_server.accounts import throttle
from wearabouts_server.accounts.tables import InvitationRow, UserRow
from wearabouts_server.database import Table, lock, now, without_key_checks
from wearabouts_server.jobs.queue import Jobs
from wearabouts_server.live.tables import ObservationRow, ResultRow, WindowRow
from wearabouts_server.privacy.tables import AuditRow, ShareRow
from wearabouts_server.privacy.withdrawal import withdraw
from wearabouts_server.scenarios.tables import ScenarioRow

_AT_ONCE = 2000  # results; other patients' windows get their turn in between
_PAUSE_S = 0.1  # a writer that waits for SQLite's lock tries for it only this often
_OWNED_BY = ("patient_id", "user_id")


def erase(session: Session, jobs: Jobs, patient: UserRow) -> None:
    lock(session, patient)
    patient.password_hash, patient.erasing = accounts.NO_PASSWORD, True
    session.execute(delete(InvitationRow).filter_by(user_id=patient.id))
    session.execute(update(ScenarioRow).filter_by(patient_id=patient.id).values(removed=now()))
    accounts.revoke_all(session, patient)
    withdraw(session, jobs, patient)

    some = select(ResultRow.sequence).filter_by(patient_id=patient.id).limit(_AT_ONCE)
    while sequences := session.scalars(some).all():
        for kind in (WindowRow, ObservationRow, ResultRow):
            session.connection().execute(delete(kind).where(kind.sequence.in_(sequences)))
        session.commit()
        time.sleep(_PAUSE_S * len(sequences) / _AT_ONCE)
    session.commit()

    # To check that no result names a scenario, SQLite would read them all with writers locked out.
    with without_key_checks(session) as last:
        _delete_owned_rows(last, patient)
        nameless = f"erased:{secrets.token_hex(4)}"  # no one can have it as a username
        for column in (AuditRow.actor, AuditRow.subject):
            named = update(AuditRow).where(column == patient.username)
            last.execute(named.values({column: nameless}))
        throttle.forget(last, patient.username)
        last.execute(delete(UserRow).filter_by(id=patient.id))
        last.commit()


def _delete_owned_rows(session: Session, patient: UserRow) -> None:
    """Going by the columns and their keys means that a table added later cannot be forgotten."""
    scenarios = session.scalars(select(ScenarioRow.id).filter_by(patient_id=patient.id)).all()
    owned: dict[FromClause, ColumnElement[bool]] = {}
    for table in Table.metadata.sorted_tables:
        if owner := next((name for name in _OWNED_BY if name in table.c), None):
            owned[table] = table.c[owner] == patient.id
        elif "scenario_id" in table.c:
            owned[table] = table.c.scenario_id.in_(scenarios)
        elif key := next((key for key in table.foreign_keys if key.column.table in owned), None):
            owned[table] = key.parent.in_(select(key.column).where(owned[key.column.table]))
    for table in reversed(Table.metadata.sorted_tables):
        if table in owned:
            session.execute(table.delete().where(owned[table]))
    session.execute(delete(ShareRow).filter_by(donor_id=patient.id))
    for scenario_id in scenarios:
        session.execute(delete(ShareRow).where(ShareRow.holder.contains(f" {scenario_id} ")))
