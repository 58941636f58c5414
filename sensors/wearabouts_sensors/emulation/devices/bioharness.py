"""An emulated Zephyr BioHarness."""

import struct
from datetime import UTC, datetime

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_sensors.devices.codecs import bioharness as wire
from wearabouts_sensors.devices.codecs.bioharness import Frame
from wearabouts_sensors.emulation.emulator import EMULATORS, Emulator, Faults, Motion, pack_bits

_LINK_TIMEOUT_S = 10.0


class BioHarnessEmulator(Emulator):
    """A BioHarness, which stops streaming when the host's lifesigns do."""

    rate_hz = wire.RATE_HZ
    samples_per_message = wire.SAMPLES_PER_PACKET

    def __init__(self, motion: Motion, faults: Faults | None = None) -> None:
        super().__init__(motion, faults)
        self.clock_start_s = datetime(2012, 9, 26, 23, 59, 55, tzinfo=UTC).timestamp()
        self._frames = wire.BioHarnessFrameReader()
        self._sequences = dict.fromkeys(wire.LENGTHS, 0)
        self._general_on = False
        self._unheard_s = 0

    def answer(self, data: bytes) -> bytes:
        reply = b""
        for kind, payload, _ in self._frames.feed(data):
            self._unheard_s = 0
            on = payload[:1] == b"\x01"
            if kind == wire.SWITCHES[wire.ACCELEROMETER] and on:
                self.start()
            elif kind == wire.SWITCHES[wire.ACCELEROMETER]:
                self.streaming = False
            elif kind == wire.SWITCHES[wire.GENERAL]:
                self._general_on = on
            elif kind != wire.LIFESIGN:
                reply += Frame(kind, end=wire.REFUSED).encode()
                continue
            reply += Frame(kind, end=wire.END if kind == wire.LIFESIGN else wire.ACCEPTED).encode()
        return reply

    def encode(self, clock_s: Floats, values_g: Floats) -> list[bytes]:
        fields = np.rint(values_g * 20.75 + 512).clip(1, 1023)
        size = self.samples_per_message
        return [
            self._frame(wire.ACCELEROMETER, clock_s[i], pack_bits(fields[i : i + size], 10))
            for i in range(0, len(fields), size)
        ]

    def each_second(self, clock_s: float) -> bytes:
        self._unheard_s += 1
        if self._unheard_s > _LINK_TIMEOUT_S:  # the host has stopped sending lifesigns
            self.streaming = self._general_on = False
        if not self._general_on:
            return b""
        worn = 0x8000
        body = struct.pack("<HHh36xH", self.heart_rate, 145, 331, worn | self.battery_percent)
        return self._frame(wire.GENERAL, clock_s, body)

    def _frame(self, kind: int, clock_s: float, body: bytes) -> bytes:
        days, milliseconds = divmod(round(clock_s * 1000), 86_400_000)
        date = datetime.fromtimestamp(days * 86_400, UTC)
        self._sequences[kind] = (self._sequences[kind] + 1) % 256
        stamp = wire.STAMP.pack(
            self._sequences[kind], date.year, date.month, date.day, milliseconds
        )
        return Frame(kind, stamp + body).encode()


EMULATORS.add("bioharness", BioHarnessEmulator)
