"""Delivers the outbox, in order, for as long as it takes."""

import random
import threading
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from wearabouts_enduser.account import Account
from wearabouts_enduser.outbox import Entry, Item, Outbox
from wearabouts_messages import (
    ActivityClip,
    ClientResult,
    LiveObservation,
    NotLoggedIn,
    Result,
    ServerUnavailable,
    WearaboutsError,
    Window,
)

_RETRY_S = (0.5, 15.0)  # the first wait, and the longest
_ANSWERS_KEPT = 16


class Courier:
    """An item may be sent twice, if an acknowledgement is lost; its id makes that harmless."""

    def __init__(self, account: Account, tell: Callable[[str], None]) -> None:
        self.outbox = Outbox(account.folder / "outbox.db")
        self.problem: WearaboutsError | None = None  # why nothing is getting through
        self._account, self._tell = account, tell
        self._changed = threading.Condition()
        self._answers: OrderedDict[str, Result | None] = OrderedDict()
        self._refusals_told: set[str] = set()
        self._idle = self._stopping = False
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._stopping = True
            self._changed.notify_all()
        self._thread.join()
        self.outbox.close()

    @property
    def waiting(self) -> int:
        return self.outbox.counts().get(None, 0)

    def post(self, scenario_id: str, item: Item) -> None:
        """When this returns, the item is safe on disk."""
        self.outbox.put(scenario_id, item)
        with self._changed:
            self._idle = False
            self._changed.notify_all()

    def answer_to(self, item: Item, wait_s: float) -> Result | None:
        """The server's answer, if it comes in time. Nothing is waited for while it is away."""
        with self._changed:
            self._changed.wait_for(lambda: item.id in self._answers or self.problem, wait_s)
            return self._answers.get(item.id)

    def drain(self) -> None:
        """Wait until all is delivered, or raise the reason why it cannot be now."""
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
                self._hold_up(
                    error, retry_s * random.uniform(0.5, 1)
                )  # clients must not all return at once
                retry_s = min(2 * retry_s, _RETRY_S[1])

    def _deliver_next(self) -> None:
        with self._changed:
            if not (entries := self.outbox.waiting(limit=1)):
                self._idle, self.problem = True, None
                self._changed.notify_all()
                self._changed.wait_for(lambda: not self._idle or self._stopping)
                return
        (entry,), answer = entries, None
        try:
            answer = self._send(entry)
            self.outbox.remove(entry)
        except (ServerUnavailable, NotLoggedIn):
            raise
        except WearaboutsError as error:
            self.outbox.set_aside(entry, str(error))
            if str(error) not in self._refusals_told:
                self._refusals_told.add(str(error))
                self._tell(f"The server refused some data, which is kept here: {error}")
        with self._changed:
            if self.problem:
                self._tell("The server is back.")
            self.problem, self._answers[entry.item.id] = None, answer
            if len(self._answers) > _ANSWERS_KEPT:
                self._answers.popitem(last=False)
            self._changed.notify_all()

    def _hold_up(self, error: WearaboutsError, wait_s: float) -> None:
        with self._changed:
            if type(self.problem) is not type(error):
                self._tell(f"Nothing can be sent now, so it is kept here for later: {error}")
            self.problem = error
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._stopping or not self.problem, wait_s)
        if isinstance(error, NotLoggedIn):
            with suppress(NotLoggedIn):
                self._account.reload_token()

    def _send(self, entry: Entry) -> Result | None:
        client, (_, scenario_id, item) = self._account.client, entry
        if isinstance(item, Window):
            return client.send_window(scenario_id, item)
        if isinstance(item, LiveObservation):
            return client.send_observation(scenario_id, item)
        if isinstance(item, ClientResult):
            return client.send_result(scenario_id, item)
        if isinstance(item, ActivityClip):
            client.add_clip(scenario_id, item)
        else:
            client.add_context_samples(scenario_id, item)
        return None
