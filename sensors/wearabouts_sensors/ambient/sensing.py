"""Look at the surroundings now and then, each source on a thread of its own."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from time import monotonic

from wearabouts_messages.errors import WearaboutsError
from wearabouts_messages.observation import Fix, Observation
from wearabouts_messages.utilities.text_files import read_document
from wearabouts_sensors.air.interface import AirInterface
from wearabouts_sensors.air.links.stream import SerialLink, host_and_port, tcp_link
from wearabouts_sensors.ambient import microphone
from wearabouts_sensors.ambient.clock import CLOCK_PERIOD_S
from wearabouts_sensors.ambient.gps import GPSD_WATCH, GpsDecoder, Speedometer
from wearabouts_sensors.ambient.sound import SAMPLE_S, sound_features
from wearabouts_sensors.ambient.wifi import scan_wifi

_QUICK_PERIOD_S = 2.0
_GPS_LISTEN_S = 5.0
_NMEA_BAUD = 9600
_SOURCE_WORDS = {
    "wifi": "Wi-Fi",
    "beacons": "Beacons",
    "sound": "Sound",
    "gps": "GPS",
    "readings": "Readings",
}


@dataclass(frozen=True)
class AmbientSource:
    """Something to read every `period_s`, such as Wi-Fi.

    `read` gives the value for one field of an observation, or None for nothing just now.
    """

    read: Callable[[], object]
    period_s: float
    close: Callable[[], None] = lambda: None


class GpsReceiver:
    """A live source of GPS fixes.

    Its address is `gpsd`, `gpsd://host:port`, or a serial port or `socket://host:port` that gives
    NMEA.
    """

    def __init__(self, address: str) -> None:
        address = "gpsd://127.0.0.1:2947" if address == "gpsd" else address
        self._greeting = GPSD_WATCH if address.startswith("gpsd://") else b""
        port, _, baud = address.partition(",baud=")
        self._link: AirInterface = (
            tcp_link(*host_and_port(address.replace("gpsd://", "socket://")))
            if "://" in address
            else SerialLink(port, int(baud) if baud.isdecimal() else _NMEA_BAUD)
        )
        self._decoder, self._speedometer = GpsDecoder(), Speedometer()
        self._pending: bytes | None = None  # None while the link is closed

    def read(self) -> Fix | None:
        """Return the newest fix of the next few seconds, or None."""
        fix, until_s = None, monotonic() + _GPS_LISTEN_S
        try:
            if self._pending is None:
                self._link.open()
                self._pending = b""
                self._link.write(self._greeting)
            while monotonic() < until_s:
                data = self._link.read(0.2)
                *lines, rest = (self._pending + data).split(b"\n")
                self._pending = rest[-4096:]
                for line in lines:
                    if observation := self._decoder.decode(line.decode("latin-1")):
                        fix = observation.gps
                if fix and not data:
                    break
        except OSError as error:
            self.close()
            raise WearaboutsError(error.strerror or str(error)) from None
        return fix and self._speedometer(monotonic(), fix)

    def close(self) -> None:
        """Close the link. The next `read` opens it again."""
        if self._pending is not None:
            self._pending = None
            with suppress(OSError):
                self._link.close()


def sources_for(
    names: Iterable[str], gps: str | None, readings: Path | None
) -> dict[str, AmbientSource]:
    """Return this machine's sources among `names`.

    GPS exists only with a receiver's address, and readings only with the path of their file.
    """
    sources = {
        "wifi": AmbientSource(scan_wifi, 15),
        "beacons": AmbientSource(_scan_beacons, 5),
        "sound": AmbientSource(lambda: sound_features(microphone.listen(SAMPLE_S)), 50),
    }
    if gps:
        receiver = GpsReceiver(gps)
        sources["gps"] = AmbientSource(receiver.read, 10, receiver.close)
    if readings:
        sources["readings"] = AmbientSource(lambda: read_document(readings), 30)
    return {name: source for name, source in sources.items() if name in set(names)}


def _scan_beacons() -> dict[str, float]:
    from wearabouts_sensors.ambient.beacons import scan_beacons  # bleak is slow to import

    return scan_beacons()


class LiveSurroundings:
    """`Surroundings` that read real sources in the background.

    A source that fails is reported once and then abstains, though it is still tried.
    """

    def __init__(
        self,
        sources: Mapping[str, AmbientSource],
        tell: Callable[[str], None],
        *,
        quick: bool = False,
    ) -> None:
        self._tell, self._quick = tell, quick
        self._made: deque[Observation] = deque(maxlen=10_000)
        self._lock, self._stopping = threading.Lock(), threading.Event()
        self._clock_read_s = -float("inf")
        self._wake = {name: threading.Event() for name in sources}
        for name, source in sources.items():
            threading.Thread(target=self._run, args=(name, source), daemon=True).start()

    def take(self, until: datetime) -> list[Observation]:
        with self._lock:
            due = []
            while self._made and (self._made[0].time or until) <= until:
                due.append(self._made.popleft())
        if not due and monotonic() - self._clock_read_s >= CLOCK_PERIOD_S:
            due.append(Observation(time=until))
        if due:
            self._clock_read_s = monotonic()
        return due

    def look_now(self) -> None:
        """Read every source at once, without waiting for its period."""
        for wake in self._wake.values():
            wake.set()

    def close(self) -> None:
        self._stopping.set()
        self.look_now()

    def _run(self, name: str, source: AmbientSource) -> None:
        told, wake = False, self._wake[name]
        while not self._stopping.is_set():
            try:
                if (value := source.read()) is not None:
                    with self._lock:
                        self._made.append(
                            Observation.parse({"time": datetime.now(UTC), name: value})
                        )
            except WearaboutsError as error:
                if not told:
                    self._tell(
                        f"{_SOURCE_WORDS[name]} cannot be used to tell where you are: {error}."
                    )
                told = True
            wake.wait(min(source.period_s, _QUICK_PERIOD_S) if self._quick else source.period_s)
            wake.clear()
        source.close()
