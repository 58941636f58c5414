"""Put emulated beacons beneath bleak's scanner, in place of the system's Bluetooth."""

import asyncio
from collections.abc import Callable, Iterable
from typing import Any
from uuid import UUID

from bleak.backends.scanner import AdvertisementData, BaseBleakScanner

from wearabouts_sensors.ambient.beacons import APPLE_COMPANY_ID, EDDYSTONE_SERVICE

_ADVERTISING_INTERVAL_S = 0.01
_CALIBRATED_POWER = (-59).to_bytes(1, "big", signed=True)


def ibeacon(uuid: UUID, major: int, minor: int, level_dbm: int) -> AdvertisementData:
    """Return an iBeacon's advertisement, as heard at a level."""
    numbers = major.to_bytes(2, "big") + minor.to_bytes(2, "big")
    data = b"\x02\x15" + uuid.bytes + numbers + _CALIBRATED_POWER
    return AdvertisementData(None, {APPLE_COMPANY_ID: data}, {}, [], None, level_dbm, ())


def eddystone(namespace: bytes, instance: bytes, level_dbm: int) -> AdvertisementData:
    """Return an Eddystone-UID advertisement of a 10-byte namespace and a 6-byte instance."""
    frame = {EDDYSTONE_SERVICE: b"\x00" + _CALIBRATED_POWER + namespace + instance + bytes(2)}
    return AdvertisementData(None, {}, frame, [EDDYSTONE_SERVICE], None, level_dbm, ())


def scanner_backend(in_range: Callable[[], Iterable[AdvertisementData]]) -> type[BaseBleakScanner]:
    """Return a class for `BleakScanner(backend=...)` that keeps hearing what `in_range` gives."""

    class EmulatedScanner(BaseBleakScanner):
        def __init__(self, callback: Any, service_uuids: Any, *args: Any, **kwargs: Any) -> None:
            super().__init__(callback, service_uuids)

        async def start(self) -> None:
            self.seen_devices = {}
            self._hear()

        async def stop(self) -> None:
            self._next.cancel()

        def _hear(self) -> None:
            for index, advertisement in enumerate(in_range()):
                address = f"C0:00:00:00:00:{index:02X}"
                device = self.create_or_update_device(address, address, None, None, advertisement)
                self.call_detection_callbacks(device, advertisement)
            self._next = asyncio.get_running_loop().call_later(_ADVERTISING_INTERVAL_S, self._hear)

    return EmulatedScanner
