"""The jobs that learn a prior from other patients, and that rebuild a model without one."""

from sqlalchemy.orm import Session

from wearabouts_messages.errors import TooLittleData, WearaboutsError
from wearabouts_messages.scenario import Scenario
from wearabouts_models.training import train
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import now
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.jobs.worker import Progress
from wearabouts_server.priors.service import cohort_for, note_learning
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.training import data_store, model_store, prior_store
from wearabouts_server.training.tasks import train_scenario


def learn_cohort(session: Session, job: JobRow, progress: Progress) -> str:
    """Learn a prior from the consenting patients, attach it, and train the scenario."""
    data_read, row = now(), session.get_one(ScenarioRow, job.scenario_id)
    own, patients = row.document(session), cohort_for(session, row)
    scenario = Scenario.parse(
        {
            "name": "cohort",
            "contexts": {"anywhere": own.activities},
            "sensors": {"save_battery": False},
        }
    )
    clips = {str(patient): data_store.clips_for(session, patient, own) for patient in patients}
    note_learning(session, session.get_one(UserRow, row.patient.expert_id), patients)
    session.commit()
    cohort = train(
        scenario,
        clips,
        partial=True,
        progress=lambda share, _: progress(share / 2, "learning the cohort"),
    )
    prior_store.attach(session, row, cohort, patients, data_read, cohort=True)
    return train_scenario(session, job, lambda share, message: progress(0.5 + share / 2, message))


def forget_donor(session: Session, job: JobRow, progress: Progress) -> str:
    """Rebuild a model that held the data of someone who withdrew. It goes even if that fails."""
    ways = (learn_cohort, train_scenario) if job.arguments["cohort"] else (train_scenario,)
    for rebuild in ways:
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
