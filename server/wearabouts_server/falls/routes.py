from typing import Annotated

from fastapi import APIRouter, Depends

from wearabouts_messages.falls import FallReport, FallWatch, FallWatchReport
from wearabouts_server.accounts import errors
from wearabouts_server.accounts.access import Patient, VisiblePatient
from wearabouts_server.database import lock, now
from wearabouts_server.falls.service import record_falls
from wearabouts_server.falls.tables import FallWatchRow
from wearabouts_server.falls.watching import fall_watch_of
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.web.dependencies import Db, NotifierDep

router = APIRouter(tags=["falls"])


def _own_even_if_removed(scenario_id: str, caller: Patient, session: Db) -> ScenarioRow:
    """A program may not know yet that its scenario was replaced, and its falls still count."""
    row = session.get(ScenarioRow, scenario_id) if scenario_id.isalnum() else None
    if row is None or row.patient_id != caller.id:
        raise errors.no_such_scenario(scenario_id)
    return row


_Scenario = Annotated[ScenarioRow, Depends(_own_even_if_removed)]


@router.post("/scenarios/{scenario_id}/falls", status_code=204)
def report_fall(body: FallReport, scenario: _Scenario, session: Db, notifier: NotifierDep) -> None:
    """Report a fall at once, ahead of its windows. It needs no model. Patients only.

    A fall alerts once, however often it is reported or found in windows.
    """
    experts = record_falls(session, scenario, [body])
    session.commit()
    notifier.notify(*experts)


@router.put("/scenarios/{scenario_id}/fall-watch", status_code=204)
def report_fall_watch(body: FallWatchReport, scenario: _Scenario, session: Db) -> None:
    """Say whether the program would report a fall now. Patients only.

    Send it at each change, and every minute in which no window is sent.
    """
    lock(session, scenario.patient)
    owners = {"patient_id": scenario.patient_id, "scenario_id": scenario.id}
    session.merge(FallWatchRow(received=now(), **owners, **body.model_dump()))
    session.commit()


@router.get("/patients/{patient}/fall-watch")
def get_fall_watch(owner: VisiblePatient, session: Db) -> FallWatch:
    """Whether a fall would raise an alert now and, if not, why."""
    return fall_watch_of(session, owner)
