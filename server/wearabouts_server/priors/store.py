"""Keep a scenario's prior."""

from collections.abc import Sequence

from sqlalchemy.orm import Session

from wearabouts_messages.base import name_key
from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.prescriptions import PriorInfo
from wearabouts_models import Recogniser
from wearabouts_models.training import as_prior
from wearabouts_server.priors.tables import PriorRow
from wearabouts_server.scenarios.tables import ScenarioRow


def attach(
    session: Session, row: ScenarioRow, model: Recogniser, patients: Sequence[int] = ()
) -> None:
    prior = as_prior(model)
    shared = set(map(name_key, prior.summary.activities)) & set(
        map(name_key, row.document(session).activities)
    )
    if not shared:
        known = ", ".join(prior.summary.activities)
        raise InvalidInput(f"the prior knows none of this scenario's activities, only: {known}")
    detail = {"activities": prior.summary.activities, "patients": list(patients)}
    session.merge(PriorRow(scenario_id=row.id, detail=detail, content=prior.to_bytes()))


def info(session: Session, row: ScenarioRow) -> PriorInfo | None:
    if (prior := session.get(PriorRow, row.id)) is None:
        return None
    return PriorInfo(activities=prior.detail["activities"], patients=len(prior.detail["patients"]))


def load(session: Session, row: ScenarioRow) -> Recogniser | None:
    prior = session.get(PriorRow, row.id)
    return Recogniser.from_bytes(prior.content) if prior else None
