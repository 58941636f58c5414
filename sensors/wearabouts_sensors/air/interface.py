"""The two seams of the sensor stack: a link that carries bytes, and a codec that reads them."""

from dataclasses import dataclass
from typing import Protocol

from wearabouts_messages.channels import AXES
from wearabouts_messages.window import Floats


class AirInterface(Protocol):
    """A link to a device, which only reads and writes bytes (Xu 2011, 2.4.4).

    A link that fails raises `OSError`.
    """

    def open(self) -> None:
        """Connect to the device. It may be called again after `close`."""

    def read(self, timeout_s: float) -> bytes:
        """Return what has arrived, or nothing by the timeout.

        `EOFError` says that no more ever will.
        """

    def write(self, data: bytes) -> None:
        """Send bytes to the device."""

    def close(self) -> None:
        """Disconnect."""


@dataclass(frozen=True)
class Packet:
    """Samples as a device gave them."""

    channels: tuple[str, ...]  # x, y and z in g, or one plain channel
    times_s: Floats  # rising
    values: Floats  # (samples, channels)
    rate_hz: float
    on_host_clock: bool = False  # otherwise the times are on the device's own clock


class Codec(Protocol):
    """A device's protocol, with no input or output of its own. Commands are returned, not sent."""

    channels: tuple[str, ...]  # x, y and z if it has an accelerometer, and any plain ones
    silence_s: float  # with no samples for this long, the stream is frozen
    battery_percent: float | None

    @property
    def damaged(self) -> int:
        """How many lines or frames were thrown away."""

    def start(self, rate_hz: float | None) -> list[bytes]:
        """Return the commands that begin or restart the stream, at the device's nearest rate."""

    def stop(self) -> list[bytes]:
        """Return the commands that end the stream."""

    def due(self, now_s: float) -> list[bytes]:
        """Return the commands to send now: polls, lifesigns, acknowledgements."""

    def feed(self, data: bytes, now_s: float) -> list[Packet]:
        """Take the next bytes, however split or damaged, and return the packets they complete."""


@dataclass(frozen=True)
class Sensor:
    """A device at a placement, with the link that reaches it and the codec that reads it."""

    placement: str
    interface: AirInterface
    codec: Codec
    rate_hz: float | None = None  # None leaves it to the device
    read_period_s: float = 0.04  # the rest between reads, which lets lines gather into packets

    @property
    def has_motion(self) -> bool:
        return AXES[0] in self.codec.channels

    @property
    def channels(self) -> list[str]:
        """The channels' names in a recording, such as `waist_x` and `heart_rate`."""
        return [f"{self.placement}_{c}" if c in AXES else c for c in self.codec.channels]
