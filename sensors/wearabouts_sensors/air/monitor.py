"""Keeps one sensor streaming, and knows its state (Xu 2011, 3.5.1.3)."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum

from wearabouts_messages.errors import WearaboutsError
from wearabouts_sensors.air.buffer import Buffer, ReceivedPacket
from wearabouts_sensors.air.clocks import Clock
from wearabouts_sensors.air.interface import Sensor

FAILURES_BEFORE_TELLING = 3
QUICK_RETRY_S = 0.5
SLOW_RETRY_S = 10.0
_RESTARTS_BEFORE_RECONNECTING = 2


class SensorState(StrEnum):
    """How far a sensor is from giving samples."""

    CONNECTING = "connecting"
    STARTING = "starting"  # asked to stream, or to stream again; nothing has come yet
    STREAMING = "streaming"
    LOST = "lost"  # the user has been told, and it is still tried now and then
    OFF = "off"
    ENDED = "ended"  # a replay has run out


@dataclass(frozen=True)
class SensorStatus:
    """A sensor's state now, and its counts of samples and of damaged frames so far."""

    placement: str
    state: SensorState
    problem: str | None
    battery_percent: float | None  # None where the device does not say
    rate_hz: float | None
    samples: int
    damaged: int


class Monitor:
    """Connects to one sensor, reads it into the buffer, and restarts it when it fails.

    One thread calls `step`. Others may set `wanted` and `wanted_rate_hz`, and read `status`.
    """

    def __init__(
        self, sensor: Sensor, buffer: Buffer, clock: Clock, tell: Callable[[str], None]
    ) -> None:
        self.sensor = sensor
        self.wanted = True
        self.got_data = False  # whether the last read gave anything
        self.wanted_rate_hz = sensor.rate_hz
        self._buffer, self._clock, self._tell = buffer, clock, tell
        self._state = SensorState.CONNECTING
        self._problem: str | None = None
        self._connected = False
        self._asked_rate_hz = sensor.rate_hz
        self._rate_hz: float | None = None
        self._samples = self._failures = self._restarts = 0
        self._retry_at_s = self._heard_at_s = clock.now_s()

    @property
    def status(self) -> SensorStatus:
        codec = self.sensor.codec
        return SensorStatus(
            self.sensor.placement,
            self._state,
            self._problem,
            codec.battery_percent,
            self._rate_hz,
            self._samples,
            codec.damaged,
        )

    def step(self, wait_s: float) -> bool:
        """Connect, send and read as is due, waiting up to `wait_s` for data.

        Returns False if there was no link to wait on.
        """
        if self._state is SensorState.ENDED:
            return False
        if not self.wanted:
            self.switch_off()
            return False
        try:
            if not self._connected:
                if self._clock.now_s() < self._retry_at_s:
                    return False
                self._connect()
            self._listen(wait_s)
        except EOFError:
            self._disconnect()
            self._state = SensorState.ENDED
        except (OSError, WearaboutsError) as error:
            self._fail(getattr(error, "strerror", None) or str(error) or "the link failed")
        return self._connected

    def switch_off(self) -> None:
        """Stop the stream and disconnect."""
        if self._connected:
            with suppress(OSError):
                self._send(self.sensor.codec.stop())
        self._disconnect()
        if self._state is not SensorState.ENDED:
            self._state, self._problem = SensorState.OFF, None
        self._failures, self._retry_at_s = 0, self._clock.now_s()

    def _connect(self) -> None:
        self._enter(SensorState.CONNECTING)
        self.sensor.interface.open()
        self._connected = True
        self._restarts = 0
        self._start()

    def _start(self) -> None:
        self._enter(SensorState.STARTING)
        self._asked_rate_hz = self.wanted_rate_hz
        self._send(self.sensor.codec.start(self._asked_rate_hz))
        self._heard_at_s = self._clock.now_s()

    def _listen(self, wait_s: float) -> None:
        codec = self.sensor.codec
        if self.wanted_rate_hz != self._asked_rate_hz:
            self._start()
        self._send(codec.due(self._clock.now_s()))
        data = self.sensor.interface.read(wait_s)
        self.got_data = bool(data)
        now_s = self._clock.now_s()
        for packet in codec.feed(data, now_s) if data else ():
            self._buffer.put(ReceivedPacket(self.sensor.placement, now_s, packet))
            # Vital signs that still flow must not hide an accelerometer that has stopped.
            if len(packet.channels) > 1 or not self.sensor.has_motion:
                self._heard(now_s, len(packet.times_s), packet.rate_hz)
        if now_s - self._heard_at_s > codec.silence_s:
            if self._restarts == _RESTARTS_BEFORE_RECONNECTING:
                raise TimeoutError("it sends no data")
            self._restarts += 1
            self._start()

    def _heard(self, now_s: float, samples: int, rate_hz: float) -> None:
        if self._state is SensorState.LOST:
            self._tell(f"The {self._name} sensor is back.")
        self._state, self._problem = SensorState.STREAMING, None
        self._heard_at_s, self._rate_hz = now_s, rate_hz
        self._samples += samples
        self._failures = self._restarts = 0

    def _fail(self, problem: str) -> None:
        self._disconnect()
        self._problem = problem
        self._failures += 1
        self._enter(SensorState.CONNECTING)
        if self._failures == FAILURES_BEFORE_TELLING:
            self._state = SensorState.LOST
            self._tell(f"The {self._name} sensor is lost ({problem}). Is it on, and near?")
        slow = self._failures >= FAILURES_BEFORE_TELLING
        self._retry_at_s = self._clock.now_s() + (SLOW_RETRY_S if slow else QUICK_RETRY_S)

    def _enter(self, state: SensorState) -> None:
        if self._state is not SensorState.LOST:  # lost until samples flow again
            self._state = state

    def _disconnect(self) -> None:
        if self._connected:
            self._connected = False
            with suppress(OSError):
                self.sensor.interface.close()

    def _send(self, commands: Iterable[bytes]) -> None:
        for command in commands:
            self.sensor.interface.write(command)

    @property
    def _name(self) -> str:
        return self.sensor.placement.replace("_", " ")
