"""What a device is, and the registry of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from wearabouts_messages.base import Message
from wearabouts_messages.utilities.registry import Registry
from wearabouts_sensors.air.interface import Codec


class SerialOptions(Message):
    """The options of every device that is reached by a serial port or RFCOMM."""

    baud: int = Field(default=115200, ge=300, le=4_000_000)
    rfcomm_channel: int = Field(default=1, ge=1, le=30)


@dataclass(frozen=True)
class Device:
    """A kind of device: its options, its codec, and how to recognise it."""

    description: str
    options: type[Message]
    codec: Callable[[Any], Codec]  # from the options
    name_pattern: str  # what discovery knows it by
    notifying: tuple[str, ...] = ()  # for Bluetooth LE: the characteristics to subscribe to
    read_period_s: float = 0.04


DEVICES: Registry[Device] = Registry("device", "wearabouts_sensors.devices.codecs")
