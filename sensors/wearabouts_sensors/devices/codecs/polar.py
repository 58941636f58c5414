"""Polar H10 and Verity Sense: acceleration by Polar's measurement service, and heart rate."""

import struct

import numpy as np

from wearabouts_messages.base import Message
from wearabouts_messages.channels import AXES
from wearabouts_messages.window import Floats
from wearabouts_sensors.air.interface import Packet
from wearabouts_sensors.air.links import gatt
from wearabouts_sensors.devices.codecs.heart_rate import HeartRateCodec
from wearabouts_sensors.devices.decoding import unpack_bits
from wearabouts_sensors.devices.device import DEVICES, Device

LIST_SETTINGS, START, STOP = 1, 2, 3
ACCELERATION, REPLY = 0x02, 0xF0
RATE, RESOLUTION, RANGE, CHANNELS, FACTOR = 0, 1, 2, 4, 5
SETTING_FORMATS = {RATE: "H", RESOLUTION: "H", RANGE: "H", CHANNELS: "B", FACTOR: "f"}
FRAME_HEAD = struct.Struct("<BQB")  # type, nanoseconds since 2000 of the last sample, coding

_DEFAULT_RATE_HZ = 50
_WIDEST_RANGE_G = 8
_ALREADY = 6
_REFUSALS = {
    3: "it has no accelerometer",
    10: "the link's MTU is too small",
    13: "it is in its charger",
}

Settings = dict[int, tuple[float, ...]]


def encode_settings(settings: Settings) -> bytes:
    """Return the bytes of settings, for a request or a reply."""
    return b"".join(
        struct.pack(f"<BB{len(values)}{SETTING_FORMATS[kind]}", kind, len(values), *values)
        for kind, values in settings.items()
    )


def decode_settings(data: bytes) -> Settings:
    """Return the values of each setting in the bytes of a request or a reply."""
    settings = {}
    while len(data) >= 2 and data[0] in SETTING_FORMATS:
        layout = struct.Struct(f"<xx{data[1]}{SETTING_FORMATS[data[0]]}")
        settings[data[0]] = layout.unpack_from(data)
        data = data[layout.size :]
    return settings


def decode_frame(frame: bytes, factor: float = 1.0) -> tuple[int, Floats]:
    """Return the last sample's time in nanoseconds since 2000, and (samples, 3) in g.

    `factor` is the scale that the device gave for compressed frames.
    """
    kind, stamp_ns, coding = FRAME_HEAD.unpack_from(frame)
    body = frame[FRAME_HEAD.size :]
    if kind != ACCELERATION or not body:
        raise ValueError("not acceleration")
    if coding in (0, 1, 2):
        width = coding + 1
        if len(body) % (3 * width):
            raise ValueError("cut short")
        return stamp_ns, unpack_bits(body, 8 * width, len(body) // width, signed=True).reshape(
            -1, 3
        ) / 1000
    if coding not in (0x80, 0x81):
        raise ValueError("unknown coding")
    rows = [np.array([struct.unpack_from("<3h", body)], dtype=float)]
    body = body[6:]
    while body:
        width, count = struct.unpack_from("BB", body)
        size = 2 + (width * count * 3 + 7) // 8
        if width > 32 or len(body) < size:
            raise ValueError("cut short")
        rows.append(unpack_bits(body[2:size], width, count * 3, signed=True).reshape(-1, 3))
        body = body[size:]
    return stamp_ns, np.concatenate(rows).cumsum(axis=0) * factor / (1000 if coding == 0x81 else 1)


def _request(operation: int, settings: bytes = b"") -> bytes:
    return gatt.message(gatt.PMD_CONTROL, bytes([operation, ACCELERATION]) + settings)


class PolarCodec(HeartRateCodec):
    """The `Codec` of a Polar sensor.

    It asks the device what it offers, so one codec serves every model.
    """

    channels: tuple[str, ...] = (*AXES, "heart_rate")
    characteristics = (gatt.PMD_CONTROL, gatt.PMD_DATA, gatt.HEART_RATE)

    def __init__(self, options: Message) -> None:
        super().__init__(options)
        self._wanted_hz = self._rate_hz = float(_DEFAULT_RATE_HZ)
        self._factor = 1.0
        self._previous_s = -np.inf
        self._requests: list[bytes] = []
        self._refusal: str | None = None

    def start(self, rate_hz: float | None) -> list[bytes]:
        self._wanted_hz, self._refusal = rate_hz or _DEFAULT_RATE_HZ, None
        return [*self.stop(), _request(LIST_SETTINGS)]

    def stop(self) -> list[bytes]:
        self._requests.clear()
        return [_request(STOP)]  # an H10 that is left streaming runs its battery flat

    def due(self, now_s: float) -> list[bytes]:
        if self._refusal:
            raise ConnectionRefusedError(self._refusal)
        requests, self._requests = self._requests, []
        return requests + super().due(now_s)

    def _decode(self, uuid: str, value: bytes, now_s: float) -> list[Packet]:
        if uuid == gatt.PMD_DATA:
            return [self._samples(value)]
        if uuid == gatt.PMD_CONTROL:
            self._on_reply(value)
            return []
        return super()._decode(uuid, value, now_s)

    def _on_reply(self, value: bytes) -> None:
        mark, operation, kind, status = struct.unpack_from("4B", value)
        if (mark, kind) != (REPLY, ACCELERATION) or operation == STOP or status == _ALREADY:
            return
        offered = decode_settings(value[5:])
        if status:
            self._refusal = _REFUSALS.get(status, f"it refused to start, with status {status}")
        elif operation == START:
            (factor,) = offered.get(FACTOR, (1.0,))
            self._factor = factor if 0 < factor < 1e3 else 1.0
        elif operation == LIST_SETTINGS:
            rates_hz = filter(None, offered.get(RATE, ()))
            self._rate_hz = min(rates_hz, key=lambda hz: abs(hz - self._wanted_hz))
            chosen: Settings = {RATE: (self._rate_hz,)}
            for setting, most in ((RESOLUTION, 16), (RANGE, _WIDEST_RANGE_G), (CHANNELS, 3)):
                if values := offered.get(setting):
                    chosen[setting] = (max((v for v in values if v <= most), default=min(values)),)
            self._requests = [_request(START, encode_settings(chosen))]

    def _samples(self, frame: bytes) -> Packet:
        stamp_ns, values_g = decode_frame(frame, self._factor)
        if (last_s := stamp_ns / 1e9) == self._previous_s:
            raise ValueError("the same frame again")
        step_s = (last_s - self._previous_s) / len(values_g)
        if abs(step_s * self._rate_hz - 1) > 0.1:  # the first frame, or the first after a loss
            step_s = 1 / self._rate_hz
        self._previous_s = last_s
        times_s = last_s - step_s * np.arange(len(values_g) - 1, -1, -1, dtype=float)
        return Packet(AXES, times_s, values_g, self._rate_hz)


DEVICES.add(
    "polar",
    Device("Polar H10 or Verity Sense", Message, PolarCodec, "Polar", PolarCodec.characteristics),
)
