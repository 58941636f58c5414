"""Choose the patients that a prior may be learnt from, and take out one who withdraws."""

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from wearabouts_messages.base import name_key
from wearabouts_messages.errors import TooLittleData
from wearabouts_messages.scenario import Scenario
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.audit import service as audit
from wearabouts_server.consent import shares
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.training import data_store, model_store
from wearabouts_server.training.tables import ModelRow, PriorRow, UploadRow

FEWEST_PATIENTS = 2  # one person's model is that person's data
MOST_PATIENTS = 50


def consenting_patients(session: Session, scenario: Scenario, but: int | None = None) -> list[int]:
    """Return the ids of consenting patients who recorded any of the scenario's activities.

    Raise `TooLittleData` if there are too few, apart from the patient `but`.
    """
    wanted = [name_key(name) for name in scenario.activities]
    patients = session.scalars(
        select(UserRow.id)
        .join(UploadRow, UploadRow.patient_id == UserRow.id)
        .where(UserRow.consents, UserRow.id != but)
        .where(
            UploadRow.kind == data_store.ACTIVITY,
            UploadRow.label_key.in_(wanted),
            ~UploadRow.replaced,
        )
        .distinct()
        .order_by(UserRow.id.desc())
        .limit(MOST_PATIENTS)
    ).all()
    if len(patients) < FEWEST_PATIENTS:
        raise TooLittleData(
            f"a cohort needs {FEWEST_PATIENTS} other patients who have consented and have "
            f"recorded these activities; there are {len(patients)}"
        )
    return list(patients)


def cohort_for(session: Session, row: ScenarioRow) -> list[int]:
    """Return the ids of the other patients from whom this scenario's prior may be learnt."""
    return consenting_patients(session, row.document(session), but=row.patient_id)


def note_learning(session: Session, actor: UserRow, donors: list[int]) -> None:
    """Add to the audit log that `actor` had these patients' training data learnt from."""
    names = session.scalars(select(UserRow.username).where(UserRow.id.in_(donors))).all()
    audit.record(session, actor.username, "learn_from_training_data", names, changed=False)


def remove_share(session: Session, donor_id: int) -> list[JobRow]:
    """Remove the priors and old models that hold a patient's data. Return the jobs that rebuild.

    A live model goes on answering until its job has run, so that monitoring does not stop.
    """
    had_cohort: dict[str, bool] = {}
    for kind, owner_id, name in shares.models_holding(session, donor_id):
        if kind == shares.PRIOR and (prior := session.get(PriorRow, owner_id)):
            had_cohort[owner_id] = bool(prior.detail["patients"])
            session.delete(prior)
        elif kind == shares.MODEL:
            tainted = update(ModelRow).filter_by(scenario_id=owner_id, version=int(name))
            session.execute(tainted.values(withdrawn=True))
            had_cohort.setdefault(owner_id, False)
    rebuilds = []
    for row in session.scalars(select(ScenarioRow).where(ScenarioRow.id.in_(had_cohort))).all():
        model_store.empty_withdrawn(session, row, keep_live=True)
        arguments = {"partial": True, "cohort": had_cohort[row.id]}
        rebuilds.append(
            JobRow(kind="forget", user_id=row.patient_id, scenario_id=row.id, arguments=arguments)
        )
    return rebuilds
