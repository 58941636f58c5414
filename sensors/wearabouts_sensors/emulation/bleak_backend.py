"""Put an emulator beneath bleak, in place of the system's Bluetooth."""

import asyncio
import time
from collections.abc import Callable
from typing import Any

from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.exc import BleakError

from wearabouts_sensors.air.links import gatt
from wearabouts_sensors.emulation.devices.polar import HeartRateEmulator

_CONNECTION_INTERVAL_S = 0.015


def bleak_backend(emulator: HeartRateEmulator) -> type[BaseBleakClient]:
    """Return a class for `BleakClient(address, backend=...)` that talks to the emulator."""
    return type("EmulatedBackend", (_Backend,), {"emulator": emulator, "on_at_s": time.monotonic()})


class _Backend(BaseBleakClient):
    emulator: HeartRateEmulator
    on_at_s: float
    _radio: asyncio.Task[None] | None = None

    @property
    def is_connected(self) -> bool:
        return self._radio is not None and not self._radio.done()

    @property
    def mtu_size(self) -> int:
        return 232

    async def connect(self, pair: bool, **kwargs: Any) -> None:
        try:
            with self.emulator.lock:
                self.emulator.connect(time.monotonic() - self.on_at_s)
        except ConnectionError:
            raise BleakError(f"Device with address {self.address} was not found") from None
        self.services = BleakGATTServiceCollection()
        service = BleakGATTService(None, 0, gatt.HEART_RATE_SERVICE)
        self.services.add_service(service)
        for handle, uuid in enumerate(self.emulator.characteristics, start=1):
            self.services.add_characteristic(
                BleakGATTCharacteristic(
                    None, handle, uuid, ["write", "notify"], lambda: 20, service
                )
            )
        self._subscribers: list[tuple[str, Callable[[bytearray], None]]] = []
        self._reader = gatt.MessageReader(self.emulator.characteristics)
        self._radio = asyncio.create_task(self._transmit())

    async def disconnect(self) -> None:
        if self._radio:
            self._radio.cancel()
            await asyncio.wait([self._radio])

    async def start_notify(
        self,
        characteristic: BleakGATTCharacteristic,
        callback: Callable[[bytearray], None],
        **kwargs: Any,
    ) -> None:
        self._subscribers.append((characteristic.uuid, callback))  # twice would deliver twice

    async def stop_notify(self, characteristic: BleakGATTCharacteristic) -> None:
        self._subscribers = [item for item in self._subscribers if item[0] != characteristic.uuid]

    async def read_gatt_char(
        self, characteristic: BleakGATTCharacteristic, **kwargs: Any
    ) -> bytearray:
        ((_, value),) = self._reader.feed(self._ask(characteristic.uuid, b""))
        return bytearray(value)

    async def write_gatt_char(
        self, characteristic: BleakGATTCharacteristic, data: Any, response: bool
    ) -> None:
        self._notify(self._ask(characteristic.uuid, bytes(data)))

    async def _unsupported(self, *args: Any, **kwargs: Any) -> Any:
        raise BleakError("the emulator has no pairing and no descriptors")

    pair = unpair = read_gatt_descriptor = write_gatt_descriptor = _unsupported

    def _ask(self, uuid: str, value: bytes) -> bytes:
        if not self.is_connected:
            raise BleakError("Not connected")
        with self.emulator.lock:
            return self.emulator.answer(gatt.message(uuid, value))

    def _notify(self, messages: bytes) -> None:
        for uuid, value in self._reader.feed(messages):
            for subscribed, callback in self._subscribers:
                if subscribed == uuid:
                    callback(bytearray(value))

    async def _transmit(self) -> None:
        while True:
            await asyncio.sleep(_CONNECTION_INTERVAL_S)
            try:
                with self.emulator.lock:
                    messages = self.emulator.output(time.monotonic() - self.on_at_s)
            except ConnectionError:
                return
            self._notify(messages)
