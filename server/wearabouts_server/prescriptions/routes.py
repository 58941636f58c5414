from typing import Annotated

from fastapi import APIRouter, Query

from wearabouts_messages.prescriptions import (
    Prescription,
)
from wearabouts_messages.scenario import Scenario
from wearabouts_server.accounts.access import Expert, VisiblePatient
from wearabouts_server.prescriptions import service
from wearabouts_server.scenarios.access import VisibleScenario
from wearabouts_server.scenarios.forms import Form
from wearabouts_server.scenarios.service import scenarios_of
from wearabouts_server.web.dependencies import Db, JobQueueDep

router = APIRouter(tags=["scenarios"])

BasedOn = Annotated[
    int | None,
    Query(ge=0, lt=2**31, description="The version that was edited, or 0 for a new scenario."),
]


@router.post("/patients/{patient}/scenarios", status_code=201)
def prescribe(
    body: Scenario,
    expert: Expert,
    owner: VisiblePatient,
    session: Db,
    jobs: JobQueueDep,
    form: Form,
    based_on: BasedOn = None,
) -> Prescription:
    """Prescribe a scenario (Xu's PostScenario). Experts only.

    A changed scenario with a name that the patient already has becomes its next version. Their
    training data is kept, and if it is enough a new model is trained at once. Until there is one,
    the starter gives postures and names the everyday activities.

    With `based_on`, it is refused with 409 if someone has changed or removed the scenario since.
    """
    row = service.prescribe(session, jobs, expert, owner, body, based_on, form)
    return form.of(service.describe(session, row))


@router.get("/patients/{patient}/scenarios")
def list_scenarios(owner: VisiblePatient, session: Db, form: Form) -> list[Prescription]:
    """A patient's scenarios, with the state of their training (Xu's GetScenarios)."""
    return [form.of(service.describe(session, row)) for row in scenarios_of(session, owner)]


@router.get("/scenarios/{scenario_id}")
def get_scenario(scenario: VisibleScenario, session: Db, form: Form) -> Prescription:
    """One scenario, with the state of its training."""
    return form.of(service.describe(session, scenario))
