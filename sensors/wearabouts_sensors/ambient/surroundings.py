"""Where live observations come from."""

from collections import deque
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Protocol

from wearabouts_messages.observation import Observation
from wearabouts_sensors.ambient.clock import CLOCK_PERIOD_S


class Surroundings(Protocol):
    """A supply of context observations."""

    def take(self, until: datetime) -> list[Observation]:
        """Return the observations made since the last call, up to a moment, in time order."""

    def close(self) -> None:
        """Stop looking."""
        return


class ReplayedSurroundings(Surroundings):
    """`Surroundings` that give recorded observations as their times come."""

    def __init__(self, observations: Sequence[Observation]) -> None:
        timed = ((item.time, item) for item in observations if item.time)
        self._waiting = deque(sorted(timed, key=lambda pair: pair[0]))

    def take(self, until: datetime) -> list[Observation]:
        due = []
        while self._waiting and self._waiting[0][0] <= until:
            due.append(self._waiting.popleft()[1])
        return due


class ClockSurroundings(Surroundings):
    """`Surroundings` that give the time of day alone, once a minute."""

    def __init__(self, start: datetime) -> None:
        self._next = start

    def take(self, until: datetime) -> list[Observation]:
        due = []
        while self._next <= until:
            due.append(Observation(time=self._next))
            self._next += timedelta(seconds=CLOCK_PERIOD_S)
        return due


class _Timed(Protocol):
    """The times of a `Recording` or an `OpenRecording`."""

    @property
    def start_s(self) -> float: ...

    @property
    def end_s(self) -> float: ...

    @property
    def dated(self) -> bool: ...


def timed_beside(
    observations: Sequence[Observation], recording: _Timed, start: datetime
) -> list[Observation]:
    """Return observations to go with a recording that is played from `start`.

    Those with times keep their place in a dated recording, and begin with an undated one. Those
    without are spread evenly over it.
    """
    times = [item.time for item in observations if item.time]
    if len(times) < len(observations):
        step = timedelta(seconds=recording.end_s - recording.start_s) / len(observations)
        times = [start + index * step for index in range(len(observations))]
    elif times:
        began = datetime.fromtimestamp(recording.start_s, UTC) if recording.dated else min(times)
        times = [time + (start - began) for time in times]
    return [
        item.model_copy(update={"time": time})
        for item, time in zip(observations, times, strict=True)
    ]
