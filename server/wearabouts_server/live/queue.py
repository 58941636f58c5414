"""The one way in for live data. Whatever arrives during a commit shares the next one.

So the cost of a commit falls as the load rises, and a reply still follows its commit.
"""

import asyncio
import queue
import threading
from collections.abc import Sequence
from typing import Annotated

from sqlalchemy import Engine
from sqlalchemy.exc import IntegrityError, OperationalError

from wearabouts_messages.errors import ServerUnavailable
from wearabouts_messages.result import Result
from wearabouts_server.live.event_loop import pausing
from wearabouts_server.live.requests import LiveRequest, PendingResult
from wearabouts_server.live.service import LiveBatch, Outcome
from wearabouts_server.live.store import LiveStore
from wearabouts_server.notifications.notifier import Notifier
from wearabouts_server.training.model_store import ModelCache
from wearabouts_server.web.dependencies import provided

_LARGEST_BATCH = 64


class LiveQueue:
    """One thread that answers all waiting live requests in one transaction."""

    def __init__(
        self, engine: Engine, models: ModelCache, notifier: Notifier, most_waiting: int
    ) -> None:
        self._engine, self._models, self._notifier = engine, models, notifier
        self._most_waiting = most_waiting
        self._queue: queue.SimpleQueue[LiveRequest | None] = queue.SimpleQueue()
        self._closed = False
        self._loop: asyncio.AbstractEventLoop | None = None
        self._thread = threading.Thread(target=self._run, name="live_queue", daemon=True)
        self._thread.start()

    @property
    def waiting(self) -> int:
        return self._queue.qsize()

    def check_room(self) -> None:
        """Raise `ServerUnavailable` if too many wait.

        A long line would help no one: the client keeps what is refused, and sends it again.
        """
        if self._closed or self.waiting >= self._most_waiting:
            raise ServerUnavailable("the server is too busy; nothing was stored")

    def submit(self, request: LiveRequest) -> LiveRequest:
        """Queue a request and return it. Its `reply` is set after the commit."""
        self.check_room()
        self._queue.put(request)
        return request

    async def answer(self, request: LiveRequest) -> Result:
        """Queue a request, and return its result after the commit."""
        self._loop = asyncio.get_running_loop()
        return await asyncio.wrap_future(self.submit(request).reply)

    def close(self) -> None:
        """Finish what has been taken in."""
        self._closed = True
        self._queue.put(None)
        self._thread.join()

    def _run(self) -> None:
        while True:
            batch = [self._queue.get()]
            while len(batch) < _LARGEST_BATCH and not self._queue.empty():
                batch.append(self._queue.get())
            if wanted := [
                each for each in batch if each and each.reply.set_running_or_notify_cancel()
            ]:
                self._settle(wanted, suspicious=False)
            if any(request is None for request in batch):
                return

    def _settle(self, requests: Sequence[LiveRequest], *, suspicious: bool) -> None:
        outcomes: Sequence[Outcome]
        try:
            outcomes = self._commit(requests, suspicious)
        except Exception as error:
            if isinstance(error, IntegrityError) and not suspicious:
                return self._settle(requests, suspicious=True)
            if len(requests) > 1 and not isinstance(error, OperationalError):
                for request in requests:  # so that only the one at fault fails
                    self._settle([request], suspicious=True)
                return None
            outcomes = [error] * len(requests)
        for request, outcome in zip(requests, outcomes, strict=True):
            if isinstance(outcome, Exception):
                request.reply.set_exception(outcome)
            else:
                request.reply.set_result(
                    outcome.result if isinstance(outcome, PendingResult) else outcome
                )
        return None

    def _commit(self, requests: Sequence[LiveRequest], suspicious: bool) -> list[Outcome]:
        with self._engine.begin() as connection:
            work = LiveBatch(LiveStore(connection, requests), self._models, suspicious)
            with pausing(self._loop if len(requests) > 1 else None):
                outcomes = work.answer(requests)
            with_news = work.finish()
        self._notifier.notify(*with_news)
        return outcomes


LiveQueueDep = Annotated[LiveQueue, provided(LiveQueue)]
