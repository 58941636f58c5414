"""One transaction's reading and writing, for all the arrivals that share it.

Nothing is remembered between transactions. The state for a moment is what is stored with the
latest observation and window before it, so any replica gives the same answer, and a late arrival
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
from wearabouts_messages.errors import Conflict, NotLoggedIn
from wearabouts_messages.result import Result
from wearabouts_server import denials
from wearabouts_server.accounts.service import LOGIN_ENDED
from wearabouts_server.accounts.tables import TokenRow, UserRow
from wearabouts_server.database import Table, now
from wearabouts_server.live.arrivals import Arrival, Case, Entry
from wearabouts_server.live.bulk import Values, among, insert_all
from wearabouts_server.live.tables import ObservationRow, ResultRow, UnansweredRow, WindowRow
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
def _cases(dialect: str) -> Any:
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


class Ledger:
    def __init__(self, connection: Connection, arrivals: Sequence[Arrival]) -> None:
        self.connection = connection
        self._waiting: list[Entry] = []
        dialect = connection.dialect.name
        ids = list({a.scenario_id for a in arrivals if a.scenario_id.isalnum()})
        digests = list({a.token_digest for a in arrivals if a.token_digest})
        callers = connection.execute(_callers(dialect), {"digests": digests, "now": now()})
        self._callers = {caller.digest: caller for caller in callers}
        if checked := [a.scenario_id for a in arrivals if a.token_digest is None]:
            patients = select(ScenarioRow.patient_id).where(ScenarioRow.id.in_(checked))
            connection.execute(_HELD.where(UserRow.id.in_(patients))).all()
        self._cases = {
            row[0]: Case(*row) for row in connection.execute(_cases(dialect), {"ids": ids})
        }

    def case_for(self, arrival: Arrival) -> Case:
        """Only patients send their data, and only to their own scenarios."""
        case = self._cases.get(arrival.scenario_id)
        if arrival.token_digest:
            if (caller := self._callers.get(arrival.token_digest)) is None:
                raise NotLoggedIn(LOGIN_ENDED)
            denials.require_role(caller.username, caller.role, Role.PATIENT)
            case = case if case and case.patient_id == caller.id else None
        if case is None:
            raise denials.no_such_scenario(arrival.scenario_id)
        if case.removed:
            raise denials.scenario_removed()
        return case

    def stored(self, case: Case, client_id: str, digest: bytes) -> Result | None:
        """The answer that a retry had the first time."""
        self.flush()
        same_id = select(ResultRow).filter_by(patient_id=case.patient_id, client_id=client_id)
        with Session(self.connection) as session:
            if (earlier := session.scalar(same_id)) is None:
                return None
            if earlier.digest != digest:
                raise Conflict(f"the id {client_id!r} was already used for different data")
            return earlier.reply()

    def window_before(self, case: Case, start: datetime) -> tuple[Values | None, bytes | None]:
        """Its carry and its trail."""
        if case.window_start is None or case.window_start < start:
            return case.carry, case.trail
        self.flush()
        found = self.connection.execute(window_before(case.scenario_id, start)).first()
        return (found.carry, found.trail) if found else (None, None)

    def votes_at(self, case: Case, moment: datetime) -> Values:
        if case.observed is None or case.observed <= moment:
            return case.votes or {}
        self.flush()
        found = self.connection.scalar(
            select(ObservationRow.state)
            .where(ObservationRow.scenario_id == case.scenario_id, ObservationRow.time <= moment)
            .order_by(ObservationRow.time.desc(), ObservationRow.sequence.desc())
            .limit(1)
        )
        return found or {}

    def add(self, case: Case, entry: Entry) -> None:
        self._waiting.append(entry)
        if (raw := entry.window) and (not case.window_start or case.window_start <= raw["start"]):
            case.window_start, case.carry, case.trail = raw["start"], raw["carry"], raw["trail"]
        if (raw := entry.observation) and (not case.observed or case.observed <= raw["time"]):
            case.observed, case.votes = raw["time"], raw["state"]

    def flush(self) -> None:
        """Write what waits, which gives each result its sequence."""
        if not (entries := self._waiting):
            return
        added = insert_all(
            self.connection,
            ResultRow,
            [entry.values for entry in entries],
            "patient_id, client_id, sequence",
        )
        sequences = {(patient_id, client_id): sequence for patient_id, client_id, sequence in added}
        rows: dict[type[Table], list[Values]] = defaultdict(list)
        for entry in entries:
            given = {"sequence": sequences[entry.values["patient_id"], entry.values["client_id"]]}
            entry.result = entry.result.model_copy(update=given)
            for table, raw in (
                (WindowRow, entry.window),
                (ObservationRow, entry.observation),
                (UnansweredRow, entry.unanswered),
            ):
                if raw:
                    rows[table].append(raw | given | {"scenario_id": entry.result.scenario_id})
        for kind, own in rows.items():
            insert_all(self.connection, kind, own)
        self._waiting = []


def window_before(scenario_id: str, start: datetime) -> Any:
    return (
        select(WindowRow.carry, WindowRow.trail)
        .where(WindowRow.scenario_id == scenario_id, WindowRow.start < start)
        .order_by(WindowRow.start.desc(), WindowRow.sequence.desc())
        .limit(1)
    )
