"""Sends falls on a thread of their own, so that no backlog and no slow window holds one up."""

import threading
from collections.abc import Callable
from contextlib import suppress

from wearabouts_enduser.account import PatientAccount
from wearabouts_enduser.outbox import Outbox
from wearabouts_messages import (
    FallReport,
    FallWatchReport,
    NotLoggedIn,
    ServerUnavailable,
    WearaboutsError,
)

_RETRY_S = 1.0
_WATCH_RETRY_S = 15.0


class FallSender:
    """Sends the falls in the outbox, and the latest report of whether falls are watched."""

    def __init__(
        self, account: PatientAccount, outbox: Outbox, tell: Callable[[str], None]
    ) -> None:
        self._account, self._outbox, self._tell = account, outbox, tell
        self._watch: tuple[str, FallWatchReport] | None = None
        self._watch_sent: object = None
        self._sending, self._wake, self._stopping = threading.Lock(), threading.Event(), False
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> None:
        """Start the thread."""
        self._thread.start()

    def stop(self, *, after_last_try: bool) -> None:
        """End the thread. With `after_last_try`, try once more to send what waits."""
        self._stopping = True
        self.wake()
        self._thread.join()
        if after_last_try:
            with suppress(WearaboutsError):
                self.send_all()

    def wake(self) -> None:
        """Send what has just been put in the outbox."""
        self._wake.set()

    def report_watch(self, scenario_id: str, report: FallWatchReport) -> None:
        """Queue a report of whether falls are watched, in place of any that is still unsent."""
        self._watch = scenario_id, report
        self.wake()

    def send_all(self) -> None:
        """Send what waits, or raise the reason why some of it cannot be sent now."""
        with self._sending:
            self._send_falls()
            if (watch := self._watch) and watch is not self._watch_sent:
                try:
                    self._account.client.report_fall_watch(*watch)
                except (ServerUnavailable, NotLoggedIn):
                    raise
                except WearaboutsError:  # such as a server too old to know of it
                    pass
                self._watch_sent = watch

    def _send_falls(self) -> None:
        problem = None
        for entry in self._outbox.waiting(kind="fall"):
            assert isinstance(entry.item, FallReport)
            try:
                self._account.client.report_fall(entry.scenario_id, entry.item)
                self._outbox.remove(entry)
            except (ServerUnavailable, NotLoggedIn) as error:
                problem = error  # the next is still tried, in case this one is at fault
            except WearaboutsError as error:
                self._outbox.set_aside(entry, str(error))
                self._tell(f"A possible fall could not be reported to your clinic: {error}")
        if problem:
            raise problem

    def _run(self) -> None:
        while not self._stopping:
            self._wake.clear()
            wait_s = None
            try:
                self.send_all()
            except WearaboutsError as error:
                wait_s = _RETRY_S
                with suppress(WearaboutsError):
                    if isinstance(error, NotLoggedIn):
                        self._account.reload_token()
                    if not self._outbox.waiting(1, "fall"):
                        wait_s = _WATCH_RETRY_S
            if not self._stopping:
                self._wake.wait(wait_s)
