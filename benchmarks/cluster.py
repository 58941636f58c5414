"""A hospital's installation as plain processes on loopback, each of which can be killed.

It starts a PostgreSQL and a Redis of its own, so no shared service is ever disturbed. Linux only.
"""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import httpx

COMMAND = [sys.executable, "-m", "wearabouts"]
PASSWORD = secrets.token_urlsafe()

T = TypeVar("T")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return int(taken.getsockname()[1])


def wait_for(condition: Callable[[], T], what: str, within_s: float = 120) -> T:
    deadline_s = time.monotonic() + within_s
    while not (value := condition()):
        if time.monotonic() > deadline_s:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.1)
    return value


class Process:
    def __init__(
        self, command: Sequence[object], log: Path, is_up: Callable[[], bool], **options: Any
    ) -> None:
        self._command, self.log, self._is_up, self._options = command, log, is_up, options
        self.stop_signal = signal.SIGTERM

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.stop()
        finally:
            self.popen.kill()

    def start(self) -> None:
        with self.log.open("ab") as log:
            command = list(map(str, self._command))
            self.popen = subprocess.Popen(command, stdout=log, stderr=log, **self._options)

    def wait_until_up(self) -> Self:
        wait_for(lambda: self.popen.poll() is not None or self._is_up(), self.log.stem)
        if self.popen.poll() is not None:
            raise RuntimeError(f"{self.log.stem} stopped: {self.log.read_text()[-2000:]}")
        return self

    def stop(self, how: signal.Signals | None = None) -> int:
        self.popen.send_signal(how or self.stop_signal)
        return self.popen.wait(60)

    def restart(self, how: signal.Signals | None = None, away_s: float = 0) -> None:
        self.stop(how)
        time.sleep(away_s)
        self.start()
        self.wait_until_up()


def answers(url: str) -> Callable[[], bool]:
    def is_up() -> bool:
        with suppress(httpx.TransportError):
            return httpx.get(url).is_success
        return False

    return is_up


def _succeeds(*command: object) -> Callable[[], bool]:
    return lambda: subprocess.run(list(map(str, command)), capture_output=True).returncode == 0


@contextmanager
def postgresql() -> Iterator[tuple[Process, str]]:
    """And the URL of its server, to which a database's name is added."""
    found = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), Path(shutil.which("initdb") or "")]
    tools, port = found[0].parent, free_port()
    owner: dict[str, Any] = {"user": "postgres"} if os.geteuid() == 0 else {}  # it refuses root
    with tempfile.TemporaryDirectory() as name:
        if owner:
            shutil.chown(name, **owner)
        data, owner = Path(name) / "data", owner | {"cwd": name}
        setup = [tools / "initdb", data, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-sync"]
        subprocess.run(list(map(str, setup)), check=True, capture_output=True, **owner)
        command = [tools / "postgres", "-D", data, "-p", port, "-h", "127.0.0.1", "-k", name]
        is_up = _succeeds(tools / "pg_isready", "-h", "127.0.0.1", "-p", port)
        with Process(command, Path(name) / "postgresql.log", is_up, **owner) as process:
            process.stop_signal = signal.SIGINT
            yield process.wait_until_up(), f"postgresql://postgres@127.0.0.1:{port}/"


@contextmanager
def redis(folder: Path) -> Iterator[tuple[Process, str]]:
    """It keeps nothing on disk, so a restart loses every queued job."""
    port = free_port()
    command = ["redis-server", "--port", port, "--bind", "127.0.0.1", "--save", "", "--dir", folder]
    with Process(
        command, folder / "redis.log", _succeeds("redis-cli", "-p", port, "ping")
    ) as process:
        yield process.wait_until_up(), f"redis://127.0.0.1:{port}/0"


@contextmanager
def small_disk(size_mb: int) -> Iterator[Path]:
    """A file system in memory that can safely be filled. Mounting one takes root or sudo."""
    as_root = ["sudo", "-n"] * (os.geteuid() != 0)
    with tempfile.TemporaryDirectory() as name:
        options = f"size={size_mb}m,uid={os.geteuid()}"
        subprocess.run([*as_root, "mount", "-t", "tmpfs", "-o", options, "tmpfs", name], check=True)
        try:
            yield Path(name)
        finally:
            subprocess.run([*as_root, "umount", "--lazy", name], check=True)


@contextmanager
def filled(disk: Path) -> Iterator[None]:
    filler = disk / "filler"
    with suppress(OSError), filler.open("wb", buffering=0) as file:
        for _ in range(shutil.disk_usage(disk).total // 4096 + 1):
            file.write(bytes(4096))
    try:
        yield
    finally:
        filler.unlink()


class Site(ExitStack):
    """The product's own processes, with one set of settings."""

    def __init__(self, logs: Path, settings: Mapping[str, object]) -> None:
        super().__init__()
        self._logs, self.processes = logs, list[Process]()
        others = {name: value for name, value in os.environ.items() if "WEARABOUTS_" not in name}
        given = {"admin_password": PASSWORD, **settings}
        self.env = others | {f"WEARABOUTS_{k.upper()}": str(v) for k, v in given.items()}

    def run(self, *arguments: object) -> subprocess.CompletedProcess[str]:
        command = [*COMMAND, *map(str, arguments)]
        return subprocess.run(command, env=self.env, capture_output=True, text=True)

    def replica(self, arguments: Sequence[str] = ("serve",)) -> tuple[Process, str]:
        url = f"http://127.0.0.1:{(port := free_port())}"
        return self._start([*arguments, "--port", port], answers(f"{url}/readyz")), url

    def worker(self, arguments: Sequence[str] = ("worker",)) -> Process:
        return self._start(arguments, lambda: self.run("worker", "--check").returncode == 0)

    def _start(self, arguments: Sequence[object], is_up: Callable[[], bool]) -> Process:
        log = self._logs / f"{arguments[0]}-{len(self.processes)}.log"
        self.processes.append(Process([*COMMAND, *arguments], log, is_up, env=self.env))
        return self.enter_context(self.processes[-1])
