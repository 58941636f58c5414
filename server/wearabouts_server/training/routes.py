from typing import Annotated

from fastapi import APIRouter, Query

from wearabouts_messages.errors import NotFound, quoted
from wearabouts_messages.observation import ContextSamples
from wearabouts_messages.prescriptions import Job, ModelInfo, Receipt, Rollback, TrainingRequest
from wearabouts_messages.window import ActivityClip
from wearabouts_server.accounts.access import Expert, JobOwner, may_see
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.scenarios.access import OwnScenario, VisibleScenario
from wearabouts_server.training import data_store, model_store, service
from wearabouts_server.web.dependencies import Db, JobQueueDep
from wearabouts_server.web.downloads import ModelFile

router = APIRouter(tags=["training"])


@router.post("/scenarios/{scenario_id}/training/activities")
def add_clip(body: ActivityClip, scenario: OwnScenario, session: Db) -> Receipt:
    """Store a recording of one activity (Xu's TrainActivity). Patients only.

    It serves every scenario of theirs that names the activity, in every context.
    """
    return data_store.add_clip(session, scenario, body)


@router.post("/scenarios/{scenario_id}/training/contexts")
def add_context_samples(body: ContextSamples, scenario: OwnScenario, session: Db) -> Receipt:
    """Store observations of one context (Xu's TrainContext). Patients only."""
    return data_store.add_samples(session, scenario, body)


@router.post("/scenarios/{scenario_id}/training/jobs", status_code=202)
def start_training(
    scenario: VisibleScenario, session: Db, jobs: JobQueueDep, body: TrainingRequest | None = None
) -> Job:
    """Train on what is stored. The present model answers until the new one is ready."""
    partial = body is not None and body.partial
    return service.start_training(session, jobs, scenario, partial=partial).reply()


@router.get("/scenarios/{scenario_id}/models")
def list_models(scenario: VisibleScenario, session: Db) -> list[ModelInfo]:
    """Every model that has answered for this scenario, the oldest first."""
    return model_store.history(session, scenario)


@router.post("/scenarios/{scenario_id}/models/rollback")
def roll_back(body: Rollback, _: Expert, scenario: VisibleScenario, session: Db) -> ModelInfo:
    """Go back to an earlier model, which gets a new version number. Experts only."""
    return model_store.roll_back(session, scenario, body.version)


@router.get("/scenarios/{scenario_id}/model", response_class=ModelFile)
def get_model(
    scenario: VisibleScenario,
    session: Db,
    version: Annotated[int | None, Query(ge=1, lt=2**31)] = None,
) -> ModelFile:
    """The model file, which answers with no server just as it does here."""
    version = version or model_store.current_version(scenario.model_version)
    return ModelFile(model_store.content_of(session, scenario.id, version))


@router.get("/jobs/{job_id}")
def get_job(job_id: str, caller: JobOwner, session: Db) -> Job:
    """How far a job has come, or why it failed."""
    job = session.get(JobRow, job_id) if job_id.isalnum() else None
    if job is None or not (
        job.user_id == caller.id or may_see(caller, session.get_one(UserRow, job.user_id))
    ):
        raise NotFound(f"you have no job with the id {quoted(job_id)}")
    return job.reply()
