"""Wakes subscribers when a patient has news. The news itself is read from the database."""

import asyncio
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Notifier:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: dict[int, dict[asyncio.Event, asyncio.AbstractEventLoop]] = {}
        self.closed = False

    @contextmanager
    def listening(self, patient_id: int) -> Iterator[asyncio.Event]:
        event = asyncio.Event()
        with self._lock:
            self._waiting.setdefault(patient_id, {})[event] = asyncio.get_running_loop()
        try:
            yield event
        finally:
            with self._lock:
                del self._waiting[patient_id][event]

    def notify(self, patient_id: int) -> None:
        """May be called from any thread."""
        with self._lock:
            for event, loop in self._waiting.get(patient_id, {}).items():
                loop.call_soon_threadsafe(event.set)

    def close(self) -> None:
        self.closed = True
        for patient_id in list(self._waiting):
            self.notify(patient_id)
