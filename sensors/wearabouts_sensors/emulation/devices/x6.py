"""An emulated GCDC X6-2mini."""

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_sensors.devices.codecs.x6 import COUNTS_PER_G, RATES_HZ
from wearabouts_sensors.emulation.emulator import EMULATORS, Emulator


class X6Emulator(Emulator):
    """A GCDC X6-2mini.

    Its status line is made up after the header of GCDC's files; the real one is not known.
    """

    rate_hz = 40.0
    gain, bits = "high", 12  # not the defaults, so that a host which sets neither is found out

    def answer(self, data: bytes) -> bytes:
        reply = b""
        for command in data.decode("latin-1"):
            if command == "d":
                self.start()
            elif command == "D":
                self.streaming = False
            elif command in "gG":
                self.gain = "high" if command == "g" else "low"
            elif command in "uU":
                self.bits = 12 if command == "u" else 16
            elif command in "+-":
                rate_hz = self.rate_hz * (2 if command == "+" else 0.5)
                self.rate_hz = min(max(rate_hz, RATES_HZ[0]), RATES_HZ[-1])
            elif command == "s":
                reply += b";Vbat, %d, mv\r\n" % (3300 + 9 * self.battery_percent)
        return reply

    def encode(self, clock_s: Floats, values_g: Floats) -> list[bytes]:
        limit = 2 ** (self.bits - 1) - 1
        counts = np.rint(values_g * COUNTS_PER_G[self.gain, self.bits]).clip(-limit, limit)
        rows = zip(clock_s.tolist(), *counts.astype(int).T.tolist(), strict=True)
        return [b"%.3f,%d,%d,%d\r\n" % row for row in rows]

    def damage(self, message: bytes) -> bytes:
        place = int(self.random.integers(len(message) - 2))
        return [
            message[:place] + b"\xf3" + message[place + 1 :],
            message[: message.rindex(b",")] + b"\r\n",
            message.replace(b",", b"", 1),
            b"%d" % self.random.integers(1, 10) + message,  # well formed, with a wrong time
        ][self.random.integers(4)]


EMULATORS.add("x6", X6Emulator)
