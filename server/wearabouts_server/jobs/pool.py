"""Worker processes on this machine, so that training never holds up a live window."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearabouts_server.database import Sessions
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.jobs.worker import run_job
from wearabouts_server.settings import Settings

MOST_ATTEMPTS = 3


class JobPool:
    """A job whose worker or server dies is run again, and fails visibly if that keeps happening."""

    def __init__(self, sessions: Sessions, settings: Settings) -> None:
        self._sessions = sessions
        self._settings = settings
        self._lock = threading.Lock()
        self._executor: ProcessPoolExecutor | None = None
        self._closed = False

    def start(self, session: Session, job: JobRow) -> JobRow:
        session.add(job)
        session.commit()
        self._submit(job.id)
        return job

    def resume(self) -> None:
        """Take up the jobs that the last run of the server left."""
        unfinished = select(JobRow.id).where(JobRow.state.in_(("queued", "running")))
        with self._sessions() as session:
            for job_id in session.scalars(unfinished.order_by(JobRow.created)).all():
                self._retry(job_id, tries=0)

    def close(self) -> None:
        """Let the running jobs end. The waiting ones stay in the database for the next start."""
        with self._lock:
            self._closed = True
        if self._executor:
            self._executor.shutdown(cancel_futures=True)

    def _submit(self, job_id: str, tries: int = 0) -> None:
        work = partial(
            run_job, self._settings.database_url, self._settings.data_dir.resolve(), job_id
        )
        with self._lock:
            if self._closed:
                return
            try:
                self._executor = self._executor or self._new_executor()
                future = self._executor.submit(work)
            except BrokenProcessPool:
                self._executor = self._new_executor()
                future = self._executor.submit(work)
        future.add_done_callback(partial(self._on_end, job_id, tries + 1))

    def _new_executor(self) -> ProcessPoolExecutor:
        context = multiprocessing.get_context("spawn")  # a fork would copy the server's locks
        return ProcessPoolExecutor(self._settings.training_workers, context, _become_worker)

    def _on_end(self, job_id: str, tries: int, future: Future[None]) -> None:
        if not future.cancelled() and future.exception():
            # The executor may hold its own lock while it calls back, so resubmit from elsewhere.
            threading.Thread(target=self._retry, args=(job_id, tries), daemon=True).start()

    def _retry(self, job_id: str, tries: int) -> None:
        """`attempts` counts the starts; `tries` also counts workers that never got that far."""
        with self._sessions.begin() as session:
            job = session.get_one(JobRow, job_id)
            if job.state in ("done", "failed"):
                return
            if job.attempts >= MOST_ATTEMPTS or tries >= 3 * MOST_ATTEMPTS:
                job.state, job.message = "failed", "its worker kept stopping; is memory short?"
                return
            job.state = "queued"
        self._submit(job_id, tries)


def _become_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then stops us
    if hasattr(os, "nice"):
        os.nice(10)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
