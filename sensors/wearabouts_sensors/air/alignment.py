"""Put one device's times on the host's clock.

A packet arrives some unknown delay after its last sample was taken, but never before. So the
smallest recent difference between the two clocks is the best measure of their offset, and
following it follows any drift. Nothing is paused to re-synchronise, so nothing is lost.
"""

from collections import deque

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_sensors.air.interface import Packet

_MEMORY_S = 10.0  # at 100 ppm a minimum this old is 1 ms stale
_HOLD_S = 0.4  # samples wait this long, to gain from the packets after them
_FIRST_HOLD_S = 1.5
_JUMP_S = 1.0
_FASTEST_SLEW = 0.05  # seconds of correction per second, so that times keep rising
_PACKETS_REMEMBERED = 32


class Aligner:
    """One stream of one device. Every sample comes out once, in order."""

    def __init__(self) -> None:
        self._held: deque[tuple[float, Packet]] = deque()  # with the time each arrived
        self._aligned: list[Packet] = []
        self._seen: deque[int] = deque(maxlen=_PACKETS_REMEMBERED)
        self._minima: deque[tuple[float, float]] = deque()  # (arrived_s, offset_s), both rising
        self._offset_s: float | None = None  # the one in use; None until this clock has settled
        self._newest_device_s = self._newest_arrival_s = -np.inf
        self._released_device_s = self._released_s = -np.inf

    def add(self, packet: Packet, arrived_s: float) -> None:
        if packet.on_host_clock:
            self._emit(packet, packet.times_s)
            return
        fingerprint = hash((packet.times_s.tobytes(), packet.values.tobytes()))
        if fingerprint in self._seen:
            return
        self._seen.append(fingerprint)
        offset_s = arrived_s - float(packet.times_s[-1])
        if self._minima and self._clock_jumped(packet, arrived_s, offset_s):
            self._release(len(self._held))
            self._minima.clear()
            self._offset_s = None
        while self._minima and self._minima[-1][1] >= offset_s:
            self._minima.pop()
        self._minima.append((arrived_s, offset_s))
        self._held.append((arrived_s, packet))
        self._newest_device_s, self._newest_arrival_s = float(packet.times_s[-1]), arrived_s

    def take(self, now_s: float) -> list[Packet]:
        """The packets that have waited long enough, with their times on the host's clock."""
        hold_s = _FIRST_HOLD_S if self._offset_s is None else _HOLD_S
        self._release(sum(arrived_s <= now_s - hold_s for arrived_s, _ in self._held))
        aligned, self._aligned = self._aligned, []
        return aligned

    def _clock_jumped(self, packet: Packet, arrived_s: float, offset_s: float) -> bool:
        step_s = packet.times_s[0] - self._newest_device_s
        change_s = offset_s - self._minima[0][1]
        set_forward = step_s > _JUMP_S and change_s < -_JUMP_S
        # A clock that stood still looks like a backlog. Starting afresh is right for both.
        stood_still = arrived_s - self._newest_arrival_s > _JUMP_S and change_s > _JUMP_S
        return bool(step_s <= 0 or set_forward or stood_still)

    def _release(self, count: int) -> None:
        if not count:
            return
        while self._minima[0][0] < self._newest_arrival_s - _MEMORY_S:
            self._minima.popleft()
        target_s = self._minima[0][1]
        for _ in range(count):
            packet = self._held.popleft()[1]
            if self._offset_s is None:
                earliest_s = self._released_s + 0.5 / packet.rate_hz - packet.times_s[0]
                self._offset_s = max(target_s, float(earliest_s))
                self._released_device_s = float(packet.times_s[0])
            reach_s = _FASTEST_SLEW * (packet.times_s - self._released_device_s)
            offsets_s = self._offset_s + np.minimum(
                np.maximum(target_s - self._offset_s, -reach_s), reach_s
            )
            self._offset_s, self._released_device_s = (
                float(offsets_s[-1]),
                float(packet.times_s[-1]),
            )
            self._emit(packet, packet.times_s + offsets_s)

    def _emit(self, packet: Packet, times_s: Floats) -> None:
        if times_s[0] <= self._released_s:  # two readings stamped in one tick of the host's clock
            times_s = times_s + (self._released_s - times_s[0] + 1e-4)
        self._released_s = float(times_s[-1])
        self._aligned.append(Packet(packet.channels, times_s, packet.values, packet.rate_hz, True))
