"""Work that the server does by itself, again and again."""

import logging
import threading
import time
from collections.abc import Callable

Work = Callable[[], bool | None]  # true if there is more to do at once

_REST = 4  # times as long as it worked: even a backlog leaves most of the time to live windows
_log = logging.getLogger(__name__)


class Scheduler:
    """Each has a thread, so that a slow one holds up no other. All are safe on every replica."""

    def __init__(self) -> None:
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []

    def every(self, period_s: float, name: str, work: Work) -> None:
        thread = threading.Thread(target=self._run, args=(period_s, name, work), daemon=True)
        self._threads.append(thread)
        thread.start()

    def close(self) -> None:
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
