"""Zephyr BioHarness: acceleration at 50 Hz, and vital signs once a second."""

import struct
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from wearabouts_messages.channels import AXES
from wearabouts_sensors.air.interface import Packet
from wearabouts_sensors.devices.decoding import PeriodicTimer, reading, unpack_bits
from wearabouts_sensors.devices.device import DEVICES, Device, SerialOptions

START, END, ACCEPTED, REFUSED = 0x02, 0x03, 0x06, 0x15
GENERAL, LIFESIGN, ACCELEROMETER, ACCELEROMETER_SCALED, SUMMARY = 0x20, 0x23, 0x25, 0x2A, 0x2B
SWITCHES = {GENERAL: 0x14, ACCELEROMETER: 0x1E, ACCELEROMETER_SCALED: 0xBC, SUMMARY: 0xBD}
LENGTHS = {GENERAL: 53, ACCELEROMETER: 84, ACCELEROMETER_SCALED: 84, SUMMARY: 71}
STAMP = struct.Struct("<BHBBI")  # sequence, year, month, day, milliseconds since midnight
RATE_HZ = 50.0
SAMPLES_PER_PACKET = 20

_LONGEST_PAYLOAD = 128
_VITALS = struct.Struct("<HHh")
# channel, units per count, and the values that are a measurement and not a "no value" code
_VITAL_FIELDS = (
    ("heart_rate", 1, 1, 300),
    ("breathing_rate", 0.1, 1, 1200),
    ("skin_temperature", 0.1, 1, 600),
)


def crc8(payload: bytes) -> int:
    """Return the checksum of a frame's payload."""
    crc = 0
    for byte in payload:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0x8C if crc & 1 else crc >> 1
    return crc


class Frame(NamedTuple):
    """One message to or from a BioHarness."""

    kind: int
    payload: bytes = b""
    end: int = END

    def encode(self) -> bytes:
        """Return its bytes on the wire."""
        head = bytes([START, self.kind, len(self.payload)])
        return head + self.payload + bytes([crc8(self.payload), self.end])


class BioHarnessFrameReader:
    """Splits a stream of bytes into frames, and counts the damaged ones.

    Nothing is escaped, so a start byte counts only if the length leads to a good ending.
    """

    def __init__(self) -> None:
        self.damaged = 0
        self._pending = bytearray()
        self._in_step = True

    def feed(self, data: bytes) -> Iterator[Frame]:
        """Take the next bytes, and yield each sound frame that they complete."""
        pending = self._pending
        pending += data
        while len(pending) >= 3:
            if pending[0] == START and pending[2] <= _LONGEST_PAYLOAD:
                if len(pending) < (size := pending[2] + 5):
                    return
                frame = Frame(pending[1], bytes(pending[3 : size - 2]), pending[size - 1])
                if (
                    frame.end in (END, ACCEPTED, REFUSED)
                    and crc8(frame.payload) == pending[size - 2]
                ):
                    del pending[:size]
                    self._in_step = True
                    yield frame
                    continue
            if self._in_step:
                self.damaged += 1
            self._in_step = False
            del pending[0]


class BioHarnessOptions(SerialOptions):
    """Which stream of acceleration to ask a BioHarness for, and its scale."""

    counts_per_g: float = Field(default=20.75, gt=0)
    accelerometer: Literal["raw", "scaled"] = "raw"  # scaled is the stream in steps of 0.1 g


class BioHarnessCodec:
    """The `Codec` of a Zephyr BioHarness."""

    channels: tuple[str, ...] = (*AXES, *(field[0] for field in _VITAL_FIELDS))
    silence_s = 1.5

    def __init__(self, options: BioHarnessOptions) -> None:
        self.battery_percent: float | None = None
        self._options = options
        self._motion = ACCELEROMETER if options.accelerometer == "raw" else ACCELEROMETER_SCALED
        self._frames = BioHarnessFrameReader()
        self._lifesign = PeriodicTimer(2)
        self._vitals_at_s = -np.inf

    @property
    def damaged(self) -> int:
        return self._frames.damaged

    def start(self, rate_hz: float | None) -> list[bytes]:
        return self._switch(1)

    def stop(self) -> list[bytes]:
        return self._switch(0)

    def due(self, now_s: float) -> list[bytes]:
        return [Frame(LIFESIGN).encode()] if self._lifesign(now_s) else []

    def feed(self, data: bytes, now_s: float) -> list[Packet]:
        packets = []
        for kind, payload, _ in self._frames.feed(data):
            if len(payload) != LENGTHS.get(kind):  # the CRC does not cover the kind
                continue
            try:
                _, year, month, day, milliseconds = STAMP.unpack_from(payload)
                time_s = datetime(year, month, day, tzinfo=UTC).timestamp() + milliseconds / 1000
            except ValueError:
                self._frames.damaged += 1
                continue
            if kind == self._motion:
                packets.append(self._acceleration(payload[STAMP.size :], time_s))
            elif kind in (GENERAL, SUMMARY):
                packets += self._vitals(kind, payload, time_s)
        return packets

    def _switch(self, on: int) -> list[bytes]:
        """Models differ in which of the two packets of vital signs they have, so ask for both."""
        payloads = {self._motion: [on], GENERAL: [on], SUMMARY: [on, 0]}
        return [Frame(SWITCHES[kind], bytes(body)).encode() for kind, body in payloads.items()]

    def _acceleration(self, packed: bytes, first_s: float) -> Packet:
        scaled = self._motion == ACCELEROMETER_SCALED
        fields = unpack_bits(packed, 10, 3 * SAMPLES_PER_PACKET, signed=scaled).reshape(-1, 3)
        if scaled:
            values_g = fields / 10
        else:
            values_g = (fields - 512) / self._options.counts_per_g
            values_g[(fields == 0).any(axis=1)] = np.nan
        return Packet(AXES, first_s + np.arange(len(fields)) / RATE_HZ, values_g, RATE_HZ)

    def _vitals(self, kind: int, payload: bytes, time_s: float) -> list[Packet]:
        battery = payload[24] if kind == SUMMARY else payload[51] & 0x7F
        if battery <= 100:
            self.battery_percent = battery
        if abs(time_s - self._vitals_at_s) < 0.9:  # the other packet has just said the same
            return []
        self._vitals_at_s = time_s
        counts = _VITALS.unpack_from(payload, STAMP.size + (1 if kind == SUMMARY else 0))
        return [
            reading(channel, round(count * unit, 1), time_s, on_host_clock=False)
            for (channel, unit, low, high), count in zip(_VITAL_FIELDS, counts, strict=True)
            if low <= count <= high
        ]


DEVICES.add(
    "bioharness",
    Device("Zephyr BioHarness", BioHarnessOptions, BioHarnessCodec, r"^BH\b|BioHarness|Zephyr"),
)
