"""An emulated TinyOS mote."""

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_sensors.devices.codecs.tinyos import MESSAGE_HEAD, PACKET, encode_frame
from wearabouts_sensors.emulation.emulator import EMULATORS, Emulator


class TinyOsEmulator(Emulator):
    """A mote that sends the codec's default payload: big-endian x, y, z in mg."""

    rate_hz = 50.0
    samples_per_message = 4
    starts_by_itself = True
    counter_bytes = 0

    def answer(self, data: bytes) -> bytes:
        return b""

    def encode(self, clock_s: Floats, values_g: Floats) -> list[bytes]:
        frames = []
        for first in range(0, len(clock_s), self.samples_per_message):
            number = round(clock_s[first] * self.rate_hz) % (1 << 8 * self.counter_bytes)
            samples = np.rint(values_g[first : first + self.samples_per_message] * 1000)
            payload = number.to_bytes(self.counter_bytes) + samples.astype(">i2").tobytes()
            head = MESSAGE_HEAD.pack(0, 0xFFFF, 1, len(payload), 0x22, 6)
            frames.append(encode_frame(bytes([PACKET]) + head + payload))
        return frames

    def damage(self, message: bytes) -> bytes:
        return super().damage(message[:-1]) + message[-1:]


EMULATORS.add("tinyos", TinyOsEmulator)
