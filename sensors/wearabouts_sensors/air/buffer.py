"""Where the sensors' readers leave packets for the Processor."""

import threading
from collections import deque
from typing import NamedTuple

from wearabouts_sensors.air.interface import Packet

DEFAULT_CAPACITY_SAMPLES = 6 * 320 * 120  # two minutes of six sensors at full rate


class ReceivedPacket(NamedTuple):
    """A packet, with its sensor's placement and when it arrived on the host's clock."""

    placement: str
    arrived_s: float
    packet: Packet


class Buffer:
    """A bounded queue of packets that any thread may use.

    A reader never waits for room: the oldest samples make way, and are counted.
    """

    def __init__(self, capacity_samples: int = DEFAULT_CAPACITY_SAMPLES) -> None:
        self._capacity = capacity_samples
        self._lock = threading.Lock()
        self._arrivals: deque[ReceivedPacket] = deque()
        self._held = self._dropped = 0

    def put(self, arrival: ReceivedPacket) -> None:
        """Add a packet, and drop the oldest while there are too many samples."""
        with self._lock:
            self._arrivals.append(arrival)
            self._held += len(arrival.packet.times_s)
            while self._held > self._capacity:
                oldest = len(self._arrivals.popleft().packet.times_s)
                self._held -= oldest
                self._dropped += oldest

    def take(self) -> tuple[list[ReceivedPacket], int]:
        """Return all that is waiting, and how many samples were dropped since the last call."""
        with self._lock:
            taken = list(self._arrivals), self._dropped
            self._arrivals.clear()
            self._held = self._dropped = 0
        return taken
