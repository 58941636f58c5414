"""A Bluetooth LE link, through bleak."""

import asyncio
from collections.abc import Coroutine, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from bleak import BleakClient
from bleak.backends.client import BaseBleakClient
from bleak.exc import BleakError

from wearabouts_sensors.air.links import gatt

_CONNECT_S = 15.0
_OPERATION_S = 5.0

T = TypeVar("T")


class BleLink:
    """An `AirInterface` over Bluetooth LE, which subscribes to the `notifying` characteristics.

    Its event loop runs only inside these calls, on the caller's thread.
    """

    def __init__(
        self, address: str, notifying: Sequence[str], backend: type[BaseBleakClient] | None = None
    ) -> None:
        self._address, self._notifying, self._backend = address, notifying, backend

    def open(self) -> None:
        # A new client and queue each time: an old subscription can never deliver a second copy.
        self._loop = asyncio.new_event_loop()
        self._received: asyncio.Queue[bytes] = asyncio.Queue()
        self._requests = gatt.MessageReader([*self._notifying, gatt.BATTERY_LEVEL])
        self._client: BleakClient | None = None
        try:
            self._run(self._connect(), _CONNECT_S + _OPERATION_S)
        except OSError:
            self.close()
            raise

    def read(self, timeout_s: float) -> bytes:
        return self._run(self._read(timeout_s), timeout_s + _OPERATION_S)

    def write(self, data: bytes) -> None:
        for uuid, value in self._requests.feed(data):
            self._run(self._write(uuid, value), _OPERATION_S)

    def close(self) -> None:
        try:
            if self._client:
                with suppress(OSError):
                    self._run(self._client.disconnect(), _OPERATION_S)
        finally:
            self._loop.close()

    def _run(self, work: Coroutine[Any, Any, T], timeout_s: float) -> T:
        try:
            return self._loop.run_until_complete(asyncio.wait_for(work, timeout_s))
        except TimeoutError:
            raise TimeoutError("it does not answer") from None
        except (BleakError, EOFError) as error:  # D-Bus reports a lost bus as the latter
            raise ConnectionError(str(error) or "Bluetooth failed") from None

    async def _connect(self) -> None:
        self._client = BleakClient(self._address, timeout=_CONNECT_S, backend=self._backend)
        await self._client.connect()
        for uuid in self._notifying:
            await self._client.start_notify(uuid, partial(_enqueue, self._received, uuid))

    async def _read(self, timeout_s: float) -> bytes:
        messages = []
        with suppress(TimeoutError):
            messages.append(await asyncio.wait_for(self._received.get(), timeout_s))
        while not self._received.empty():
            messages.append(self._received.get_nowait())
        if not messages and not (self._client and self._client.is_connected):
            raise ConnectionError("it disconnected")
        return b"".join(messages)

    async def _write(self, uuid: str, value: bytes) -> None:
        assert self._client
        if value:
            await self._client.write_gatt_char(uuid, value, response=True)
        elif self._client.services.get_characteristic(uuid):  # not every strap has a battery level
            _enqueue(self._received, uuid, None, await self._client.read_gatt_char(uuid))


def _enqueue(queue: asyncio.Queue[bytes], uuid: str, _: object, value: bytearray) -> None:
    queue.put_nowait(gatt.message(uuid, bytes(value)))
