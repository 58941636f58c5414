"""TI eZ430-Chronos, through its USB access point, which holds only the newest sample."""

import re
import struct

import numpy as np
from pydantic import Field

from wearabouts_messages.channels import AXES
from wearabouts_sensors.air.interface import Packet
from wearabouts_sensors.devices.decoding import HostStamps, PeriodicTimer
from wearabouts_sensors.devices.device import DEVICES, Device, SerialOptions

START = bytes.fromhex("FF 07 03")
POLL = bytes.fromhex("FF 08 07 00 00 00 00")
STOP = bytes.fromhex("FF 09 03")
RATE_HZ = 33.0

# The short reply to start and stop is read too; skipping it would shift every later one.
_REPLY = re.compile(rb"\xff\x06(?:\x03|\x07(.{4}))", re.DOTALL)
_POLL_PERIOD_S = 0.008


class ChronosOptions(SerialOptions):
    """The scale of a Chronos watch's accelerometer."""

    counts_per_g: float = Field(default=56, gt=0)  # 64 for watches with the Bosch sensor


class ChronosCodec:
    """The `Codec` of a Chronos access point, which must be polled for each sample."""

    channels: tuple[str, ...] = AXES
    silence_s = 1.2
    battery_percent: float | None = None  # the watch does not say

    def __init__(self, options: ChronosOptions) -> None:
        self.damaged = 0
        self._counts_per_g = options.counts_per_g
        self._pending = b""
        self._poll = PeriodicTimer(_POLL_PERIOD_S)
        self._stamps = HostStamps()

    def start(self, rate_hz: float | None) -> list[bytes]:
        return [START]

    def stop(self) -> list[bytes]:
        return [STOP]

    def due(self, now_s: float) -> list[bytes]:
        return [POLL] if self._poll(now_s) else []

    def feed(self, data: bytes, now_s: float) -> list[Packet]:
        pending, samples, end = self._pending + data, [], 0
        for reply in _REPLY.finditer(pending):
            if reply.start() > end:
                self.damaged += 1
            end = reply.end()
            if reply[1] and reply[1][0] & 0x0F == 1:  # otherwise nothing new, or buttons only
                samples.append(struct.unpack("3b", reply[1][1:]))
        self._pending = pending[end:][-len(POLL) :]
        if not samples:
            return []
        times_s = self._stamps(len(samples), now_s, RATE_HZ)
        return [Packet(AXES, times_s, np.array(samples) / self._counts_per_g, RATE_HZ, True)]


DEVICES.add(
    "chronos",
    Device(
        "TI eZ430-Chronos access point",
        ChronosOptions,
        ChronosCodec,
        "Chronos|CC1111",
        read_period_s=0.004,
    ),
)
