"""One transaction's reading and writing, for all the requests that share it.

Nothing is remembered between transactions. The state for a moment is what is stored with the
latest observation and window before it, so any replica gives the same answer, and a late request
is judged by its own time.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from functools import cache
from typing import Any

from sqlalchemy import Connection, bindparam, select
from sqlalchemy.orm import Session, aliased

from wearabouts_messages.accounts import Role
from wearabouts_messages.base import EARLIEST
from wearabouts_messages.errors import Conflict, NotLoggedIn
from wearabouts_messages.result import Result
from wearabouts_server.accounts import errors
from wearabouts_server.accounts.service import LOGIN_ENDED
from wearabouts_server.accounts.tables import TokenRow, UserRow
from wearabouts_server.database import Base, now
from wearabouts_server.live.bulk_sql import Values, among, insert_all
from wearabouts_server.live.requests import LiveRequest, PendingResult, ScenarioState
from wearabouts_server.results.service import window_before
from wearabouts_server.results.tables import ObservationRow, ResultRow, UnansweredRow, WindowRow
from wearabouts_server.scenarios.tables import ScenarioRow


def _latest(table: Any, time: str) -> Any:
    own = aliased(table)
    newest = select(own.sequence).where(own.scenario_id == ScenarioRow.id)
    newest = newest.order_by(getattr(own, time).desc(), own.sequence.desc())
    return table.sequence == newest.limit(1).correlate(ScenarioRow).scalar_subquery()


# Holding the patient's row makes replicas take turns, so sequences rise in the order of commits.
# SQLite has no such lock and needs none: only one thread of one process comes here.
_HELD = select(UserRow.id).order_by(UserRow.id).with_for_update(of=UserRow, key_share=True)


@cache
def _callers(dialect: str) -> Any:
    return (
        _HELD.add_columns(UserRow.role, UserRow.username, TokenRow.digest)
        .join(TokenRow, TokenRow.user_id == UserRow.id)
        .where(among(TokenRow.digest, "digests", dialect), TokenRow.expires > bindparam("now"))
    )


@cache
def _scenarios(dialect: str) -> Any:
    return (
        select(ScenarioRow.id, UserRow.id, UserRow.expert_id, UserRow.zone)
        .add_columns(ScenarioRow.version, ScenarioRow.model_version, ScenarioRow.removed)
        .add_columns(WindowRow.start, WindowRow.carry, WindowRow.trail)
        .add_columns(ObservationRow.time, ObservationRow.state)
        .join_from(ScenarioRow, UserRow, ScenarioRow.patient_id == UserRow.id)
        .outerjoin(WindowRow, _latest(WindowRow, "start"))
        .outerjoin(ObservationRow, _latest(ObservationRow, "time"))
        .where(among(ScenarioRow.id, "ids", dialect))
    )


class LiveStore:
    """Locks the patients of some requests, reads their latest state, and writes their results."""

    def __init__(self, connection: Connection, requests: Sequence[LiveRequest]) -> None:
        self.connection = connection
        self._waiting: list[PendingResult] = []
        dialect = connection.dialect.name
        ids = list({each.scenario_id for each in requests if each.scenario_id.isalnum()})
        digests = list({each.token_digest for each in requests if each.token_digest})
        callers = connection.execute(_callers(dialect), {"digests": digests, "now": now()})
        self._callers = {caller.digest: caller for caller in callers}
        if checked := [each.scenario_id for each in requests if each.token_digest is None]:
            patients = select(ScenarioRow.patient_id).where(ScenarioRow.id.in_(checked))
            connection.execute(_HELD.where(UserRow.id.in_(patients))).all()
        self._scenarios = {
            row[0]: ScenarioState(*row)
            for row in connection.execute(_scenarios(dialect), {"ids": ids})
        }

    def scenario_for(self, request: LiveRequest) -> ScenarioState:
        """Return the request's scenario. Refuse any sender but its own patient."""
        scenario = self._scenarios.get(request.scenario_id)
        if request.token_digest:
            if (caller := self._callers.get(request.token_digest)) is None:
                raise NotLoggedIn(LOGIN_ENDED)
            errors.require_role(caller.username, caller.role, Role.PATIENT)
            scenario = scenario if scenario and scenario.patient_id == caller.id else None
        if scenario is None:
            raise errors.no_such_scenario(request.scenario_id)
        if scenario.removed:
            raise errors.scenario_removed()
        return scenario

    def stored(self, scenario: ScenarioState, client_id: str, digest: bytes) -> Result | None:
        """Return the result that this id already has, or None. Refuse the id for other content."""
        self.flush()
        same_id = select(ResultRow).filter_by(patient_id=scenario.patient_id, client_id=client_id)
        with Session(self.connection) as session:
            if (earlier := session.scalar(same_id)) is None:
                return None
            if earlier.digest != digest:
                raise Conflict(f"the id {client_id!r} was already used for different data")
            return earlier.reply()

    def window_before(
        self, scenario: ScenarioState, start: datetime
    ) -> tuple[Values | None, bytes | None]:
        """Return the two states that the latest window before `start` left, as they are stored."""
        if scenario.window_start is None or scenario.window_start < start:
            return scenario.carry, scenario.trail
        self.flush()
        found = self.connection.execute(window_before(scenario.scenario_id, start)).first()
        return (found.carry, found.trail) if found else (None, None)

    def votes_at(self, scenario: ScenarioState, moment: datetime) -> Values:
        """Return the committee's state after the latest observation up to this moment."""
        if scenario.observed is None or scenario.observed <= moment:
            return scenario.votes or {}
        self.flush()
        found = self.connection.scalar(
            select(ObservationRow.state)
            .where(
                ObservationRow.scenario_id == scenario.scenario_id, ObservationRow.time <= moment
            )
            .order_by(ObservationRow.time.desc(), ObservationRow.sequence.desc())
            .limit(1)
        )
        return found or {}

    def add(self, scenario: ScenarioState, pending: PendingResult) -> None:
        """Hold a result for the next flush, and make it the scenario's latest if it is."""
        self._waiting.append(pending)
        window, observation = pending.window, pending.observation
        if window and window["start"] >= (scenario.window_start or EARLIEST):
            scenario.window_start = window["start"]
            scenario.carry, scenario.trail = window["carry"], window["trail"]
        if observation and observation["time"] >= (scenario.observed or EARLIEST):
            scenario.observed, scenario.votes = observation["time"], observation["state"]

    def flush(self) -> None:
        """Write what waits, which gives each result its sequence."""
        if not (results := self._waiting):
            return
        added = insert_all(
            self.connection,
            ResultRow,
            [pending.values for pending in results],
            "patient_id, client_id, sequence",
        )
        sequences = {(patient_id, client_id): sequence for patient_id, client_id, sequence in added}
        rows: dict[type[Base], list[Values]] = defaultdict(list)
        for pending in results:
            given = {
                "sequence": sequences[pending.values["patient_id"], pending.values["client_id"]]
            }
            pending.result = pending.result.model_copy(update=given)
            for table, raw in (
                (WindowRow, pending.window),
                (ObservationRow, pending.observation),
                (UnansweredRow, pending.unanswered),
            ):
                if raw:
                    rows[table].append(raw | given | {"scenario_id": pending.result.scenario_id})
        for kind, own in rows.items():
            insert_all(self.connection, kind, own)
        self._waiting = []
