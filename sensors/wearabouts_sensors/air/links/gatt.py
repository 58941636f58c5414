"""Bluetooth LE messages as a stream of bytes, so that every codec meets the same interface.

Each is the first four bytes of its characteristic's UUID, a 16-bit length, and the value. Sent
to a device, an empty value asks to read the characteristic.
"""

import struct
from collections.abc import Collection, Iterator

HEART_RATE_SERVICE = "0000180d-0000-1000-8000-00805f9b34fb"
HEART_RATE = "00002a37-0000-1000-8000-00805f9b34fb"
BATTERY_LEVEL = "00002a19-0000-1000-8000-00805f9b34fb"
PMD_CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
PMD_DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"

_HEADER = struct.Struct("<4sH")
_LONGEST_VALUE = 512


def _tag(uuid: str) -> bytes:
    return bytes.fromhex(uuid[:8])


def message(uuid: str, value: bytes = b"") -> bytes:
    """Return the bytes that stand for a value of this characteristic."""
    return _HEADER.pack(_tag(uuid), len(value)) + value


class MessageReader:
    """Splits a stream of bytes into the messages of these characteristics."""

    def __init__(self, uuids: Collection[str]) -> None:
        self._uuids = {_tag(uuid): uuid for uuid in uuids}
        self._pending = bytearray()

    def feed(self, data: bytes) -> Iterator[tuple[str, bytes]]:
        """Take the next bytes, and yield each complete message's UUID and value."""
        self._pending += data
        while len(self._pending) >= _HEADER.size:
            tag, length = _HEADER.unpack_from(self._pending)
            if tag not in self._uuids or length > _LONGEST_VALUE:
                del self._pending[0]
            elif len(self._pending) < (end := _HEADER.size + length):
                return
            else:
                value = bytes(self._pending[_HEADER.size : end])
                del self._pending[:end]
                yield self._uuids[tag], value
