"""Decide whether a scenario can be trained, and start the job."""

from contextlib import suppress

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearabouts_messages.errors import TooLittleData
from wearabouts_models.training import require_enough
from wearabouts_server.jobs.queue import JobQueue
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.training import data_store, model_store


def start_training(session: Session, jobs: JobQueue, row: ScenarioRow, *, partial: bool) -> JobRow:
    """Start a training job and return it. Raise `TooLittleData` if too much is lacking."""
    state = data_store.state_for(session, row)
    require_enough(state, partial=partial)
    arguments = {"partial": partial}
    # A job reads its data when it starts, so one that is still waiting serves this request too.
    for waiting in session.scalars(select(JobRow).filter_by(scenario_id=row.id, state="queued")):
        if (waiting.kind, waiting.arguments) == ("train", arguments):
            return waiting
    job = JobRow(kind="train", user_id=row.patient_id, scenario_id=row.id, arguments=arguments)
    jobs.start(session, job)
    return job


def train_if_possible(session: Session, jobs: JobQueue, row: ScenarioRow) -> None:
    """Train again after an edit, unless that would leave out what the patient never skipped."""
    state = data_store.state_for(session, row)
    model = model_store.current_info(session, row)
    lacking = {*state.activities_asked_for, *state.contexts_needed}
    has_data = (
        model or any(state.activity_seconds.values()) or any(state.context_observations.values())
    )
    if has_data and lacking <= set(model.left_out if model else ()):
        with suppress(TooLittleData):
            start_training(session, jobs, row, partial=bool(lacking))
