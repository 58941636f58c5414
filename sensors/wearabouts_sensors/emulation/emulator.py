"""What every emulated device shares: a signal to play, a clock of its own, and faults."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from wearabouts_messages.recording import Track
from wearabouts_messages.utilities.registry import Registry
from wearabouts_messages.window import Floats

Motion = Callable[[Floats], Floats]  # from seconds since switching on to (samples, 3) in g


def playing(track: Track) -> Motion:
    """Return a motion that plays a recorded sensor, over and over."""
    sound = ~np.isnan(track.values).any(axis=1)
    times_s, values = track.times_s[sound] - track.times_s[0], track.values[sound]
    columns = np.ascontiguousarray(values.T)
    length_s = times_s[-1] + 1 / track.rate_hz
    return lambda at_s: np.column_stack([np.interp(at_s % length_s, times_s, c) for c in columns])


@dataclass(frozen=True)
class Faults:
    """What goes wrong with an emulated device.

    Freezes and disconnects come at random, with the given mean time between them.
    """

    drift_ppm: float = 0.0
    damaged_share: float = 0.0  # of lines or frames
    garbled_starts: int = 0  # the first so many start commands are misheard
    freeze_every_s: float = math.inf
    disconnect_every_s: float = math.inf
    outage_s: float = 2.0
    seed: int = 0


class Emulator(ABC):
    """Speaks a device's real bytes. All times given to it are seconds since it was switched on.

    Its host holds `lock` while calling it; so must any other thread.
    """

    rate_hz: float
    samples_per_message: ClassVar[int] = 1
    starts_by_itself: ClassVar[bool] = False

    def __init__(self, motion: Motion, faults: Faults | None = None) -> None:
        self.motion, self.faults = motion, faults or Faults()
        self.lock = threading.RLock()
        self.clock_start_s = 0.0  # what its clock read when it was switched on
        self.battery_percent = 80
        self.heart_rate = 72
        self.streaming = False
        self.sound_samples_sent = 0
        self.random = np.random.default_rng(self.faults.seed)
        self._now_s = self._next_sample_s = self._away_until_s = 0.0
        self._starts_to_garble = self.faults.garbled_starts
        self._freeze_at_s = self._after(self.faults.freeze_every_s)
        self._disconnect_at_s = self._after(self.faults.disconnect_every_s)

    @abstractmethod
    def answer(self, data: bytes) -> bytes:
        """Obey the host's next bytes, and return the reply."""

    @abstractmethod
    def encode(self, clock_s: Floats, values_g: Floats) -> list[bytes]:
        """Return a message for each `samples_per_message` samples."""

    def each_second(self, clock_s: float) -> bytes:
        """Return what it sends apart from acceleration."""
        return b""

    def damage(self, message: bytes) -> bytes:
        """Return the message as a bad link would deliver it."""
        damaged = bytearray(message)
        damaged[self.random.integers(len(damaged) // 2, len(damaged))] ^= 0x55
        return bytes(damaged)

    def connect(self, now_s: float) -> None:
        """Accept a host's connection, or raise `ConnectionError` while out of range."""
        self._now_s = now_s
        self._check_link()
        self.streaming = False
        if self.starts_by_itself:
            self.start()

    def start(self) -> None:
        """Begin streaming, unless this is a start command to be misheard."""
        if self._starts_to_garble and not self.starts_by_itself:
            self._starts_to_garble -= 1
        elif not self.streaming:
            self.streaming, self._next_sample_s = True, self._now_s

    def freeze(self) -> None:
        """Fall silent until started again, or for a mote until it is reconnected."""
        self.streaming = False

    def disconnect(self, outage_s: float | None = None) -> None:
        """Go out of range for this long, by default the faults' `outage_s`."""
        self._away_until_s = self._now_s + (outage_s or self.faults.outage_s)

    def calm(self) -> None:
        """Have no more faults but for the clock's drift."""
        self.faults = Faults(self.faults.drift_ppm)
        self._freeze_at_s = self._disconnect_at_s = math.inf

    def set_clock(self, clock_s: float) -> None:
        """Set the device's own clock to read this now."""
        self.clock_start_s += clock_s - self.clock_s(self._now_s)

    def clock_s(self, time_s: float) -> float:
        """Return what the device's own clock reads at this time."""
        return self.clock_start_s + time_s * (1 + self.faults.drift_ppm / 1e6)

    def output(self, now_s: float) -> bytes:
        """Return all that it has sent since the last call.

        Raises `ConnectionError` while it is away.
        """
        new_second = int(now_s) > int(self._now_s)
        self._now_s = now_s
        if now_s >= self._disconnect_at_s:
            self._disconnect_at_s = self._after(self.faults.disconnect_every_s)
            self.disconnect()
        if now_s >= self._freeze_at_s:
            self._freeze_at_s = self._after(self.faults.freeze_every_s)
            self.freeze()
        self._check_link()
        extras = self.each_second(self.clock_s(now_s)) if new_second else b""
        return extras + (self._samples() if self.streaming else b"")

    def _samples(self) -> bytes:
        speed = 1 + self.faults.drift_ppm / 1e6
        period_s, size = 1 / (self.rate_hz * speed), self.samples_per_message
        count = (math.floor((self._now_s - self._next_sample_s) / period_s) + 1) // size * size
        if count <= 0:
            return b""
        times_s = self._next_sample_s + period_s * np.arange(count)
        self._next_sample_s += period_s * count
        messages = self.encode(self.clock_start_s + times_s * speed, self.motion(times_s))
        hit = np.flatnonzero(self.random.random(len(messages)) < self.faults.damaged_share)
        for index in hit:
            messages[index] = self.damage(messages[index])
        self.sound_samples_sent += count - size * len(hit)
        return b"".join(messages)

    def _check_link(self) -> None:
        if self._now_s < self._away_until_s:
            raise ConnectionError("it is out of range")

    def _after(self, mean_s: float) -> float:
        return self._now_s + (self.random.exponential(mean_s) if mean_s < math.inf else math.inf)


def pack_bits(fields: Floats, width: int) -> bytes:
    """Return whole numbers packed in `width` bits each, lowest first, in two's complement."""
    bits = (fields.astype(np.int64).reshape(-1, 1) >> np.arange(width)) & 1
    return np.packbits(bits.astype(np.uint8), bitorder="little").tobytes()


EMULATORS: Registry[type[Emulator]] = Registry("emulator", "wearabouts_sensors.emulation.devices")
