"""Run one job. All that it needs and all that it makes is in the database or the data folder."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache

from sqlalchemy import Update, update
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from wearabouts_messages.errors import WearaboutsError
from wearabouts_server.database import Sessions, connect, now, sessions_for
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.logs import kind_of
from wearabouts_server.settings import Settings

Progress = Callable[[float, str], None]  # the share that is done, and what is being done
# A task returns its last word. What it leaves uncommitted is committed with the job's end.
Task = Callable[[Session, JobRow, Progress], str]
RunJob = Callable[[Settings, str], None]  # given a job's id; it must be importable by a worker

_PROGRESS_PERIOD_S = 0.2
_log = logging.getLogger(__name__)


@cache
def _sessions(database_url: str) -> Sessions:
    return sessions_for(connect(database_url))


def run_task(tasks: Mapping[str, Task], settings: Settings, job_id: str) -> None:
    """Claim a queued job and run the task of its kind.

    If the database goes away the job is left as it is, and run again when its lease ends.
    """
    sessions = _sessions(settings.database_url)
    try:
        with sessions(info={"data_dir": settings.data_dir.resolve()}) as session:
            claim = update(JobRow).filter_by(id=job_id, state="queued").returning(JobRow)
            started = {"state": "running", "attempts": JobRow.attempts + 1, "heartbeat": now()}
            job = session.scalar(claim.values(started))
            session.commit()
            if job:
                # If we are taken for dead and it is started again, this matches nothing.
                ours = update(JobRow).filter_by(id=job_id, state="running", attempts=job.attempts)
                with _beating(sessions, ours, settings.job_lease_s / 4) as report:
                    _finish(session, tasks, job, ours, report)
    except OperationalError as error:
        _log.error("job %s lost the database: %s", job_id, kind_of(error))


def _finish(
    session: Session, tasks: Mapping[str, Task], job: JobRow, ours: Update, report: Progress
) -> None:
    job_id = job.id
    try:
        ending = ours.values(
            state="done", progress=1, message=tasks[job.kind](session, job, report)
        )
        session.flush()
    except OperationalError:
        raise
    except Exception as error:
        session.rollback()
        message = str(error)
        if not isinstance(error, WearaboutsError):
            _log.exception("job %s failed", job_id)
            message = "the job failed unexpectedly; the server's log has the place"
        ending = ours.values(state="failed", message=message)
    if session.connection().execute(ending).rowcount:
        session.commit()


@contextmanager
def _beating(sessions: Sessions, ours: Update, period_s: float) -> Iterator[Progress]:
    """Write the progress and the heartbeat from a thread, so that the work never waits for it."""
    latest: dict[str, object] = {}
    stopping = threading.Event()

    def beat() -> None:
        written, written_s = dict(latest), time.monotonic()
        while not stopping.wait(_PROGRESS_PERIOD_S):
            if latest != written or time.monotonic() - written_s > period_s:
                written, written_s = dict(latest), time.monotonic()
                with suppress(OperationalError), sessions.begin() as session:
                    session.connection().execute(ours.values(heartbeat=now(), **written))

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield lambda share, message: latest.update(progress=round(share, 3), message=message)
    finally:
        stopping.set()
