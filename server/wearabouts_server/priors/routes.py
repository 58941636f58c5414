from typing import Annotated

from fastapi import APIRouter, Body
from sqlalchemy import delete

from wearabouts_messages.prescriptions import Job
from wearabouts_models import Recogniser
from wearabouts_server.accounts.access import Expert
from wearabouts_server.consent import provenance, shares
from wearabouts_server.database import now
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.priors.service import cohort_for, note_learning
from wearabouts_server.scenarios.access import VisibleScenario
from wearabouts_server.training import prior_store
from wearabouts_server.training.service import start_training, train_if_possible
from wearabouts_server.training.tables import PriorRow
from wearabouts_server.web.dependencies import Db, JobQueueDep

router = APIRouter(prefix="/scenarios/{scenario_id}/prior", tags=["training"])


@router.put("", status_code=202)
def attach_prior(
    model_file: Annotated[bytes, Body(media_type="application/octet-stream")],
    expert: Expert,
    scenario: VisibleScenario,
    session: Db,
    jobs: JobQueueDep,
) -> Job:
    """Make a model file the prior, and train. The patient can then go live with no enrolment.

    A file that was made here is refused unless every other patient in it consents.
    """
    read, model = now(), Recogniser.from_bytes(model_file)
    donors = provenance.consenting_donors(session, model_file, scenario.patient_id)
    prior_store.attach(session, scenario, model, donors, read)
    note_learning(session, expert, sorted(donors))
    session.commit()
    return start_training(session, jobs, scenario, partial=True).reply()


@router.post("/cohort", status_code=202)
def attach_cohort(_: Expert, scenario: VisibleScenario, session: Db, jobs: JobQueueDep) -> Job:
    """Learn the prior from the other patients who have consented, and train."""
    cohort_for(session, scenario)
    job = JobRow(
        kind="cohort",
        user_id=scenario.patient_id,
        scenario_id=scenario.id,
        arguments={"partial": True},
    )
    jobs.start(session, job)
    return job.reply()


@router.delete("", status_code=204)
def detach_prior(_: Expert, scenario: VisibleScenario, session: Db, jobs: JobQueueDep) -> None:
    """Stop using the prior. The model is rebuilt without it if the patient's own data suffices."""
    session.execute(delete(PriorRow).filter_by(scenario_id=scenario.id))
    shares.record(session, shares.SharedModel(shares.PRIOR, scenario.id), (), now())
    session.commit()
    train_if_possible(session, jobs, scenario)
