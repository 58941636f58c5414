"""An expert's correction changes the timeline, and its signal becomes training data."""

from collections.abc import Sequence
from datetime import timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearabouts_messages.base import name_key
from wearabouts_messages.errors import Conflict, InvalidInput, NotFound, quoted, suggestion
from wearabouts_messages.observation import ContextSamples
from wearabouts_messages.reports import NewCorrection
from wearabouts_messages.result import Status
from wearabouts_messages.window import WINDOW_S, ActivityClip
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import lock
from wearabouts_server.jobs.queue import JobQueue
from wearabouts_server.reports.days import catch_up, lock_days, summarise_again
from wearabouts_server.reports.tables import CorrectionRow
from wearabouts_server.reports.training_data import clips_during, samples_during
from wearabouts_server.results.tables import ResultRow
from wearabouts_server.scenarios.service import scenarios_of
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.training import data_store
from wearabouts_server.training.service import train_if_possible

_WINDOW = timedelta(seconds=WINDOW_S)


def correct(
    session: Session, jobs: JobQueue, expert: UserRow, patient: UserRow, new: NewCorrection
) -> CorrectionRow:
    """Store a correction, add its signal to the training data, and start training."""
    catch_up(session, patient)
    lock(session, patient)
    lock_days(session, patient)
    if earlier := session.get(CorrectionRow, (patient.id, new.id)):
        if _identity(earlier) != _identity(new):
            raise Conflict(f"the id {new.id!r} was already used for a different correction")
        return earlier
    own = select(CorrectionRow.id).filter_by(patient_id=patient.id)
    if session.scalar(own.where(CorrectionRow.start < new.end, CorrectionRow.end > new.start)):
        raise Conflict("part of this time has been corrected already; undo that first")
    scenario = _scenario_then(session, patient, new)
    document = scenario.document(session)
    context = document.context(new.context).name if new.context else None
    activity = _spelt_as_in(document.activities, new.activity) if new.activity else None
    clips = list(clips_during(session, scenario, new, activity)) if activity else []
    samples = list(samples_during(session, scenario, new, context)) if context else []
    training_data: list[ActivityClip | ContextSamples] = [*clips, *samples]
    for upload in training_data:
        data_store.keep(session, patient, upload)
    row = CorrectionRow(
        patient_id=patient.id,
        author_id=expert.id,
        taught={
            "uploads": [upload.id for upload in training_data],
            "seconds": sum(clip.recorded_s for clip in clips),
            "observations": sum(len(each.observations) for each in samples),
        },
        **new.model_dump() | {"activity": activity, "context": context},
    )
    session.add(row)
    _take_effect(session, jobs, patient, row)
    return row


def undo(session: Session, jobs: JobQueue, patient: UserRow, correction_id: str) -> None:
    """Delete a correction, set its training data aside, and start training."""
    lock(session, patient)
    lock_days(session, patient)
    if (row := session.get(CorrectionRow, (patient.id, correction_id))) is None:
        raise NotFound(f"this patient has no correction with the id {quoted(correction_id)}")
    data_store.set_aside(session, patient.id, row.taught["uploads"])
    session.delete(row)
    _take_effect(session, jobs, patient, row)


def _take_effect(session: Session, jobs: JobQueue, patient: UserRow, row: CorrectionRow) -> None:
    summarise_again(session, patient, row.start, row.end)
    session.commit()
    for scenario in scenarios_of(session, patient) if row.taught["uploads"] else ():
        train_if_possible(session, jobs, scenario)


def _identity(given: CorrectionRow | NewCorrection) -> tuple[object, ...]:
    return given.start, given.end, name_key(given.activity or ""), name_key(given.context or "")


def _spelt_as_in(names: Sequence[str], name: str) -> str:
    for known in names:
        if name_key(known) == name_key(name):
            return known
    raise InvalidInput(f"the scenario has no activity {quoted(name)}; {suggestion(name, names)}")


def _scenario_then(session: Session, patient: UserRow, new: NewCorrection) -> ScenarioRow:
    scenario_id = session.scalar(
        select(ResultRow.scenario_id)
        .filter_by(patient_id=patient.id)
        .where(ResultRow.start > new.start - _WINDOW, ResultRow.start < new.end)
        .where(ResultRow.status.in_((Status.RECOGNISED, Status.UNKNOWN)))
        .order_by(ResultRow.start)
        .limit(1)
    )
    if scenario_id is None:
        raise InvalidInput("nothing was measured live in this time, so there is nothing to correct")
    return session.get_one(ScenarioRow, scenario_id)
