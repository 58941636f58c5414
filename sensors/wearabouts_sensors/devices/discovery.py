"""Find the serial ports and Bluetooth devices within reach."""

import asyncio
import re
from collections.abc import Iterator
from importlib import import_module
from typing import NamedTuple

from bleak import BleakScanner
from bleak.exc import BleakError
from serial.tools import list_ports

from wearabouts_sensors.air.links import gatt
from wearabouts_sensors.devices.device import DEVICES


class DiscoveredDevice(NamedTuple):
    """A serial port or a Bluetooth device within reach."""

    address: str
    name: str
    link: str
    device: str | None  # a guess from its name


def discover(seconds: float = 5.0) -> tuple[list[DiscoveredDevice], list[str]]:
    """Search each kind of link for up to `seconds`.

    Returns what was found, known devices first, and why any kind could not be searched.
    """
    found: list[DiscoveredDevice] = []
    notes = []
    for link, search in (("serial", _ports), ("Bluetooth LE", _ble), ("Bluetooth", _classic)):
        try:
            found += [
                DiscoveredDevice(address, name, link, guess)
                for address, name, guess in search(seconds)
            ]
        except (OSError, BleakError, EOFError) as error:
            notes.append(f"{link} was not searched: {error}")
    return sorted(found, key=lambda item: item.device is None), notes


def _guess(name: str, *, ble: bool) -> str | None:
    for key in DEVICES:
        device = DEVICES[key]
        if bool(device.notifying) == ble and re.search(device.name_pattern, name, re.IGNORECASE):
            return key
    return None


def _ports(seconds: float) -> Iterator[tuple[str, str, str | None]]:
    for port in list_ports.comports():
        yield port.device, port.description, _guess(port.description, ble=False)


def _ble(seconds: float) -> Iterator[tuple[str, str, str | None]]:
    for device, advert in asyncio.run(BleakScanner.discover(seconds, return_adv=True)).values():
        name = advert.local_name or device.name or ""
        is_strap = gatt.HEART_RATE_SERVICE in advert.service_uuids
        if guess := _guess(name, ble=True) or ("heart_rate" if is_strap else None):
            yield device.address, name, guess


def _classic(seconds: float) -> Iterator[tuple[str, str, str | None]]:
    try:
        pybluez = import_module("bluetooth")
    except ImportError:
        raise OSError("that needs PyBluez; a paired device is listed as a serial port") from None
    for address, name in pybluez.discover_devices(duration=round(seconds), lookup_names=True):
        yield address, name, _guess(name, ble=False)
