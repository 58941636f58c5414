"""Say which of a patient's access points and beacons have gone, and which are new."""

from collections.abc import Iterator
from datetime import UTC, datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearabouts_messages.access_points import AccessPointChange
from wearabouts_models import State
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.results.tables import ObservationRow
from wearabouts_server.scenarios.service import scenarios_of


def access_point_changes(session: Session, patient: UserRow) -> list[AccessPointChange]:
    """Return the lasting changes as of each scenario's latest observation, the oldest first."""
    changes: list[AccessPointChange] = []
    for scenario in scenarios_of(session, patient):
        stored = session.scalar(
            select(ObservationRow.state)
            .filter_by(scenario_id=scenario.id)
            .order_by(ObservationRow.time.desc(), ObservationRow.sequence.desc())
            .limit(1)
        )
        changes += _changes_in(State.model_validate(stored or {}), scenario.id)
    return sorted(changes, key=lambda change: change.since)


def _changes_in(state: State, scenario_id: str) -> Iterator[AccessPointChange]:
    for source, own in state.tracking.access_points.items():
        for name, sightings in (own.missed | own.new).items():
            if sightings.confirmed:
                yield AccessPointChange(
                    scenario_id=scenario_id,
                    source=source,
                    access_point=name,
                    change="gone" if name in own.missed else "new",
                    since=datetime.fromtimestamp(sightings.first_s, UTC),
                    context=sightings.context,
                )
