from typing import Any

from fastapi import APIRouter

from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.prescriptions import (
    Catalogue,
    FeatureInfo,
    ScenarioVersion,
    Verdict,
)
from wearabouts_messages.scenario import Scenario
from wearabouts_models import check_scenario
from wearabouts_models.features import FEATURES
from wearabouts_server.accounts.access import Anyone
from wearabouts_server.database import now
from wearabouts_server.scenarios import service
from wearabouts_server.scenarios.access import VisibleScenario
from wearabouts_server.scenarios.catalogue import catalogue
from wearabouts_server.web.dependencies import Db

router = APIRouter(tags=["scenarios"])


@router.get("/features")
def list_features(_: Anyone) -> list[FeatureInfo]:
    """The catalogue of features that a network may name, as `placement.signal.feature`."""
    return [FeatureInfo.model_validate(FEATURES[name], from_attributes=True) for name in FEATURES]


@router.get("/catalogue")
def get_catalogue(_: Anyone) -> Catalogue:
    """Example scenarios, and the members and rules that a scenario may name."""
    return catalogue()


@router.post("/scenario-checks")
def check_draft(draft: dict[str, Any], _: Anyone) -> Verdict:
    """Say what prescribing a scenario would say, and store nothing."""
    try:
        check_scenario(scenario := Scenario.parse(draft))
    except InvalidInput as error:
        return Verdict(problem=str(error).encode(errors="backslashreplace").decode())
    return Verdict(problem=None, goals=[goal.text for goal in scenario.goals])


@router.get("/scenarios/{scenario_id}/versions")
def list_scenario_versions(scenario: VisibleScenario, session: Db) -> list[ScenarioVersion]:
    """Every version, the oldest first."""
    return service.versions(session, scenario)


@router.delete("/scenarios/{scenario_id}", status_code=204)
def remove_scenario(scenario: VisibleScenario, session: Db) -> None:
    """Take a scenario away (Xu's RemoveScenario). Results and training data are kept."""
    scenario.removed = now()
    session.commit()
