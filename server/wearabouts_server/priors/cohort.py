"""Learn a prior from the other patients who have consented."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearabouts_messages.base import name_key
from wearabouts_messages.errors import TooLittleData, WearaboutsError
from wearabouts_messages.scenario import Scenario
from wearabouts_models.activity.learning import Progress
from wearabouts_models.training import train
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import now
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.priors import store
from wearabouts_server.privacy import audit
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.training import model_store, uploads
from wearabouts_server.training.tables import UploadRow
from wearabouts_server.training.task import train_scenario

FEWEST_PATIENTS = 2  # one person's model is that person's data
MOST_PATIENTS = 50


def consenting_patients(session: Session, scenario: Scenario, but: int | None = None) -> list[int]:
    wanted = [name_key(name) for name in scenario.activities]
    patients = session.scalars(
        select(UserRow.id)
        .join(UploadRow, UploadRow.patient_id == UserRow.id)
        .where(UserRow.consents, UserRow.id != but)
        .where(
            UploadRow.kind == uploads.ACTIVITY, UploadRow.label_key.in_(wanted), ~UploadRow.replaced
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
    return consenting_patients(session, row.document(session), but=row.patient_id)


def note_learning(session: Session, actor: UserRow, donors: list[int]) -> None:
    names = session.scalars(select(UserRow.username).where(UserRow.id.in_(donors))).all()
    audit.record(session, actor.username, "learn_from_training_data", names, changed=False)


def learn_cohort(session: Session, job: JobRow, progress: Progress) -> str:
    data_read, row = now(), session.get_one(ScenarioRow, job.scenario_id)
    own, patients = row.document(session), cohort_for(session, row)
    scenario = Scenario.parse(
        {
            "name": "cohort",
            "contexts": {"anywhere": own.activities},
            "sensors": {"save_battery": False},
        }
    )
    clips = {str(patient): uploads.clips_for(session, patient, own) for patient in patients}
    note_learning(session, session.get_one(UserRow, row.patient.expert_id), patients)
    session.commit()
    cohort = train(
        scenario,
        clips,
        partial=True,
        progress=lambda share, _: progress(share / 2, "learning the cohort"),
    )
    store.attach(session, row, cohort, patients, data_read, cohort=True)
    return train_scenario(session, job, lambda share, message: progress(0.5 + share / 2, message))


def forget_donor(session: Session, job: JobRow, progress: Progress) -> str:
    """Rebuild a model that held the data of someone who withdrew. It goes even if that fails."""
    for rebuild in [learn_cohort] * job.arguments["cohort"] + [train_scenario]:
        try:
            rebuild(session, job, progress)
            break
        except WearaboutsError:
            session.rollback()
    row = session.get_one(ScenarioRow, job.scenario_id)
    model_store.empty_withdrawn(session, row, keep_live=False)
    if row.model_version is None:
        session.commit()
        raise TooLittleData(
            "the model was removed, since someone that it had learnt from withdrew their consent; "
            "the patient must now train, or be given another prior"
        )
    return "rebuilt without the data of someone who withdrew their consent"
