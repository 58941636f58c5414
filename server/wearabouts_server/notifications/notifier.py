"""Wakes subscribers when a patient has results, or an expert alerts."""

import asyncio
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager


class Notifier:
    """Wakes the streams that listen for a user's id."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: dict[int, dict[asyncio.Event, asyncio.AbstractEventLoop]] = {}
        self.closed = False
        self.pass_on: Callable[[Iterable[int]], None] = lambda _: None  # to other replicas

    @contextmanager
    def listening(self, user_id: int) -> Iterator[asyncio.Event]:
        """Yield an event that is set whenever this user has news."""
        event = asyncio.Event()
        with self._lock:
            self._waiting.setdefault(user_id, {})[event] = asyncio.get_running_loop()
        try:
            yield event
        finally:
            with self._lock:
                del self._waiting[user_id][event]

    def notify(self, *user_ids: int) -> None:
        """Wake these users' streams on every replica. Any thread may call it."""
        self.wake(user_ids)
        self.pass_on(user_ids)

    def wake(self, user_ids: Iterable[int]) -> None:
        """Wake these users' streams on this replica."""
        with self._lock:
            for user_id in user_ids:
                for event, loop in self._waiting.get(user_id, {}).items():
                    loop.call_soon_threadsafe(event.set)

    def wake_all(self) -> None:
        """Wake every stream on this replica."""
        self.wake(self._waiting)

    def close(self) -> None:
        """Make every stream end."""
        self.closed = True
        self.wake_all()
