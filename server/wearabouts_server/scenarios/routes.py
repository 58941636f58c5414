from typing import Annotated, Any

from fastapi import APIRouter, Query

from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.prescriptions import (
    Catalogue,
    FeatureInfo,
    Prescription,
    ScenarioVersion,
    Verdict,
)
from wearabouts_messages.scenario import Scenario
from wearabouts_models import check_scenario
from wearabouts_models.features import FEATURES
from wearabouts_server.accounts.access import Anyone, Expert, VisiblePatient
from wearabouts_server.database import now
from wearabouts_server.dependencies import Db, Shared
from wearabouts_server.scenarios import service
from wearabouts_server.scenarios.access import VisibleScenario
from wearabouts_server.scenarios.catalogue import catalogue

router = APIRouter(tags=["scenarios"])

BasedOn = Annotated[
    int | None,
    Query(ge=0, lt=2**31, description="The version that was edited, or 0 for a new scenario."),
]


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


@router.post("/patients/{patient}/scenarios", status_code=201)
def prescribe(
    body: Scenario,
    expert: Expert,
    owner: VisiblePatient,
    session: Db,
    runtime: Shared,
    based_on: BasedOn = None,
) -> Prescription:
    """Prescribe a scenario (Xu's PostScenario). Experts only.

    A changed scenario with a name that the patient already has becomes its next version. Their
    training data is kept, and if it is enough a new model is trained at once.

    With `based_on`, it is refused with 409 if someone has changed or removed the scenario since.
    """
    row = service.prescribe(session, runtime.jobs, expert, owner, body, based_on)
    return service.describe(session, row)


@router.get("/patients/{patient}/scenarios")
def list_scenarios(owner: VisiblePatient, session: Db) -> list[Prescription]:
    """A patient's scenarios, with the state of their training (Xu's GetScenarios)."""
    return [service.describe(session, row) for row in service.scenarios_of(session, owner)]


@router.get("/scenarios/{scenario_id}")
def get_scenario(scenario: VisibleScenario, session: Db) -> Prescription:
    """One scenario, with the state of its training."""
    return service.describe(session, scenario)


@router.get("/scenarios/{scenario_id}/versions")
def list_scenario_versions(scenario: VisibleScenario, session: Db) -> list[ScenarioVersion]:
    """Every version, the oldest first."""
    return service.versions(session, scenario)


@router.delete("/scenarios/{scenario_id}", status_code=204)
def remove_scenario(scenario: VisibleScenario, session: Db) -> None:
    """Take a scenario away (Xu's RemoveScenario). Results and training data are kept."""
    scenario.removed = now()
    session.commit()
