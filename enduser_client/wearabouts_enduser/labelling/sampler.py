"""While a context is labelled, observe the surroundings now and then (Xu 2011, 4.2)."""

import threading
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from wearabouts_sensors.ambient.surroundings import Surroundings

_SAVE_PERIOD_S = 1.0


class ContextSampler:
    """Appends labelled observations to a file that `train` reads."""

    def __init__(self, label_log: Path, surroundings: Callable[[], Surroundings]) -> None:
        self.path = label_log.with_suffix(".observations.jsonl")
        self._surroundings = surroundings
        self._context: str | None = None
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def follow(self, context: str | None) -> None:
        """Observe under this label from now on, or with None stop observing."""
        if context == self._context:
            return
        if self._thread:
            self._stopping.set()
            self._thread.join()
        self._context, self._stopping, self._thread = context, threading.Event(), None
        if context:
            self._thread = threading.Thread(
                target=self._run, args=(context, self._surroundings()), daemon=True
            )
            self._thread.start()

    def _run(self, context: str, surroundings: Surroundings) -> None:
        stopped = False
        while not stopped:
            stopped = self._stopping.wait(_SAVE_PERIOD_S)
            with self.path.open("a", encoding="utf-8") as file:
                for seen in surroundings.take(datetime.now(UTC)):
                    # With this machine's offset, since the time of day is what is learnt from it.
                    fields = {"context": context, "time": seen.time and seen.time.astimezone()}
                    print(
                        seen.model_copy(update=fields).model_dump_json(exclude_none=True), file=file
                    )
        surroundings.close()
