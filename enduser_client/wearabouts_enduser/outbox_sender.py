"""Delivers the outbox, in order, for as long as it takes."""

import random
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from wearabouts_enduser.account import PatientAccount
from wearabouts_enduser.fall_sender import FallSender
from wearabouts_enduser.outbox import Item, Outbox, OutboxEntry
from wearabouts_messages import (
    ActivityClip,
    ClientResult,
    ContextSamples,
    FallReport,
    LiveObservation,
    NotLoggedIn,
    Result,
    ServerUnavailable,
    WearaboutsError,
    Window,
)
from wearabouts_messages.errors import ServerFailed

_RETRY_S = (0.5, 15.0)  # the first wait, and the longest
_ANSWERS_KEPT = 16
_MOST_FAILURES = 3  # of the server on one item, before the others go first
_FAILED_RETRY_S = 600.0
_REVIEW_PERIOD_S = 60.0


class OutboxSender:
    """Sends the outbox on a thread, for the length of a `with` block.

    An item may be sent twice, if an acknowledgement is lost; its id makes that harmless.
    """

    def __init__(self, account: PatientAccount, tell: Callable[[str], None]) -> None:
        self.outbox = Outbox(account.folder / "outbox.db")
        self.falls = FallSender(account, self.outbox, tell)
        self.problem: WearaboutsError | None = None  # why nothing is getting through
        self._account, self._tell = account, tell
        self._changed = threading.Condition()
        self._answers: OrderedDict[str, Result | None] = OrderedDict()
        self._refusals_told: set[str] = set()
        self._failures = 0  # of the server, in a row
        self._review_due_s = 0.0
        self._idle = self._stopping = False
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        self.falls.start()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._stopping = True
            self._changed.notify_all()
        self.falls.stop(after_last_try=self.problem is None)
        self._thread.join()
        self.outbox.close()

    @property
    def waiting(self) -> int:
        return self.outbox.counts().get(None, 0)

    def post(self, scenario_id: str, item: Item) -> None:
        """Queue an item for the server. When this returns, it is safe on disk."""
        self.outbox.put(scenario_id, item)
        if isinstance(item, FallReport):
            self.falls.wake()
            return
        with self._changed:
            self._idle = False
            self._changed.notify_all()

    def retry_refused(self) -> None:
        """Send again all that the server refused."""
        self.outbox.retry_refused()
        self.falls.wake()
        with self._changed:
            self._idle = False
            self._refusals_told.clear()
            self._changed.notify_all()

    def answer_to(self, item: Window, wait_s: float) -> Result | None:
        """Return the server's result for a window, or None if it does not come within `wait_s`.

        Nothing is waited for while the server is away.
        """
        with self._changed:
            self._changed.wait_for(lambda: item.id in self._answers or self.problem, wait_s)
            return self._answers.get(item.id)

    def drain(self) -> None:
        """Wait until all is delivered, or raise the reason why it cannot be now."""
        with suppress(ServerFailed):  # a fall that it fails on is tried for ever, but apart
            self.falls.send_all()
        with self._changed:
            self.problem, self._idle = None, False
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._idle or self.problem)
            if self.problem:
                raise self.problem

    def _run(self) -> None:
        retry_s = _RETRY_S[0]
        while not self._stopping:
            try:
                self._deliver_next()
                retry_s = _RETRY_S[0]
            except WearaboutsError as error:
                # The wait is random, so that clients do not all return at once.
                self._back_off(error, retry_s * random.uniform(0.5, 1))
                retry_s = min(2 * retry_s, _RETRY_S[1])

    def _deliver_next(self) -> None:
        if time.monotonic() >= self._review_due_s:
            self._review_due_s = time.monotonic() + _REVIEW_PERIOD_S
            if deleted := self.outbox.review_refused():
                self._tell(f"Deleted what the server has refused for 30 days ({deleted} in all).")
        with self._changed:
            if not (entries := self.outbox.waiting(limit=1)):
                self._idle, self.problem = True, None
                self._changed.notify_all()
                self._changed.wait_for(lambda: not self._idle or self._stopping, _REVIEW_PERIOD_S)
                return
        entry, answer = entries[0], None
        try:
            answer = self._send(entry)
            self._failures = 0
            self.outbox.remove(entry)
        except ServerFailed as error:
            self._failures += 1
            if self._failures % _MOST_FAILURES == 0:
                self._set_aside(entry, error, _FAILED_RETRY_S)
            if self._failures > 2 * _MOST_FAILURES:  # so the fault is not in the items
                raise
            time.sleep(_RETRY_S[0])
            return
        except (ServerUnavailable, NotLoggedIn):
            raise
        except WearaboutsError as error:
            self._set_aside(entry, error, None)
        with self._changed:
            if self.problem:
                self._tell("The server is back.")
            self.problem = None
            if isinstance(entry.item, Window):
                self._answers[entry.item.id] = answer
            if len(self._answers) > _ANSWERS_KEPT:
                self._answers.popitem(last=False)
            self._changed.notify_all()

    def _set_aside(
        self, entry: OutboxEntry, error: WearaboutsError, retry_after_s: float | None
    ) -> None:
        self.outbox.set_aside(entry, str(error), retry_after_s)
        if str(error) not in self._refusals_told:
            self._refusals_told.add(str(error))
            self._tell(f"The server refused some data, which is kept here for 30 days: {error}")

    def _back_off(self, error: WearaboutsError, wait_s: float) -> None:
        with self._changed:
            if type(self.problem) is not type(error):
                self._tell(f"Nothing can be sent now, so it is kept here for later: {error}")
            self.problem = error
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._stopping or not self.problem, wait_s)
        if isinstance(error, NotLoggedIn):
            with suppress(NotLoggedIn):
                self._account.reload_token()

    def _send(self, entry: OutboxEntry) -> Result | None:
        client, scenario_id, item = self._account.client, entry.scenario_id, entry.item
        if isinstance(item, Window):
            return client.send_window(scenario_id, item)
        if isinstance(item, LiveObservation):
            return client.send_observation(scenario_id, item)
        if isinstance(item, ClientResult):
            return client.send_result(scenario_id, item)
        if isinstance(item, ActivityClip):
            client.add_clip(scenario_id, item)
        elif isinstance(item, ContextSamples):
            client.add_context_samples(scenario_id, item)
        return None
