"""An emulated TI eZ430-Chronos access point."""

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_sensors.devices.codecs.chronos import POLL, RATE_HZ, START, STOP
from wearabouts_sensors.emulation.emulator import EMULATORS, Emulator

_NOTHING_NEW = bytes.fromhex("FF 06 07 FF 00 00 00")


class ChronosEmulator(Emulator):
    """The access point. It speaks only when polled, and keeps only the newest sample."""

    rate_hz = RATE_HZ
    _pending = b""
    _newest = _NOTHING_NEW

    def answer(self, data: bytes) -> bytes:
        self._pending += data
        reply = b""
        while len(self._pending) >= 3 and len(self._pending) >= (size := max(self._pending[2], 1)):
            command, self._pending = self._pending[:size], self._pending[size:]
            if command == POLL:
                reply, self._newest = reply + self._newest, _NOTHING_NEW
            elif command in (START, STOP):
                reply += bytes.fromhex("FF 06 03")
                self.streaming = False
                if command == START:
                    self.start()
        return reply

    def encode(self, clock_s: Floats, values_g: Floats) -> list[bytes]:
        counts = np.rint(values_g * 56).clip(-128, 127).astype(np.int8)
        return [bytes.fromhex("FF 06 07 01") + row.tobytes() for row in counts]

    def damage(self, message: bytes) -> bytes:
        return b"\xff\x53" + message[2:]  # with no checksum, only a damaged head can be noticed

    def output(self, now_s: float) -> bytes:
        self._newest = super().output(now_s)[-len(POLL) :] or self._newest
        return b""


EMULATORS.add("chronos", ChronosEmulator)
