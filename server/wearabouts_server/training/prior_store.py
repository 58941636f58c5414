"""Keep a scenario's prior."""

from collections.abc import Collection
from datetime import datetime

from sqlalchemy.orm import Session

from wearabouts_messages.base import name_key
from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.prescriptions import PriorInfo
from wearabouts_models import Recogniser
from wearabouts_models.training import as_prior
from wearabouts_server.consent import shares
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.training.tables import PriorRow


def attach(
    session: Session,
    row: ScenarioRow,
    model: Recogniser,
    donors: Collection[int],
    data_read: datetime,
    *,
    cohort: bool = False,
) -> None:
    """Make a model the scenario's prior, and note its `donors` as of `data_read`."""
    prior = as_prior(model)
    shared = set(map(name_key, prior.summary.activities)) & set(
        map(name_key, row.document(session).activities)
    )
    if not shared:
        known = ", ".join(prior.summary.activities)
        raise InvalidInput(f"the prior knows none of this scenario's activities, only: {known}")
    detail = {"activities": prior.summary.activities, "patients": sorted(donors) if cohort else []}
    shares.record(
        session, shares.SharedModel(shares.PRIOR, row.id), set(donors) - {row.patient_id}, data_read
    )
    session.merge(PriorRow(scenario_id=row.id, detail=detail, content=prior.to_bytes()))


def info(session: Session, row: ScenarioRow) -> PriorInfo | None:
    """Return what the scenario's prior knows, or None if it has none."""
    if (prior := session.get(PriorRow, row.id)) is None:
        return None
    return PriorInfo(activities=prior.detail["activities"], patients=len(prior.detail["patients"]))


def load(session: Session, row: ScenarioRow) -> Recogniser | None:
    """Return the scenario's prior, or None."""
    prior = session.get(PriorRow, row.id)
    return Recogniser.from_bytes(prior.content) if prior else None
