"""The scenario in a route's path, if the caller may reach it."""

from typing import Annotated

from fastapi import Depends

from wearabouts_server.accounts import errors
from wearabouts_server.accounts.access import ExpertOrPatient, Patient, may_see
from wearabouts_server.audit import service as audit
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.web.dependencies import Db


def _visible(scenario_id: str, caller: ExpertOrPatient, session: Db) -> ScenarioRow:
    row = session.get(ScenarioRow, scenario_id) if scenario_id.isalnum() else None
    if row is None or not may_see(caller, row.patient):
        raise errors.no_such_scenario(scenario_id)
    if row.removed:
        raise errors.scenario_removed()
    audit.note(session, caller, [row.patient])
    return row


def _own(scenario_id: str, caller: Patient, session: Db) -> ScenarioRow:
    return _visible(scenario_id, caller, session)


VisibleScenario = Annotated[ScenarioRow, Depends(_visible)]
OwnScenario = Annotated[ScenarioRow, Depends(_own)]  # only patients send their data
