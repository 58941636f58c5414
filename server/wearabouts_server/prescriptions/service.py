"""Prescribe a scenario, and describe it."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearabouts_messages.base import name_key
from wearabouts_messages.errors import Conflict
from wearabouts_messages.prescriptions import Prescription
from wearabouts_messages.scenario import Scenario
from wearabouts_models import check_scenario
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import lock
from wearabouts_server.jobs.queue import JobQueue
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.scenarios.forms import ClientForm
from wearabouts_server.scenarios.tables import ScenarioRow, ScenarioVersionRow
from wearabouts_server.training import data_store, model_store, prior_store
from wearabouts_server.training.service import train_if_possible


def prescribe(
    session: Session,
    jobs: JobQueue,
    expert: UserRow,
    patient: UserRow,
    scenario: Scenario,
    based_on: int | None = None,
    form: ClientForm | None = None,
) -> ScenarioRow:
    """Store a scenario or its next version, start training if possible, and return its row.

    With `based_on`, raise `Conflict` unless that is the version that stands now.
    """
    check_scenario(scenario)
    lock(session, patient)  # two edits at once must not take the same version
    key = name_key(scenario.name)
    row = session.scalar(select(ScenarioRow).filter_by(patient_id=patient.id, name_key=key))
    if row and not row.removed and form:
        scenario = form.merged(scenario, row.document(session))
    if row and not row.removed and row.document(session) == scenario:
        return row  # before the version is checked, so that a request can be sent again
    if based_on is not None:
        _refuse_if_stale(row, based_on)
    if row is None:
        row = ScenarioRow(patient_id=patient.id, name_key=key, version=0)
        session.add(row)
        session.flush()
    row.version += 1
    row.removed = None
    document = scenario.model_dump(mode="json", exclude_defaults=True)
    session.add(
        ScenarioVersionRow(
            scenario_id=row.id, version=row.version, document=document, author_id=expert.id
        )
    )
    session.commit()
    train_if_possible(session, jobs, row)
    return row


def _refuse_if_stale(row: ScenarioRow | None, based_on: int) -> None:
    version = row.version if row and not row.removed else 0
    if version != based_on:
        state = f"is now at version {version}" if version else "is no longer prescribed"
        raise Conflict(f"this scenario {state}, so nothing was saved")


def describe(session: Session, row: ScenarioRow) -> Prescription:
    """Return a scenario with its training data, prior, model and latest job."""
    scenario = row.document(session)
    jobs = select(JobRow).filter_by(scenario_id=row.id).order_by(JobRow.created.desc())
    job = session.scalar(jobs.limit(1))
    return Prescription(
        id=row.id,
        patient=row.patient.username,
        version=row.version,
        scenario=scenario,
        training=data_store.state_for(session, row),
        prior=prior_store.info(session, row),
        model=model_store.current_info(session, row),
        job=job.reply() if job else None,
    )
