"""The face of the sensor stack: switch sensors on and off, and collect what they give."""

import math
import threading
from collections import deque
from collections.abc import Sequence
from typing import Self

from wearabouts_messages.channels import placement_of
from wearabouts_messages.errors import InvalidInput, quoted, suggestion
from wearabouts_sensors.air.buffer import Buffer
from wearabouts_sensors.air.clocks import Clock, SystemClock
from wearabouts_sensors.air.interface import Sensor
from wearabouts_sensors.air.monitor import Monitor, SensorState, SensorStatus
from wearabouts_sensors.air.processor import Processed, Processor

_IDLE_S = 0.1
_STOP_WAIT_S = 5.0


class Controller:
    """Runs a set of sensors, and gives their samples and windows on one clock.

    Use it in a `with` block and call `poll` in a loop. Each sensor has a thread of its own, so a
    slow or lost one holds up no other.
    """

    def __init__(
        self, sensors: Sequence[Sensor], clock: Clock | None = None, buffer: Buffer | None = None
    ) -> None:
        self.clock = clock or SystemClock()
        self.sensors = tuple(sensors)
        self._buffer = buffer or Buffer()
        self._processor = Processor()
        self._notices: deque[str] = deque(maxlen=100)
        self._monitors = {
            sensor.placement: Monitor(sensor, self._buffer, self.clock, self._notices.append)
            for sensor in sensors
        }
        if len(self._monitors) < len(sensors):
            raise InvalidInput("two sensors have the same placement")
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []

    def __enter__(self) -> Self:
        if not self.clock.simulated:
            for monitor in self._monitors.values():
                thread = threading.Thread(target=self._run, args=(monitor,), daemon=True)
                self._threads.append(thread)
                thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join(_STOP_WAIT_S)
        if self.clock.simulated:
            for monitor in self._monitors.values():
                monitor.switch_off()

    @property
    def statuses(self) -> list[SensorStatus]:
        return [monitor.status for monitor in self._monitors.values()]

    @property
    def channels(self) -> list[str]:
        """The names of the sensors' channels: acceleration first, then the plain ones."""
        names = dict.fromkeys(c for m in self._monitors.values() for c in m.sensor.channels)
        return sorted(names, key=lambda name: placement_of(name) is None)

    @property
    def ended(self) -> bool:
        """Whether a replay has run out. Real sensors never end."""
        over = (SensorState.ENDED, SensorState.OFF)
        states = [status.state for status in self.statuses]
        return SensorState.ENDED in states and all(state in over for state in states)

    def switch(self, placement: str, *, on: bool) -> None:
        """Switch the sensor at a placement on or off."""
        self._monitor(placement).wanted = on

    def set_rate(self, placement: str, rate_hz: float | None) -> None:
        """Ask the sensor at a placement for another rate.

        The device takes the nearest rate that it has; None restores the configured one.
        """
        monitor = self._monitor(placement)
        monitor.wanted_rate_hz = rate_hz or monitor.sensor.rate_hz

    def poll(self, wait_s: float = 0.1) -> Processed:
        """Wait a moment, and return what has become ready."""
        self.clock.sleep(wait_s)
        if self.clock.simulated:
            for monitor in self._monitors.values():
                monitor.step(0)
        return self._process(math.inf if self.ended else self.clock.now_s())

    def flush(self) -> Processed:
        """Return all that is still held back. Call it once, after the sensors have stopped."""
        return self._process(math.inf)

    def take_notices(self) -> list[str]:
        """Return the notices for the user since the last call, in plain words."""
        return [self._notices.popleft() for _ in range(len(self._notices))]

    def _process(self, now_s: float) -> Processed:
        arrivals, dropped = self._buffer.take()
        if dropped:
            self._notices.append(f"This computer fell behind, and {dropped} samples were lost.")
        awaited = [
            placement
            for placement, monitor in self._monitors.items()
            if monitor.sensor.has_motion
            and monitor.status.state not in (SensorState.LOST, SensorState.OFF, SensorState.ENDED)
        ]
        return self._processor.process(arrivals, now_s, awaited)

    def _monitor(self, placement: str) -> Monitor:
        if placement not in self._monitors:
            fix = suggestion(placement, self._monitors)
            raise InvalidInput(f"there is no sensor at {quoted(placement)}; {fix}")
        return self._monitors[placement]

    def _run(self, monitor: Monitor) -> None:
        try:
            while not self._stopping.is_set():
                if not monitor.step(monitor.sensor.read_period_s):
                    self._stopping.wait(_IDLE_S)
                elif monitor.got_data:
                    self._stopping.wait(monitor.sensor.read_period_s)
        finally:
            monitor.switch_off()
