"""Links that carry a plain stream of bytes."""

import socket
from collections.abc import Callable
from importlib import import_module
from select import select
from typing import Any
from urllib.parse import urlsplit

import serial

from wearabouts_messages.errors import InvalidInput, quoted

_CONNECT_S = 8.0
_WRITE_S = 2.0
_LARGEST_READ = 1 << 16


class SerialLink:
    """A serial port: USB, or the one that the system makes for a paired Bluetooth device."""

    def __init__(self, port: str, baud: int) -> None:
        self._port = serial.Serial(baudrate=baud, write_timeout=_WRITE_S)
        self._port.port = port

    def open(self) -> None:
        self._port.open()

    def read(self, timeout_s: float) -> bytes:
        if self._port.timeout != timeout_s:
            self._port.timeout = timeout_s
        first = self._port.read(1)
        return first and first + self._port.read(self._port.in_waiting)

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def close(self) -> None:
        self._port.close()


class SocketLink:
    """An `AirInterface` over the socket that `connect` returns."""

    def __init__(self, connect: Callable[[], Any]) -> None:
        self._connect = connect

    def open(self) -> None:
        self._socket = self._connect()
        self._socket.settimeout(_WRITE_S)

    def read(self, timeout_s: float) -> bytes:
        if not select([self._socket], [], [], timeout_s)[0]:
            return b""
        if data := self._socket.recv(_LARGEST_READ):
            return bytes(data)
        raise ConnectionError("it closed the connection")

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def close(self) -> None:
        self._socket.close()


def tcp_link(host: str, port: int) -> SocketLink:
    """Return an unopened link to a TCP port."""

    def connect() -> socket.socket:
        link = socket.create_connection((host, port), _CONNECT_S)
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return link

    return SocketLink(connect)


def rfcomm_link(address: str, channel: int) -> SocketLink:
    """Return an unopened link over classic Bluetooth. The device must already be paired."""

    def connect() -> Any:
        link = _rfcomm_socket()
        try:
            link.settimeout(_CONNECT_S)
            link.connect((address, channel))
        except OSError:
            link.close()
            raise
        return link

    return SocketLink(connect)


def _rfcomm_socket() -> Any:
    family, protocol = (getattr(socket, name, None) for name in ("AF_BLUETOOTH", "BTPROTO_RFCOMM"))
    if family is not None and protocol is not None:
        return socket.socket(family, socket.SOCK_STREAM, protocol)
    try:
        pybluez = import_module("bluetooth")
    except ImportError:
        raise OSError(
            "this Python has no Bluetooth sockets; pair the device and give its serial port, "
            "such as /dev/rfcomm0"
        ) from None
    return pybluez.BluetoothSocket(pybluez.RFCOMM)


def host_and_port(address: str) -> tuple[str, int]:
    """Return the two parts of `socket://host:port`, or raise `InvalidInput`."""
    try:
        parts = urlsplit(address)
        if parts.scheme == "socket" and parts.hostname and parts.port:
            return parts.hostname.encode("idna").decode(), parts.port
    except ValueError:
        pass
    raise InvalidInput(f"{quoted(address)} is not of the form socket://host:port")
