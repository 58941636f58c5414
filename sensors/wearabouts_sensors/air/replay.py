"""Play a recording through the sensor stack, as if its sensors were worn now."""

import math
from datetime import UTC, datetime

import numpy as np

from wearabouts_messages.channels import AXES, placement_of
from wearabouts_messages.recording import Recording, Track
from wearabouts_sensors.air.clocks import Clock, SimulatedClock
from wearabouts_sensors.air.controller import Controller
from wearabouts_sensors.air.interface import Packet, Sensor


class ReplayInterface:
    """Gives each row of a track, as float64 bytes, once the clock has passed its time."""

    def __init__(self, track: Track, clock: Clock) -> None:
        self._track, self._clock = track, clock
        self._next: int | None = None

    def open(self) -> None:
        # A sensor that was switched off has missed what happened meanwhile.
        self._next = 0 if self._next is None else self._rows_due()

    def read(self, timeout_s: float) -> bytes:
        if self._next == len(self._track.times_s):
            raise EOFError
        rows = slice(self._next, self._rows_due())
        self._next = rows.stop
        return np.column_stack([self._track.times_s[rows], self._track.values[rows]]).tobytes()

    def write(self, data: bytes) -> None:
        """A recording takes no commands."""

    def close(self) -> None:
        """There is nothing to release."""

    def _rows_due(self) -> int:
        return int(np.searchsorted(self._track.times_s, self._clock.now_s(), "right"))


class ReplayCodec:
    """Reads the rows that a `ReplayInterface` gives."""

    silence_s = math.inf  # a gap in a recording is not a fault to repair
    battery_percent: float | None = None
    damaged = 0

    def __init__(self, track: Track) -> None:
        self.channels = AXES if track.is_motion else track.channels
        self._rate_hz = track.rate_hz

    def start(self, rate_hz: float | None) -> list[bytes]:
        return []

    def stop(self) -> list[bytes]:
        return []

    def due(self, now_s: float) -> list[bytes]:
        return []

    def feed(self, data: bytes, now_s: float) -> list[Packet]:
        rows = np.frombuffer(data).reshape(-1, 1 + len(self.channels))
        return [Packet(self.channels, rows[:, 0], rows[:, 1:], self._rate_hz, on_host_clock=True)]


def replay(
    recording: Recording, *, speed: float = 1.0, start: datetime | None = None
) -> Controller:
    """Return a controller whose sensors play the recording.

    A `speed` of `math.inf` is as fast as it is polled. It begins at `start`; by default when it was
    recorded or, if it has no dates, now.
    """
    if start is None:
        start = (
            datetime.fromtimestamp(recording.start_s, UTC) if recording.dated else datetime.now(UTC)
        )
    clock = SimulatedClock(start, recording.start_s, speed)
    sensors = [
        Sensor(
            placement_of(track.channels[0]) or track.channels[0],
            ReplayInterface(track, clock),
            ReplayCodec(track),
        )
        for track in recording.tracks
    ]
    return Controller(sensors, clock)
