"""TinyOS 2 serial frames. There is no standard payload for acceleration, so it is configured."""

import struct
from binascii import crc_hqx
from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from wearabouts_messages.channels import AXES
from wearabouts_sensors.air.interface import Packet
from wearabouts_sensors.devices.decoding import HostStamps
from wearabouts_sensors.devices.device import DEVICES, Device, SerialOptions

ACK, WANTS_ACK, PACKET = 0x43, 0x44, 0x45
MESSAGE_HEAD = struct.Struct(">BHHBBB")  # dispatch, destination, source, length, group, type

_FLAG, _ESCAPE = b"\x7e", b"\x7d"
_LONGEST_FRAME = 600

Byte = Annotated[int, Field(ge=0, le=255)]


def encode_frame(content: bytes) -> bytes:
    """Return the content with its checksum, escaped and between flags."""
    checked = content + crc_hqx(content, 0).to_bytes(2, "little")
    return _FLAG + checked.replace(_ESCAPE, b"\x7d\x5d").replace(_FLAG, b"\x7d\x5e") + _FLAG


class TinyOsFrameReader:
    """Splits a stream of bytes into frames, and counts the damaged ones."""

    def __init__(self) -> None:
        self.damaged = 0
        self._pending = b""

    def feed(self, data: bytes) -> Iterator[bytes]:
        """Take the next bytes, and yield the content of each sound frame that they complete."""
        *frames, rest = (self._pending + data).split(_FLAG)
        self._pending = rest[:_LONGEST_FRAME]
        for escaped in filter(None, frames):
            frame = escaped.replace(b"\x7d\x5e", _FLAG).replace(b"\x7d\x5d", _ESCAPE)
            if len(frame) > 3 and crc_hqx(frame[:-2], 0) == int.from_bytes(frame[-2:], "little"):
                yield frame[:-2]
            else:
                self.damaged += 1


class TinyOsOptions(SerialOptions):
    """Which mote to listen to, and how its payload is laid out.

    The payload is a counter, then other bytes to skip, then any number of samples.
    """

    node: int | None = Field(default=None, ge=0, le=0xFFFF)  # by default, the first one heard
    message_type: Byte | None = None
    counter_bytes: int = Field(default=0, ge=0, le=4)  # numbers the packet's first sample
    skip_bytes: Byte = 0
    sample_format: str = Field(default=">hhh", pattern=r"^[<>]x*([bBhHiI]x*){3}$")  # as in `struct`
    zero_count: float = 0
    counts_per_g: float = Field(default=1000, gt=0)
    mote_rate_hz: float = Field(default=50, ge=10, le=1000)

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.counter_bytes + self.skip_bytes + struct.calcsize(self.sample_format) > 255:
            raise ValueError("a payload holds at most 255 bytes")
        return self


class TinyOsCodec:
    """The `Codec` of a TinyOS mote.

    A mote runs its own program, so it takes no commands and reports no battery.
    """

    channels: tuple[str, ...] = AXES
    silence_s = 1.9
    battery_percent: float | None = None

    def __init__(self, options: TinyOsOptions) -> None:
        self._options = options
        self._sample = struct.Struct(options.sample_format)
        self._frames = TinyOsFrameReader()
        self._stamps = HostStamps()
        self._node = options.node
        self._acks: list[bytes] = []
        self._acknowledged = b""
        self._counted: int | None = None

    @property
    def damaged(self) -> int:
        return self._frames.damaged

    def start(self, rate_hz: float | None) -> list[bytes]:
        return []

    def stop(self) -> list[bytes]:
        return []

    def due(self, now_s: float) -> list[bytes]:
        acks, self._acks = self._acks, []
        return acks

    def feed(self, data: bytes, now_s: float) -> list[Packet]:
        options, rate_hz = self._options, self._options.mote_rate_hz
        packets, unclocked = [], []
        for payload in filter(None, map(self._payload, self._frames.feed(data))):
            body = payload[options.counter_bytes + options.skip_bytes :]
            if not body or len(body) % self._sample.size:
                self._frames.damaged += 1
                continue
            counts = np.array(list(self._sample.iter_unpack(body)), dtype=float)
            values_g = (counts - options.zero_count) / options.counts_per_g
            if options.counter_bytes:
                numbers = self._unwrapped(payload[: options.counter_bytes]) + np.arange(len(counts))
                packets.append(Packet(AXES, numbers / rate_hz, values_g, rate_hz))
            else:
                unclocked.extend(values_g)
        if unclocked:
            times_s = self._stamps(len(unclocked), now_s, rate_hz)
            packets.append(Packet(AXES, times_s, np.array(unclocked), rate_hz, on_host_clock=True))
        return packets

    def _payload(self, frame: bytes) -> bytes | None:
        message = frame[1:]
        if frame[0] == WANTS_ACK:
            self._acks.append(encode_frame(bytes([ACK, frame[1]])))
            if frame == self._acknowledged:  # sent again because our ack was lost
                return None
            self._acknowledged, message = frame, frame[2:]
        if frame[0] not in (PACKET, WANTS_ACK) or len(message) < MESSAGE_HEAD.size:
            return None
        dispatch, _, source, length, _, kind = MESSAGE_HEAD.unpack_from(message)
        payload = message[MESSAGE_HEAD.size :]
        if dispatch or length != len(payload) or self._options.message_type not in (None, kind):
            return None
        if self._node is None:
            self._node = source
        return payload if source == self._node else None

    def _unwrapped(self, field: bytes) -> int:
        value = int.from_bytes(field, "big" if self._options.sample_format[0] == ">" else "little")
        before = value if self._counted is None else self._counted
        self._counted = before + (value - before) % (1 << 8 * len(field))
        return self._counted


DEVICES.add(
    "tinyos",
    Device("A TinyOS 2 mote or base station", TinyOsOptions, TinyOsCodec, "Telos|Tmote|Shimmer"),
)
