"""Read a patient's scenarios and their versions."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearabouts_messages.prescriptions import ScenarioVersion
from wearabouts_messages.scenario import Scenario
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.scenarios.tables import ScenarioRow, ScenarioVersionRow


def scenarios_of(session: Session, patient: UserRow) -> list[ScenarioRow]:
    """Return the patient's scenarios that have not been removed, by name."""
    current = select(ScenarioRow).filter_by(patient_id=patient.id, removed=None)
    return list(session.scalars(current.order_by(ScenarioRow.name_key)))


def versions(session: Session, row: ScenarioRow) -> list[ScenarioVersion]:
    """Return every version of a scenario, the oldest first."""
    rows = select(ScenarioVersionRow).filter_by(scenario_id=row.id)
    return [
        ScenarioVersion(
            version=item.version,
            scenario=Scenario.model_validate(item.document),
            author=item.author.username,
            created=item.created,
        )
        for item in session.scalars(rows.order_by(ScenarioVersionRow.version))
    ]
