"""Drop the raw signal behind old results. Results, days and training data stay."""

from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import now
from wearabouts_server.live.tables import ObservationRow, WindowRow
from wearabouts_server.phones.tables import PhoneRow, PushRow
from wearabouts_server.reports.tables import WatchRow
from wearabouts_server.scenarios.tables import ScenarioRow

_AT_ONCE = 500
_MOST_ROUNDS = 40  # a backlog is worked off over many checks


def drop_old_signals(session: Session, patient: UserRow, kept: timedelta) -> None:
    own, before = select(ScenarioRow.id).filter_by(patient_id=patient.id), now() - kept
    # A position must reach its day's measures first.
    folded = select(WatchRow.folded_sequence).filter_by(patient_id=patient.id).scalar_subquery()
    for kind, time in ((WindowRow, WindowRow.start), (ObservationRow, ObservationRow.time)):
        old = select(kind.sequence).where(
            kind.scenario_id.in_(own), time < before, kind.sequence <= folded
        )
        for _ in range(_MOST_ROUNDS):
            if not (sequences := session.scalars(old.limit(_AT_ONCE)).all()):
                break
            session.connection().execute(delete(kind).where(kind.sequence.in_(sequences)))
            session.commit()
    phones = select(PhoneRow.id).where(PhoneRow.scenario_id.in_(own))
    session.execute(delete(PushRow).where(PushRow.phone_id.in_(phones), PushRow.received < before))
    session.commit()
