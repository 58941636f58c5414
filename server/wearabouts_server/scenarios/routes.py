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
from wearabouts_server.scenarios.forms import Form
from wearabouts_server.web.dependencies import Db

router = APIRouter(tags=["scenarios"])


@router.get("/features")
def list_features(_: Anyone) -> list[FeatureInfo]:
    """The catalogue of features that a network may name, as `placement.signal.feature`."""
    return [FeatureInfo.model_validate(FEATURES[name], from_attributes=True) for name in FEATURES]


@router.get("/catalogue")
def get_catalogue(_: Anyone, form: Form) -> Catalogue:
    """Example scenarios, and the members and rules that a scenario may name."""
    examples = list(map(form.of_scenario, catalogue().examples))
    return catalogue().model_copy(update={"examples": examples})


@router.post("/scenario-checks")
def check_draft(draft: dict[str, Any], _: Anyone) -> Verdict:
    """Say what prescribing a scenario would say, and store nothing."""
    try:
        check_scenario(scenario := Scenario.parse(draft))
    except InvalidInput as error:
        return Verdict(problem=str(error).encode(errors="backslashreplace").decode())
    goals = [goal.text for goal in scenario.goals]
    return Verdict(problem=None, goals=goals, by_starter=list(scenario.everyday_activities))


@router.get("/scenarios/{scenario_id}/versions")
def list_scenario_versions(
    scenario: VisibleScenario, session: Db, form: Form
) -> list[ScenarioVersion]:
    """Every version, the oldest first."""
    return list(map(form.of, service.versions(session, scenario)))


@router.delete("/scenarios/{scenario_id}", status_code=204)
def remove_scenario(scenario: VisibleScenario, session: Db) -> None:
    """Take a scenario away (Xu's RemoveScenario). Results and training data are kept."""
    scenario.removed = now()
    session.commit()
