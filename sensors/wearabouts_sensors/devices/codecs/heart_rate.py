"""Any strap with the standard Bluetooth LE heart-rate service."""

import struct
from typing import NamedTuple

from wearabouts_messages.base import Message
from wearabouts_sensors.air.interface import Packet
from wearabouts_sensors.air.links import gatt
from wearabouts_sensors.devices.decoding import PeriodicTimer, reading
from wearabouts_sensors.devices.device import DEVICES, Device

_WIDE, _IN_CONTACT, _KNOWS_CONTACT, _ENERGY, _INTERVALS = (1 << bit for bit in range(5))
_FASTEST_BPM = 300


class Measurement(NamedTuple):
    """One heart-rate notification. `in_contact` is None if the strap cannot tell."""

    beats_per_min: int
    in_contact: bool | None
    intervals_ms: tuple[float, ...]


def decode_measurement(value: bytes) -> Measurement:
    """Return the measurement in a notification's value.

    Raises `struct.error` if it is cut short.
    """
    (flags,) = struct.unpack_from("B", value)
    layout = "<x" + ("H" if flags & _WIDE else "B") + ("xx" if flags & _ENERGY else "")
    (rate,) = struct.unpack_from(layout, value)
    rest = value[struct.calcsize(layout) :] if flags & _INTERVALS else b""
    return Measurement(
        rate,
        bool(flags & _IN_CONTACT) if flags & _KNOWS_CONTACT else None,
        tuple(ticks * 1000 / 1024 for (ticks,) in struct.iter_unpack("<H", rest)),
    )


class HeartRateCodec:
    """The `Codec` of a standard heart-rate strap.

    Subscribing is what starts it, so there are no commands but for the battery.
    """

    channels: tuple[str, ...] = ("heart_rate",)
    silence_s = 1.9
    characteristics: tuple[str, ...] = (gatt.HEART_RATE,)

    def __init__(self, options: Message) -> None:
        self.battery_percent: float | None = None
        self.damaged = 0
        self._messages = gatt.MessageReader([*self.characteristics, gatt.BATTERY_LEVEL])
        self._ask_battery = PeriodicTimer(60)

    def start(self, rate_hz: float | None) -> list[bytes]:
        return []

    def stop(self) -> list[bytes]:
        return []

    def due(self, now_s: float) -> list[bytes]:
        return [gatt.message(gatt.BATTERY_LEVEL)] if self._ask_battery(now_s) else []

    def feed(self, data: bytes, now_s: float) -> list[Packet]:
        packets = []
        for uuid, value in self._messages.feed(data):
            try:
                packets += self._decode(uuid, value, now_s)
            except (struct.error, ValueError):
                self.damaged += 1
        return packets

    def _decode(self, uuid: str, value: bytes, now_s: float) -> list[Packet]:
        if uuid == gatt.BATTERY_LEVEL:
            self.battery_percent = min(struct.unpack("B", value)[0], 100)
            return []
        rate, in_contact, _ = decode_measurement(value)
        # Off the skin it is still alive, so it gives a missing value instead of silence.
        known = in_contact is not False and 0 < rate <= _FASTEST_BPM
        return [reading("heart_rate", rate if known else float("nan"), now_s, on_host_clock=True)]


DEVICES.add(
    "heart_rate",
    Device(
        "Any Bluetooth LE heart-rate strap",
        Message,
        HeartRateCodec,
        r"\bHRM?\b|TICKR",
        HeartRateCodec.characteristics,
    ),
)
