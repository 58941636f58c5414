from typing import Annotated

from fastapi import APIRouter, Query, Response

from wearabouts_messages.observation import ContextSamples
from wearabouts_messages.prescriptions import Job, ModelInfo, Receipt, Rollback, TrainingRequest
from wearabouts_messages.window import ActivityClip
from wearabouts_server.accounts.access import Expert
from wearabouts_server.dependencies import Db, Shared
from wearabouts_server.scenarios.access import OwnScenario, VisibleScenario
from wearabouts_server.training import model_store, service, uploads

router = APIRouter(prefix="/scenarios/{scenario_id}", tags=["training"])


class ModelFile(Response):
    media_type = "application/zip"


@router.post("/training/activities")
def add_clip(body: ActivityClip, scenario: OwnScenario, session: Db) -> Receipt:
    """Store a recording of one activity (Xu's TrainActivity). Patients only.

    It serves every scenario of theirs that names the activity, in every context.
    """
    return uploads.add_clip(session, scenario, body)


@router.post("/training/contexts")
def add_context_samples(body: ContextSamples, scenario: OwnScenario, session: Db) -> Receipt:
    """Store observations of one context (Xu's TrainContext). Patients only."""
    return uploads.add_samples(session, scenario, body)


@router.post("/training/jobs", status_code=202)
def start_training(
    scenario: VisibleScenario, session: Db, runtime: Shared, body: TrainingRequest | None = None
) -> Job:
    """Train on what is stored. The present model answers until the new one is ready."""
    partial = body is not None and body.partial
    return service.start_training(session, runtime.jobs, scenario, partial=partial).reply()


@router.get("/models")
def list_models(scenario: VisibleScenario, session: Db) -> list[ModelInfo]:
    """Every model that has answered for this scenario, the oldest first."""
    return model_store.history(session, scenario)


@router.post("/models/rollback")
def roll_back(body: Rollback, _: Expert, scenario: VisibleScenario, session: Db) -> ModelInfo:
    """Go back to an earlier model, which gets a new version number. Experts only."""
    return model_store.roll_back(session, scenario, body.version)


@router.get("/model", response_class=ModelFile)
def get_model(
    scenario: VisibleScenario,
    session: Db,
    version: Annotated[int | None, Query(ge=1, lt=2**31)] = None,
) -> ModelFile:
    """The model file, which answers with no server just as it does here."""
    version = version or model_store.current_version(scenario.model_version)
    return ModelFile(model_store.content_of(session, scenario.id, version))
