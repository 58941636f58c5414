"""Put an emulator behind a socket, a pseudo-terminal, or a link within this process."""

import os
import socket
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from select import select

from wearabouts_sensors.air.clocks import Clock
from wearabouts_sensors.emulation.emulator import Emulator

_TICK_S = 0.005


class DirectLink:
    """An air interface with a radio's uneven delay and no input or output, for any clock."""

    def __init__(self, emulator: Emulator, clock: Clock, mean_delay_s: float = 0.02) -> None:
        self._emulator, self._clock, self._mean_delay_s = emulator, clock, mean_delay_s
        self._on_at_s = clock.now_s()
        self._sent_until_s = 0.0
        self._replies: deque[bytes] = deque()

    def open(self) -> None:
        self._sent_until_s = self._clock.now_s() - self._on_at_s
        self._emulator.connect(self._sent_until_s)

    def read(self, timeout_s: float) -> bytes:
        delay_s = self._emulator.random.exponential(self._mean_delay_s)
        self._sent_until_s = max(self._sent_until_s, self._clock.now_s() - self._on_at_s - delay_s)
        replies = b"".join(self._replies)
        self._replies.clear()
        return replies + self._emulator.output(self._sent_until_s)

    def write(self, data: bytes) -> None:
        self._replies.append(self._emulator.answer(data))

    def close(self) -> None:
        self._replies.clear()


class _Host:
    """Runs an emulator in real time, on a thread."""

    def __init__(self, emulator: Emulator) -> None:
        self.emulator = emulator
        self.stopping = threading.Event()
        self._on_at_s = time.monotonic()

    @contextmanager
    def running(self, serve_once: Callable[[], None]) -> Iterator[None]:
        def serve() -> None:
            while not self.stopping.wait(_TICK_S):
                with suppress(OSError):  # either side may drop the link
                    serve_once()

        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        try:
            yield
        finally:
            self.stopping.set()
            thread.join()

    def connect(self) -> None:
        with self.emulator.lock:
            self.emulator.connect(time.monotonic() - self._on_at_s)

    def converse(
        self, descriptor: int, read: Callable[[], bytes], write: Callable[[bytes], object]
    ) -> None:
        while not self.stopping.is_set():
            asked = select([descriptor], [], [], _TICK_S)[0]
            if not (request := read() if asked else b"") and asked:
                return
            with self.emulator.lock:
                output = self.emulator.output(time.monotonic() - self._on_at_s)
                output += self.emulator.answer(request)
            if output:
                write(output)


@contextmanager
def on_socket(emulator: Emulator, port: int = 0) -> Iterator[str]:
    """Serve the emulator on loopback, and yield its address, `socket://127.0.0.1:port`."""
    host = _Host(emulator)
    with socket.create_server(("127.0.0.1", port)) as listener:
        listener.settimeout(0.1)

        def serve_once() -> None:
            with listener.accept()[0] as link:
                link.settimeout(5)
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                host.connect()
                host.converse(link.fileno(), lambda: link.recv(4096), link.sendall)

        with host.running(serve_once):
            yield f"socket://127.0.0.1:{listener.getsockname()[1]}"


@contextmanager
def on_pty(emulator: Emulator) -> Iterator[str]:
    """Serve the emulator on a pseudo-terminal, and yield its path.

    The port vanishes during a disconnect, as a USB one does.
    """
    import tty  # not on Windows

    host, ready = _Host(emulator), threading.Event()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "port"

        def serve_once() -> None:
            host.connect()
            ours, theirs = os.openpty()

            def write(data: bytes) -> None:
                with suppress(BlockingIOError):  # no one is reading
                    os.write(ours, data)

            try:
                tty.setraw(theirs)
                os.set_blocking(ours, False)
                path.symlink_to(os.ttyname(theirs))
                ready.set()
                host.converse(ours, lambda: os.read(ours, 4096), write)
            finally:
                path.unlink(missing_ok=True)
                os.close(ours)
                os.close(theirs)

        with host.running(serve_once):
            ready.wait(5)
            yield str(path)
