"""Work that the server does by itself, again and again."""

import logging
import threading
import time
from collections.abc import Callable

Work = Callable[[], bool | None]  # true if there is more to do at once

_REST = 4  # times as long as it worked: even a backlog leaves most of the time to live windows
_log = logging.getLogger(__name__)


class Scheduler:
    """Repeats work, each kind on a thread of its own, so that a slow one holds up no other.

    All of it must be safe to run on every replica at once.
    """

    def __init__(self) -> None:
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []

    def every(self, period_s: float, name: str, work: Work) -> None:
        """Call `work` each `period_s`, or sooner while it returns true. `name` is for the log."""
        thread = threading.Thread(target=self._run, args=(period_s, name, work), daemon=True)
        self._threads.append(thread)
        thread.start()

    def close(self) -> None:
        """Stop, after the work in hand."""
        self._stopping.set()
        for thread in self._threads:
            thread.join()

    def _run(self, period_s: float, name: str, work: Work) -> None:
        wait_s = min(period_s, 1.0)
        while not self._stopping.wait(wait_s):
            try:
                started_s = time.monotonic()
                more = work()
                wait_s = min(_REST * (time.monotonic() - started_s), period_s) if more else period_s
            except Exception:
                _log.exception("%s failed, and will be tried again", name)
                wait_s = period_s
