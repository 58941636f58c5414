"""Turns the packets of several sensors into tracks on one clock, and those into windows."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from wearabouts_messages.channels import AXES, axes_of
from wearabouts_messages.recording import Track
from wearabouts_messages.signals.windowing import WindowBatch, WindowCutter
from wearabouts_sensors.air.alignment import Aligner
from wearabouts_sensors.air.buffer import ReceivedPacket

LONGEST_WAIT_S = 4.0  # for a sensor that lags; then the others go on without it


@dataclass(frozen=True)
class Processed:
    """The samples and windows that have become ready, and the time up to which none is awaited."""

    tracks: list[Track]  # the new samples, each exactly once, timed by the host's clock
    windows: list[WindowBatch]  # on one grid, with short holes filled and long ones NaN
    complete_until_s: float


class Processor:
    """Aligns the sensors' packets on the host's clock, and cuts them into windows."""

    def __init__(self) -> None:
        self._aligners: dict[tuple[str, tuple[str, ...]], Aligner] = defaultdict(Aligner)
        self._cutter = WindowCutter()
        self._reached_s: dict[str, float] = {}  # by placement
        self._reporters: dict[tuple[str, ...], tuple[str, float]] = {}  # of each plain channel

    def process(
        self, arrivals: Iterable[ReceivedPacket], now_s: float, awaited: Collection[str]
    ) -> Processed:
        """Take new packets, and return the samples and windows that are ready at `now_s`.

        `awaited` are the placements worth waiting for. A `now_s` of infinity flushes all.
        """
        for placement, arrived_s, packet in arrivals:
            self._aligners[placement, packet.channels].add(packet, arrived_s)
        tracks = []
        for (placement, channels), aligner in self._aligners.items():
            if not (packets := aligner.take(now_s)):
                continue
            track = Track(
                axes_of(placement) if channels == AXES else channels,
                np.concatenate([packet.times_s for packet in packets]),
                np.concatenate([packet.values for packet in packets]),
                packets[-1].rate_hz,
            )
            if channels == AXES:
                self._reached_s[placement] = float(track.times_s[-1])
            elif not self._is_reporter(placement, track):
                continue
            self._cutter.add(track)
            tracks.append(track)
        reached_s = min((self._reached_s.get(name, -np.inf) for name in awaited), default=-np.inf)
        until_s = max(reached_s, now_s - LONGEST_WAIT_S)
        return Processed(tracks, list(self._cutter.cut(until_s)), until_s)

    def _is_reporter(self, placement: str, track: Track) -> bool:
        """When two devices give a heart rate, the first keeps the channel until it falls silent."""
        reporter, heard_s = self._reporters.get(track.channels, (placement, -np.inf))
        if reporter != placement and track.times_s[0] - heard_s < LONGEST_WAIT_S:
            return False
        self._reporters[track.channels] = placement, float(track.times_s[-1])
        return True
