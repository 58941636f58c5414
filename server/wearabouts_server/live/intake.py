"""The one way in for live data. Whatever arrives during a commit shares the next one.

So the cost of a commit falls as the load rises, and a reply still follows its commit.
"""

import asyncio
import queue
import threading
from collections.abc import Sequence

from sqlalchemy import Engine
from sqlalchemy.exc import IntegrityError, OperationalError

from wearabouts_messages.errors import ServerUnavailable
from wearabouts_messages.result import Result
from wearabouts_server.live.arrivals import Arrival, Entry
from wearabouts_server.live.ledger import Ledger
from wearabouts_server.live.notifier import Notifier
from wearabouts_server.live.service import Answering, Outcome
from wearabouts_server.live.turns import standing_still
from wearabouts_server.training.model_store import ModelCache

_LARGEST_BATCH = 64


class Intake:
    def __init__(
        self, engine: Engine, models: ModelCache, notifier: Notifier, most_waiting: int
    ) -> None:
        self._engine, self._models, self._notifier = engine, models, notifier
        self._most_waiting = most_waiting
        self._queue: queue.SimpleQueue[Arrival | None] = queue.SimpleQueue()
        self._closed = False
        self._loop: asyncio.AbstractEventLoop | None = None
        self._thread = threading.Thread(target=self._run, name="intake", daemon=True)
        self._thread.start()

    @property
    def waiting(self) -> int:
        return self._queue.qsize()

    def check_room(self) -> None:
        """A long line would help no one: the client keeps what is refused, and sends it again."""
        if self._closed or self.waiting >= self._most_waiting:
            raise ServerUnavailable("the server is too busy; nothing was stored")

    def submit(self, arrival: Arrival) -> Arrival:
        """Its `reply` comes later."""
        self.check_room()
        self._queue.put(arrival)
        return arrival

    async def answer(self, arrival: Arrival) -> Result:
        self._loop = asyncio.get_running_loop()
        return await asyncio.wrap_future(self.submit(arrival).reply)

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
            if wanted := [a for a in batch if a and a.reply.set_running_or_notify_cancel()]:
                self._settle(wanted, suspicious=False)
            if any(arrival is None for arrival in batch):
                return

    def _settle(self, arrivals: Sequence[Arrival], *, suspicious: bool) -> None:
        outcomes: Sequence[Outcome]
        try:
            outcomes = self._commit(arrivals, suspicious)
        except Exception as error:
            if isinstance(error, IntegrityError) and not suspicious:
                return self._settle(arrivals, suspicious=True)
            if len(arrivals) > 1 and not isinstance(error, OperationalError):
                for arrival in arrivals:  # so that only the one at fault fails
                    self._settle([arrival], suspicious=True)
                return None
            outcomes = [error] * len(arrivals)
        for arrival, outcome in zip(arrivals, outcomes, strict=True):
            if isinstance(outcome, Exception):
                arrival.reply.set_exception(outcome)
            else:
                arrival.reply.set_result(outcome.result if isinstance(outcome, Entry) else outcome)
        return None

    def _commit(self, arrivals: Sequence[Arrival], suspicious: bool) -> list[Outcome]:
        with self._engine.begin() as connection:
            work = Answering(Ledger(connection, arrivals), self._models, suspicious)
            with standing_still(self._loop if len(arrivals) > 1 else None):
                outcomes = work.answer(arrivals)
            with_news = work.finish()
        self._notifier.notify(*with_news)
        return outcomes
