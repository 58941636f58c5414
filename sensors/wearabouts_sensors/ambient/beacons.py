"""Listen for Bluetooth beacons: iBeacon, and Eddystone-UID."""

import asyncio
from collections import defaultdict
from statistics import median
from uuid import UUID

from bleak import BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.exc import BleakError

from wearabouts_messages.errors import WearaboutsError

APPLE_COMPANY_ID = 0x004C
EDDYSTONE_SERVICE = "0000feaa-0000-1000-8000-00805f9b34fb"
LISTEN_S = 3.0  # most beacons advertise at least once a second

_IBEACON_HEADER = b"\x02\x15"  # the type, and the length of what follows
_IBEACON_BYTES = 23
_EDDYSTONE_UID_HEADER = b"\x00"
_EDDYSTONE_UID_BYTES = 18  # some beacons leave out the two reserved bytes that follow
_START_AND_STOP_S = 10.0


def identifier_in(advertisement: AdvertisementData) -> str | None:
    """Return the identifier of the beacon that sent an advertisement, or None if it has none.

    Eddystone's other frames have none that lasts. The Bluetooth address is never used: it may
    rotate, and would also pick up people's phones.
    """
    data = advertisement.manufacturer_data.get(APPLE_COMPANY_ID, b"")
    if data.startswith(_IBEACON_HEADER) and len(data) >= _IBEACON_BYTES:
        major, minor = int.from_bytes(data[18:20], "big"), int.from_bytes(data[20:22], "big")
        return f"ibeacon:{UUID(bytes=bytes(data[2:18]))}:{major}:{minor}"
    data = advertisement.service_data.get(EDDYSTONE_SERVICE, b"")
    if data.startswith(_EDDYSTONE_UID_HEADER) and len(data) >= _EDDYSTONE_UID_BYTES:
        namespace, instance = data[2:12], data[12:18]
        return f"eddystone:{namespace.hex()}:{instance.hex()}"
    return None


def scan_beacons(
    seconds: float = LISTEN_S, backend: type[BaseBleakScanner] | None = None
) -> dict[str, float]:
    """Listen for a while, and return each beacon's median level in dBm, by its identifier."""
    levels_dbm: dict[str, list[int]] = defaultdict(list)

    def note(_: BLEDevice, advertisement: AdvertisementData) -> None:
        # Bluetooth gives 127 for a level that is not known.
        if (identifier := identifier_in(advertisement)) and -127 <= advertisement.rssi < 0:
            levels_dbm[identifier].append(advertisement.rssi)

    async def listen() -> None:
        async with BleakScanner(note, backend=backend):
            await asyncio.sleep(seconds)

    try:
        asyncio.run(asyncio.wait_for(listen(), seconds + _START_AND_STOP_S))
    except (BleakError, OSError, EOFError) as error:  # D-Bus reports a lost bus as the last
        raise WearaboutsError(f"Bluetooth is not available ({str(error) or 'no answer'})") from None
    return {identifier: float(median(own)) for identifier, own in levels_dbm.items()}
