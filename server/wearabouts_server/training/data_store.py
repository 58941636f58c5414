"""Keep a patient's raw training data, so that any model can be rebuilt."""

import hashlib
import zlib
from collections.abc import Iterable, Iterator
from datetime import datetime

from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from wearabouts_messages.base import name_key
from wearabouts_messages.errors import Conflict, InvalidInput, quoted, suggestion
from wearabouts_messages.observation import ContextSamples, Observation
from wearabouts_messages.prescriptions import Receipt, TrainingState
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.window import ActivityClip
from wearabouts_models.training import training_state
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import lock
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.training import prior_store
from wearabouts_server.training.tables import UploadRow

ACTIVITY, CONTEXT = "activity", "context"


def add_clip(session: Session, row: ScenarioRow, clip: ActivityClip) -> Receipt:
    """Store and commit a clip of one of the scenario's activities."""
    activities = row.document(session).activities
    if name_key(clip.activity) not in map(name_key, activities):
        fix = suggestion(clip.activity, activities)
        raise InvalidInput(f"the scenario has no activity {quoted(clip.activity)}; {fix}")
    return _store(session, row, clip)


def add_samples(session: Session, row: ScenarioRow, samples: ContextSamples) -> Receipt:
    """Store and commit observations of one of the scenario's contexts."""
    row.document(session).context(samples.context)
    for observation in samples.observations:
        observation.refuse_addresses()
    return _store(session, row, samples)


def _store(session: Session, row: ScenarioRow, upload: ActivityClip | ContextSamples) -> Receipt:
    receipt = keep(session, row.patient, upload)
    session.commit()
    return receipt


def keep(session: Session, patient: UserRow, upload: ActivityClip | ContextSamples) -> Receipt:
    """Store training data, unless its id is stored already. The caller commits."""
    if isinstance(upload, ActivityClip):
        kind, label, amount = ACTIVITY, upload.activity, upload.recorded_s
    else:
        kind, label, amount = CONTEXT, upload.context, len(upload.observations)
    body = upload.model_dump_json(exclude_defaults=True, exclude={"replaces_earlier"}).encode()
    digest, packed = hashlib.sha256(body).hexdigest(), zlib.compress(body, 1)
    lock(session, patient)
    own = {"patient_id": patient.id}
    if earlier := session.scalar(select(UploadRow).filter_by(client_id=upload.id, **own)):
        if earlier.digest != digest:
            raise Conflict(f"the id {upload.id!r} was already used for different data")
        return Receipt(id=upload.id, new=False)
    same_label = own | {"kind": kind, "label_key": name_key(label)}
    if upload.replaces_earlier:
        session.execute(update(UploadRow).filter_by(**same_label).values(replaced=True))
    session.add(
        UploadRow(client_id=upload.id, digest=digest, amount=amount, body=packed, **same_label)
    )
    return Receipt(id=upload.id, new=True)


def state_for(session: Session, row: ScenarioRow) -> TrainingState:
    """Return how much training data the scenario has, and what it lacks."""
    totals = session.execute(
        select(UploadRow.kind, UploadRow.label_key, func.sum(UploadRow.amount))
        .filter_by(patient_id=row.patient_id, replaced=False)
        .group_by(UploadRow.kind, UploadRow.label_key)
    ).all()
    seconds = {label: total for kind, label, total in totals if kind == ACTIVITY}
    counts = {label: round(total) for kind, label, total in totals if kind == CONTEXT}
    prior = prior_store.info(session, row)
    return training_state(row.document(session), seconds, counts, prior.activities if prior else ())


def has_clips(session: Session, patient_id: int) -> bool:
    """Return whether the patient has ever sent a clip."""
    clips = select(UploadRow.id).filter_by(patient_id=patient_id, kind=ACTIVITY)
    return session.scalar(clips.limit(1)) is not None


def ids_since(session: Session, patient_id: int, moment: datetime) -> set[str]:
    """Return the ids of the training data that arrived after a moment."""
    later = select(UploadRow.client_id).filter_by(patient_id=patient_id)
    return set(session.scalars(later.where(UploadRow.received > moment)))


def set_aside(session: Session, patient_id: int, client_ids: list[str]) -> None:
    """Stop learning from this training data, but keep it."""
    own = update(UploadRow).filter_by(patient_id=patient_id)
    session.execute(own.where(UploadRow.client_id.in_(client_ids)).values(replaced=True))


def clips_for(session: Session, patient_id: int, scenario: Scenario) -> list[ActivityClip]:
    """Return the patient's clips of the scenario's activities, the oldest first."""
    bodies = _bodies(session, patient_id, ACTIVITY, scenario.activities)
    return [ActivityClip.model_validate_json(body) for body in bodies]


def observations_for(session: Session, row: ScenarioRow, scenario: Scenario) -> list[Observation]:
    """Return the patient's labelled observations of the scenario's contexts."""
    return [
        observation.in_zone(row.patient.zone)
        for body in _bodies(session, row.patient_id, CONTEXT, scenario.context_names)
        for observation in ContextSamples.model_validate_json(body).labelled()
    ]


def _bodies(session: Session, patient_id: int, kind: str, labels: Iterable[str]) -> Iterator[bytes]:
    current = (
        select(UploadRow.body)
        .filter_by(patient_id=patient_id, kind=kind, replaced=False)
        .where(UploadRow.label_key.in_([name_key(label) for label in labels]))
    )
    return map(zlib.decompress, session.scalars(current.order_by(UploadRow.id)))
