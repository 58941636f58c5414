"""The database says what is to be done. A runner only carries a job's id to a worker.

So a job outlives its worker, its server and Redis: one whose heartbeat stops is run again, one
that was never picked up is sent again, and one that keeps dying fails visibly.
"""

from collections import Counter
from datetime import timedelta
from typing import Protocol

from sqlalchemy import ColumnElement, select, update
from sqlalchemy.orm import Session

from wearabouts_server.database import Sessions, now
from wearabouts_server.jobs.tables import JobRow

MOST_ATTEMPTS = 5
_SENT_AGAIN_AT_ONCE = 10


class Runner(Protocol):
    """What carries jobs' ids to workers."""

    def send(self, job_id: str) -> None:
        """Send a job's id to a worker. It may be lost, or arrive twice."""

    def close(self) -> None: ...


class JobQueue:
    """Starts jobs, and starts them again if their heartbeat stops for `lease_s`."""

    def __init__(self, sessions: Sessions, runner: Runner, lease_s: float) -> None:
        self._sessions, self._runner, self._lease = sessions, runner, timedelta(seconds=lease_s)
        self._deaths: Counter[str] = Counter()

    def start(self, session: Session, *jobs: JobRow) -> None:
        """Commit the session with these jobs in it, and then send them."""
        session.add_all(jobs)
        session.commit()
        for job in jobs:
            self._runner.send(job.id)

    def run_due(self) -> None:
        """Send again the jobs whose lease has run out."""
        self.recover(JobRow.heartbeat < now() - self._lease)

    def after_death(self, job_id: str) -> None:
        """Send a job again after its worker has died.

        A death also throws out the jobs that waited, which is no fault of theirs. But workers that
        never get as far as starting one must not be tried for ever.
        """
        self._deaths[job_id] += 1
        if self._deaths[job_id] > 2 * MOST_ATTEMPTS:
            with self._sessions.begin() as session:
                session.execute(update(JobRow).filter_by(id=job_id).values(attempts=MOST_ATTEMPTS))
        self.recover(JobRow.id == job_id)

    def recover(self, condition: ColumnElement[bool]) -> None:
        """Send again the oldest unfinished jobs that meet a condition, or fail those tried too
        often.
        """
        lost = condition & JobRow.state.in_(("queued", "running"))
        with self._sessions.begin() as session:
            oldest = select(JobRow.id).where(lost).order_by(JobRow.created)
            if not (ids := session.scalars(oldest.limit(_SENT_AGAIN_AT_ONCE)).all()):
                return
            these = update(JobRow).where(lost, JobRow.id.in_(ids))
            failure = {"state": "failed", "message": "its worker kept stopping; is memory short?"}
            session.execute(these.where(JobRow.attempts >= MOST_ATTEMPTS).values(failure))
            again = these.values(state="queued", message="waiting its turn", heartbeat=now())
            ids = session.scalars(again.returning(JobRow.id)).all()
        for job_id in ids:
            self._runner.send(job_id)

    def close(self) -> None:
        self._runner.close()
