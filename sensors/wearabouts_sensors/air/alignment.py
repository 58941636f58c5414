"""Put one device's times on the host's clock.

A packet arrives some unknown delay after its last sample was taken, but never before. So the line
that runs just under the differences between the two clocks gives their offset and their drift.
Nothing is paused to re-synchronise, so nothing is lost.
"""

from collections import deque
from itertools import pairwise

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_sensors.air.interface import Packet

_MEMORY_S = 180  # of streaming; an outage does not count
_LEAST_FOR_DRIFT_S = 45  # over less, a slope is mostly noise, and a short memory does better
_SHORT_MEMORY_S = 15
_HOLD_S = 0.4  # samples wait this long, to gain from the packets after them
_FIRST_HOLD_S = 2.0
_JUMP_S = 1.0
_FASTEST_SLEW = 0.05  # seconds of correction per second, so that times keep rising
_PACKETS_REMEMBERED = 32


class _OffsetLine:
    """The host's clock less the device's, as a function of the device's."""

    def __init__(self) -> None:
        self._points: deque[tuple[float, float]] = deque(maxlen=_MEMORY_S)  # each second's least
        self._drift = 0.0
        self._anchor = (0.0, np.inf)  # the point that the line touches

    def at(self, device_s: float) -> float:
        return self._anchor[1] + self._drift * (device_s - self._anchor[0])

    def add(self, device_s: float, offset_s: float) -> None:
        if not self._points or int(device_s) > int(self._points[-1][0]):
            self._points.append((device_s, offset_s))
            self._fit()
        elif offset_s < self._points[-1][1]:
            self._points[-1] = device_s, offset_s
        if offset_s < self.at(device_s):
            self._anchor = device_s, offset_s

    def _fit(self) -> None:
        """The edge of the lower convex hull under the middle is the line nearest all points."""
        points = list(self._points)
        if len(points) < _LEAST_FOR_DRIFT_S:
            points = points[-_SHORT_MEMORY_S:]
        else:
            hull: list[tuple[float, float]] = []
            for point in points:
                while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
                    hull.pop()
                hull.append(point)
            middle = points[len(points) // 2]
            self._drift = next(_slope(a, b) for a, b in pairwise(hull) if b >= middle)
        self._anchor = min(points, key=lambda p: p[1] - self._drift * (p[0] - points[0][0]))


def _slope(first: tuple[float, float], second: tuple[float, float]) -> float:
    return (second[1] - first[1]) / (second[0] - first[0])


class Aligner:
    """Puts one stream of one device on the host's clock. Every sample comes out once, in order."""

    def __init__(self) -> None:
        self._held: deque[tuple[float, Packet]] = deque()  # with the time each arrived
        self._late: deque[tuple[float, Packet]] = deque()  # and these, not yet explained
        self._aligned: list[Packet] = []
        self._seen: deque[int] = deque(maxlen=_PACKETS_REMEMBERED)
        self._line = _OffsetLine()
        self._offset_s: float | None = None  # the one in use; None until this clock has settled
        self._newest_device_s = -np.inf
        self._released_device_s = self._released_s = -np.inf

    def add(self, packet: Packet, arrived_s: float) -> None:
        """Take a packet that arrived at this time on the host's clock. A repeat is dropped."""
        if packet.on_host_clock:
            self._emit(packet, packet.times_s)
            return
        fingerprint = hash((packet.times_s.tobytes(), packet.values.tobytes()))
        if fingerprint in self._seen:
            return
        self._seen.append(fingerprint)
        device_s = float(packet.times_s[-1])
        late_s = arrived_s - device_s - self._line.at(device_s)
        step_s = packet.times_s[0] - self._newest_device_s
        self._newest_device_s = device_s
        if step_s <= 0 or (step_s > _JUMP_S and late_s < -_JUMP_S):  # the clock was set
            self._accept_late()
            self._start_afresh()
        elif late_s > _JUMP_S:
            self._late.append((arrived_s, packet))
            self._judge_late()
            return
        self._accept_late()
        self._accept(arrived_s, packet)

    def take(self, now_s: float) -> list[Packet]:
        """Return the packets that have waited long enough, with their times on the host's clock."""
        if self._late and now_s - self._late[-1][0] > _FIRST_HOLD_S:
            self._accept_late()
        hold_s = _FIRST_HOLD_S if self._offset_s is None else _HOLD_S
        self._release(sum(arrived_s <= now_s - hold_s for arrived_s, _ in self._held))
        aligned, self._aligned = self._aligned, []
        return aligned

    def _judge_late(self) -> None:
        """Late packets are a backlog if they are catching up. If not, the clock stood still."""
        (first_s, first), (last_s, last) = self._late[0], self._late[-1]
        if last_s - first_s >= _JUMP_S:
            if last.times_s[-1] - first.times_s[-1] < 1.25 * (last_s - first_s):
                self._start_afresh()
            self._accept_late()

    def _accept_late(self) -> None:
        while self._late:
            self._accept(*self._late.popleft())

    def _accept(self, arrived_s: float, packet: Packet) -> None:
        device_s = float(packet.times_s[-1])
        self._line.add(device_s, arrived_s - device_s)
        self._held.append((arrived_s, packet))

    def _start_afresh(self) -> None:
        self._release(len(self._held))
        self._line, self._offset_s = _OffsetLine(), None

    def _release(self, count: int) -> None:
        for _ in range(count):
            packet = self._held.popleft()[1]
            target_s = self._line.at(float(packet.times_s[-1]))
            if self._offset_s is None:
                earliest_s = self._released_s + 0.5 / packet.rate_hz - packet.times_s[0]
                self._offset_s = max(target_s, float(earliest_s))
                self._released_device_s = float(packet.times_s[0])
            reach_s = _FASTEST_SLEW * (packet.times_s - self._released_device_s)
            offsets_s = self._offset_s + np.minimum(
                np.maximum(target_s - self._offset_s, -reach_s), reach_s
            )
            self._offset_s = float(offsets_s[-1])
            self._released_device_s = float(packet.times_s[-1])
            self._emit(packet, packet.times_s + offsets_s)

    def _emit(self, packet: Packet, times_s: Floats) -> None:
        if times_s[0] <= self._released_s:  # two readings stamped in one tick of the host's clock
            times_s = times_s + (self._released_s - times_s[0] + 1e-4)
        self._released_s = float(times_s[-1])
        self._aligned.append(Packet(packet.channels, times_s, packet.values, packet.rate_hz, True))
