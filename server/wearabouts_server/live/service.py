"""Answer a window or an observation, and store both once.

Nothing is remembered in the process. The state for a moment is what is stored with the latest
observation and window before it, so a restart changes no answer, and a late arrival is judged by
its own time.
"""

import hashlib
from datetime import UTC, datetime

import numpy as np
from sqlalchemy import select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from wearabouts_messages.errors import Conflict, InvalidInput, quoted, suggestion
from wearabouts_messages.observation import LiveObservation
from wearabouts_messages.result import ClientResult, Recognition, Result
from wearabouts_messages.window import Window
from wearabouts_models import State
from wearabouts_server.live.tables import SEARCHED_FIELDS, ObservationRow, ResultRow, WindowRow
from wearabouts_server.runtime import Runtime
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.training.model_store import current_version


def answer_window(session: Session, runtime: Runtime, row: ScenarioRow, window: Window) -> Result:
    arrays = dict(sorted(window.arrays().items()))
    raw = WindowRow(
        scenario_id=row.id,
        start=window.start,
        layout={name: len(values) for name, values in arrays.items()},
        samples=np.concatenate(list(arrays.values())).astype("<f4").tobytes(),
    )
    digest = _digest(f"{window.start.timestamp()} {raw.layout}".encode() + raw.samples)
    if earlier := _stored(session, row, window.id, digest):
        return earlier
    model = runtime.models.get(row.id, current_version(row))
    carry = session.scalar(
        select(WindowRow.carry)
        .where(WindowRow.scenario_id == row.id, WindowRow.start < window.start)
        .order_by(WindowRow.start.desc(), WindowRow.sequence.desc())
        .limit(1)
    )
    before = State.model_validate(
        {"votes": _state_at(session, row, window.end).votes, "carry": carry or {}}
    )
    answer, after = model.recognise(window, before)
    raw.carry = after.carry.model_dump(mode="json", exclude_defaults=True)
    result = _result_row(row, window.id, digest, window.start, window.end, answer)
    return _store(session, runtime, row, result, raw)


def answer_observation(
    session: Session, runtime: Runtime, row: ScenarioRow, observation: LiveObservation
) -> Result:
    observation.refuse_addresses()
    digest = _digest(observation.model_dump_json(exclude_defaults=True).encode())
    if earlier := _stored(session, row, observation.id, digest):
        return earlier
    time = observation.time
    model = runtime.models.get(row.id, current_version(row))
    answer, state = model.observe(
        observation.in_zone(row.patient.zone), _state_at(session, row, time)
    )
    raw = ObservationRow(
        scenario_id=row.id,
        time=time,
        body=observation.model_dump(mode="json", exclude_defaults=True),
        state=state.model_dump(mode="json", include={"votes"}),
    )
    result = _result_row(row, observation.id, digest, time, time, answer)
    return _store(session, runtime, row, result, raw)


def store_client_result(
    session: Session, runtime: Runtime, row: ScenarioRow, given: ClientResult
) -> Result:
    digest = _digest(given.model_dump_json(exclude_defaults=True).encode())
    if earlier := _stored(session, row, given.id, digest):
        return earlier
    scenario = runtime.models.get(row.id, given.model_version).scenario
    for name, known in (
        (given.activity, scenario.activities),
        (given.context, scenario.context_names),
    ):
        if name is not None and name not in known:
            raise InvalidInput(f"that model knows no {quoted(name)}; {suggestion(name, known)}")
    result = _result_row(row, given.id, digest, given.start, given.end, given.recognition)
    result.model_version = given.model_version
    result.detail["by_client"] = True
    return _store(session, runtime, row, result, None)


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()[:12]


def _state_at(session: Session, row: ScenarioRow, moment: datetime) -> State:
    state = session.scalar(
        select(ObservationRow.state)
        .where(ObservationRow.scenario_id == row.id, ObservationRow.time <= moment)
        .order_by(ObservationRow.time.desc(), ObservationRow.sequence.desc())
        .limit(1)
    )
    return State.model_validate(state or {})


def _stored(session: Session, row: ScenarioRow, client_id: str, digest: bytes) -> Result | None:
    same_id = select(ResultRow).filter_by(patient_id=row.patient_id, client_id=client_id)
    if (earlier := session.scalar(same_id)) is None:
        return None
    if earlier.digest != digest:
        raise Conflict(f"the id {client_id!r} was already used for different data")
    return earlier.reply()


def _result_row(
    row: ScenarioRow,
    client_id: str,
    digest: bytes,
    start: datetime,
    end: datetime,
    answer: Recognition,
) -> ResultRow:
    detail = answer.model_dump(mode="json", exclude_defaults=True)
    return ResultRow(
        patient_id=row.patient_id,
        scenario_id=row.id,
        client_id=client_id,
        digest=digest,
        model_version=row.model_version,
        start=start.astimezone(UTC),
        end=end.astimezone(UTC),
        zone=row.patient.zone,
        **{name: detail.pop(name, None) for name in SEARCHED_FIELDS},
        detail=detail,
    )


def _store(
    session: Session,
    runtime: Runtime,
    row: ScenarioRow,
    result: ResultRow,
    raw: WindowRow | ObservationRow | None,
) -> Result:
    try:
        session.add(result)
        if raw:
            session.flush()
            raw.sequence = result.sequence
            session.add(raw)
        session.commit()
    except IntegrityError:  # a retry overtook its original
        session.rollback()
        if earlier := _stored(session, row, result.client_id, result.digest):
            return earlier
        raise
    runtime.notifier.notify(row.patient_id)
    return result.reply()
