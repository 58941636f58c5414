"""The host's time: the real one, or a simulated one that runs at any speed."""

import math
import time
from datetime import UTC, datetime, timedelta
from typing import Protocol

_WALL_STEP_S = 0.5


class Clock(Protocol):
    """The host's time, as the sensor stack sees it."""

    simulated: bool  # if so it moves only in `sleep`, and one thread must do everything

    def now_s(self) -> float:
        """Return the seconds from some origin. They never go back."""

    def sleep(self, duration_s: float) -> None:
        """Wait until this much of the clock's time has passed."""

    def instant(self, time_s: float) -> datetime:
        """Return the UTC instant of a time that `now_s` gave."""


class SystemClock:
    """The real clock: monotonic seconds, with instants that follow the system's date."""

    simulated = False

    def __init__(self) -> None:
        self._unix_offset_s = time.time() - time.monotonic()

    def now_s(self) -> float:
        return time.monotonic()

    def sleep(self, duration_s: float) -> None:
        time.sleep(duration_s)

    def instant(self, time_s: float) -> datetime:
        # Follow the wall clock after a suspend or a correction, but not its jitter.
        offset_s = time.time() - time.monotonic()
        if abs(offset_s - self._unix_offset_s) > _WALL_STEP_S:
            self._unix_offset_s = offset_s
        return datetime.fromtimestamp(time_s + self._unix_offset_s, UTC)


class SimulatedClock:
    """Reads `start_s` at the instant `start`, and runs `speed` times as fast as the real one."""

    simulated = True

    def __init__(self, start: datetime, start_s: float = 0.0, speed: float = math.inf) -> None:
        self._start = start.astimezone(UTC)
        self._start_s = self._now_s = start_s
        self._speed = speed
        self._real_s: float | None = None

    def now_s(self) -> float:
        return self._now_s

    def sleep(self, duration_s: float) -> None:
        self._now_s += duration_s
        self._real_s = (self._real_s or time.monotonic()) + duration_s / self._speed
        if (ahead_s := self._real_s - time.monotonic()) > 0:
            time.sleep(ahead_s)

    def instant(self, time_s: float) -> datetime:
        return self._start + timedelta(seconds=time_s - self._start_s)
