"""What several codecs need."""

from collections import deque

import numpy as np

from wearabouts_messages.recording import measured_rate_hz
from wearabouts_messages.window import Floats
from wearabouts_sensors.air.interface import Packet

_RATE_MEMORY_S = 1.5
_RATE_PERIOD_S = 0.25


def unpack_bits(data: bytes, width: int, count: int, *, signed: bool) -> Floats:
    """Return `count` fields of `width` bits, packed lowest bit first."""
    bits = np.unpackbits(np.frombuffer(data, np.uint8), count=width * count, bitorder="little")
    weights = 2.0 ** np.arange(width)
    if signed and width:
        weights[-1] *= -1
    return bits.reshape(count, width) @ weights


def reading(channel: str, value: float, time_s: float, *, on_host_clock: bool) -> Packet:
    """Return a packet of one value of a vital sign, which devices give about once a second."""
    return Packet((channel,), np.array([time_s]), np.array([[value]], float), 1.0, on_host_clock)


class PeriodicTimer:
    """A callable that is true when asked for the first time, and then once a period."""

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._next_s = -np.inf

    def __call__(self, now_s: float) -> bool:
        if due := now_s >= self._next_s:
            self._next_s = now_s + self._period_s
        return due


class RateMeter:
    """Measures the rate that a device really runs at, from its recent times."""

    def __init__(self, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self._recent: deque[Floats] = deque()
        self._measured_at_s = -np.inf

    @property
    def settled(self) -> bool:
        """Whether enough times have been seen to trust `rate_hz`."""
        return bool(self._recent) and self._recent[-1][-1] - self._recent[0][0] >= 0.5

    def forget(self) -> None:
        """Drop the times seen so far, as after a change of rate."""
        self._recent.clear()

    def add(self, times_s: Floats) -> float:
        """Take the next samples' times, and return the rate in Hz."""
        if self._recent and not 0 < times_s[0] - self._recent[-1][-1] < _RATE_MEMORY_S:
            self.forget()
        was_settled = self.settled
        self._recent.append(times_s)
        while times_s[-1] - self._recent[0][-1] > _RATE_MEMORY_S:
            self._recent.popleft()
        if not was_settled or times_s[-1] - self._measured_at_s >= _RATE_PERIOD_S:
            self._measured_at_s = times_s[-1]
            if len(recent_s := np.concatenate(self._recent)) > 4:
                self.rate_hz = measured_rate_hz(recent_s, longest_step_s=np.inf)
        return self.rate_hz


class HostStamps:
    """Times for a device that has no clock: its newest sample was taken just now."""

    def __init__(self) -> None:
        self._last_s = -np.inf

    def __call__(self, count: int, now_s: float, rate_hz: float) -> Floats:
        now_s = max(now_s, self._last_s + 1e-4)
        step_s = min(1 / rate_hz, (now_s - self._last_s) / count)
        self._last_s = now_s
        return now_s - step_s * np.arange(count - 1, -1, -1, dtype=float)
