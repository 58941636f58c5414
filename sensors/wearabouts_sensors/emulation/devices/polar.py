"""Emulated heart-rate straps and Polar sensors."""

import struct
from typing import ClassVar

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_sensors.air.links import gatt
from wearabouts_sensors.devices.codecs import polar as wire
from wearabouts_sensors.emulation.emulator import EMULATORS, Emulator, Faults, Motion, pack_bits

RESET_CLOCK_S = 599_616_000.0  # 2019-01-01, to which an H10 falls back, in seconds since 2000


class HeartRateEmulator(Emulator):
    """A standard Bluetooth LE heart-rate strap."""

    rate_hz = 1.0
    starts_by_itself: ClassVar[bool] = True
    characteristics: ClassVar[tuple[str, ...]] = (gatt.HEART_RATE, gatt.BATTERY_LEVEL)

    def __init__(self, motion: Motion, faults: Faults | None = None) -> None:
        super().__init__(motion, faults)
        self.clock_start_s = 762_028_708.0
        self._messages = gatt.MessageReader(self.characteristics)

    def answer(self, data: bytes) -> bytes:
        return b"".join(self._reply(uuid, value) for uuid, value in self._messages.feed(data))

    def encode(self, clock_s: Floats, values_g: Floats) -> list[bytes]:
        return [self._pulse() for _ in clock_s]

    def damage(self, message: bytes) -> bytes:
        """The radio checks its own bytes, so a notification can only be cut short."""
        ((uuid, value),) = gatt.MessageReader(self.characteristics).feed(message)
        return gatt.message(uuid, value[:-1])

    def _reply(self, uuid: str, value: bytes) -> bytes:
        return gatt.message(gatt.BATTERY_LEVEL, bytes([self.battery_percent]))

    def _pulse(self) -> bytes:
        interval = round(60 / self.heart_rate * 1024)
        return gatt.message(gatt.HEART_RATE, struct.pack("<BBH", 0x16, self.heart_rate, interval))


class H10Emulator(HeartRateEmulator):
    """A Polar H10, which sends acceleration uncompressed."""

    rate_hz = 50.0
    samples_per_message = 36
    starts_by_itself = False
    characteristics = (gatt.PMD_CONTROL, gatt.PMD_DATA, *HeartRateEmulator.characteristics)
    offers: ClassVar[wire.Settings] = {
        wire.RATE: (25, 50, 100, 200),
        wire.RESOLUTION: (16,),
        wire.RANGE: (2, 4, 8),
    }
    in_charger = False

    def each_second(self, clock_s: float) -> bytes:
        return self._pulse()

    def encode(self, clock_s: Floats, values_g: Floats) -> list[bytes]:
        size, milli_g = self.samples_per_message, np.rint(values_g.clip(-8, 8) * 1000)
        frames = []
        for first in range(0, len(clock_s), size):
            coding, body = self._body(milli_g[first : first + size])
            stamp_ns = round(clock_s[first + size - 1] * 1e9)
            head = wire.FRAME_HEAD.pack(wire.ACCELERATION, stamp_ns, coding)
            frames.append(gatt.message(gatt.PMD_DATA, head + body))
        return frames

    def _body(self, milli_g: Floats) -> tuple[int, bytes]:
        return 0x01, pack_bits(milli_g, 16)

    def _reply(self, uuid: str, value: bytes) -> bytes:
        if uuid != gatt.PMD_CONTROL:
            return super()._reply(uuid, value)
        operation, asked = value[0], wire.decode_settings(value[2:])
        status, settings = 0, b""
        if operation == wire.LIST_SETTINGS:
            settings = wire.encode_settings(self.offers)
        elif operation == wire.STOP:
            status, self.streaming = 0 if self.streaming else 6, False
        elif self.in_charger or self.streaming:
            status = 13 if self.in_charger else 6
        elif any(asked.get(kind, (None,))[0] not in self.offers[kind] for kind in self.offers):
            status = 5
        else:
            self.rate_hz = asked[wire.RATE][0]
            self.start()
        head = bytes([wire.REPLY, operation, wire.ACCELERATION, status, 0])
        return gatt.message(gatt.PMD_CONTROL, head + settings)


class VerityEmulator(H10Emulator):
    """A Polar Verity Sense, which sends acceleration as differences at 52 Hz."""

    offers = {wire.RATE: (52,), wire.RESOLUTION: (16,), wire.RANGE: (8,), wire.CHANNELS: (3,)}

    def _body(self, milli_g: Floats) -> tuple[int, bytes]:
        body = pack_bits(milli_g[0], 16)
        for deltas in np.array_split(np.diff(milli_g, axis=0), 4):
            width = int(np.abs(deltas).max()).bit_length() + 1
            body += bytes([width, len(deltas)]) + pack_bits(deltas, width)
        return 0x81, body


EMULATORS.add("heart_rate", HeartRateEmulator)
EMULATORS.add("polar", H10Emulator)
EMULATORS.add("polar_verity", VerityEmulator)
