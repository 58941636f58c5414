"""Worker processes on this machine, so that training never holds up a live window."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial

from wearabouts_server.jobs.worker import RunJob
from wearabouts_server.logs import log_to_standard_error
from wearabouts_server.settings import Settings


class Pool:
    """A runner that gives jobs to processes of its own, which it starts at the first job."""

    def __init__(
        self, settings: Settings, run_job: RunJob, on_death: Callable[[str], None]
    ) -> None:
        self._settings, self._run_job, self._on_death = settings, run_job, on_death
        self._lock = threading.Lock()
        self._executor: ProcessPoolExecutor | None = None
        self._held: set[str] = set()
        self._closed = False

    def send(self, job_id: str) -> None:
        with self._lock:
            if self._closed or job_id in self._held:
                return
            try:
                self._executor = self._executor or self._new_executor()
                future = self._executor.submit(self._run_job, self._settings, job_id)
            except BrokenProcessPool:
                self._executor = self._new_executor()
                future = self._executor.submit(self._run_job, self._settings, job_id)
            self._held.add(job_id)
        future.add_done_callback(partial(self._on_end, job_id))

    def close(self) -> None:
        """Let the running jobs end. The waiting ones stay in the database for the next start."""
        with self._lock:
            self._closed = True
        if self._executor:
            self._executor.shutdown(cancel_futures=True)

    def _new_executor(self) -> ProcessPoolExecutor:
        context = multiprocessing.get_context("spawn")  # a fork would copy the server's locks
        setup = partial(_become_worker, self._settings.log_level)
        return ProcessPoolExecutor(self._settings.training_workers, context, setup)

    def _on_end(self, job_id: str, future: Future[None]) -> None:
        self._held.discard(job_id)
        if not future.cancelled() and future.exception():
            # The executor may hold its own lock while it calls back, so go on from elsewhere.
            threading.Thread(target=self._on_death, args=(job_id,), daemon=True).start()


def _become_worker(log_level: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then stops us
    log_to_standard_error(log_level)
    if hasattr(os, "nice"):
        os.nice(10)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
