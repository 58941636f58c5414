"""A simulated person who wears emulated devices, in real time."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from datetime import datetime, timedelta
from functools import partial
from itertools import cycle

from wearabouts_messages.observation import Observation
from wearabouts_messages.window import Floats
from wearabouts_sensors.air.controller import Controller
from wearabouts_sensors.air.links.ble import BleLink
from wearabouts_sensors.devices.device import DEVICES
from wearabouts_sensors.devices.setup import SensorSetup
from wearabouts_sensors.emulation.bleak_backend import bleak_backend
from wearabouts_sensors.emulation.devices.polar import HeartRateEmulator
from wearabouts_sensors.emulation.emulator import EMULATORS, Faults, playing
from wearabouts_sensors.emulation.hosts import on_socket
from wearabouts_sensors.emulation.person import MOVEMENTS, SimulatedPerson, Step

_SCAN_PERIOD = timedelta(seconds=1)


class Wearer:
    """A simulated person with an emulated device at each placement.

    Set `context` and `activity`, and the devices and scans follow.
    """

    def __init__(self, devices: Mapping[str, str], context: str, activity: str) -> None:
        """`devices` names the emulator at each placement."""
        self.context, self.activity = context, activity
        self._devices = devices
        self._person = SimulatedPerson(seed=1, placements=tuple(devices))
        recordings = {name: self._person.record([Step("", name, 60)]) for name in MOVEMENTS}
        self._motions = {n: list(map(playing, r.tracks)) for n, r in recordings.items()}
        self.emulators = {
            placement: EMULATORS[device](partial(self._motion, index), Faults(drift_ppm=50))
            for index, (placement, device) in enumerate(devices.items())
        }
        self._addresses: dict[str, str] = {}
        self._scanned: datetime | None = None

    @contextmanager
    def switched_on(self) -> Iterator[None]:
        """Run the devices for the length of a `with` block.

        Bluetooth LE devices go beneath bleak, and the others behind loopback sockets.
        """
        with ExitStack() as stack:
            self._backends = {}
            for placement, emulator in self.emulators.items():
                if isinstance(emulator, HeartRateEmulator):
                    self._backends[placement] = bleak_backend(emulator)
                else:
                    self._addresses[placement] = stack.enter_context(on_socket(emulator))
            yield

    @contextmanager
    def following(self, routine: Sequence[Step]) -> Iterator[None]:
        """Go through the steps over and over, for the length of a `with` block."""
        stopping = threading.Event()

        def follow() -> None:
            for step in cycle(routine):
                self.context, self.activity = step.context, step.activity
                if stopping.wait(step.duration_s):
                    return

        threading.Thread(target=follow, daemon=True).start()
        try:
            yield
        finally:
            stopping.set()

    def controller(self) -> Controller:
        """Return a controller for the devices, which must be switched on."""
        sensors = []
        for placement, device in self._devices.items():
            address = self._addresses.get(placement, "emulated")
            backend = self._backends.get(placement)
            link = BleLink(address, DEVICES[device].notifying, backend) if backend else None
            sensors.append(
                SensorSetup(placement=placement, device=device, address=address).sensor(link)
            )
        return Controller(sensors)

    def take(self, until: datetime) -> list[Observation]:
        """Return a Wi-Fi scan of where they are now, at most once a second."""
        if self._scanned and until - self._scanned < _SCAN_PERIOD:
            return []
        self._scanned = until
        return [Observation(time=until, wifi=self._person.scan(self.context))]

    def close(self) -> None:
        """Do nothing: they go on being somewhere."""

    def _motion(self, sensor: int, times_s: Floats) -> Floats:
        return self._motions[self.activity][sensor](times_s)
