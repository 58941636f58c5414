"""Run one job. All that it needs and all that it makes is in the database or the data folder."""

import logging
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path

from sqlalchemy import update
from sqlalchemy.orm import Session

from wearabouts_messages.errors import WearaboutsError
from wearabouts_models.activity.learning import Progress
from wearabouts_server.database import Sessions, connect, sessions_for
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.priors.cohort import learn_cohort
from wearabouts_server.studies.importing import import_upload
from wearabouts_server.studies.tasks import (
    classify_recording,
    evaluate_study,
    measure_recording,
    train_study,
)
from wearabouts_server.training.task import train_scenario

# A task returns its last word. What it leaves uncommitted is committed with the job's end.
TASKS: dict[str, Callable[[Session, JobRow, Progress], str]] = {
    "train": train_scenario,
    "cohort": learn_cohort,
    "import": import_upload,
    "train_study": train_study,
    "classify": classify_recording,
    "measure": measure_recording,
    "evaluate": evaluate_study,
}

_PROGRESS_PERIOD_S = 0.2
_log = logging.getLogger(__name__)


@cache
def _sessions(database_url: str) -> Sessions:
    return sessions_for(connect(database_url))


def run_job(database_url: str, data_dir: Path, job_id: str) -> None:
    sessions = _sessions(database_url)
    this_job = update(JobRow).filter_by(id=job_id)
    reported_at_s = 0.0

    def report(share: float, message: str) -> None:
        nonlocal reported_at_s
        if time.monotonic() - reported_at_s >= _PROGRESS_PERIOD_S:
            reported_at_s = time.monotonic()
            with sessions.begin() as own:
                own.execute(this_job.values(progress=round(share, 3), message=message))

    with sessions(info={"data_dir": data_dir}) as session:
        claim = this_job.filter_by(state="queued").returning(JobRow)
        job = session.scalar(claim.values(state="running", attempts=JobRow.attempts + 1))
        session.commit()
        if job is None:
            return
        try:
            message = TASKS[job.kind](session, job, report)
            session.execute(this_job.values(state="done", progress=1, message=message))
        except Exception as error:
            session.rollback()
            message = str(error)
            if not isinstance(error, WearaboutsError):
                _log.exception("job %s failed", job_id)
                message = "the job failed unexpectedly; the server's log has the cause"
            session.execute(this_job.values(state="failed", message=message))
        session.commit()
