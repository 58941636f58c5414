"""What a file reader is, and the one entry point that picks among them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.recording import Recording
from wearabouts_messages.registry import Registry

_HEAD_BYTES = 4096


@dataclass(frozen=True)
class ReadOptions:
    """What settles a file that is ambiguous."""

    zone: str | None = None  # for times that name none; by default this machine's


class Reader(Protocol):
    def certainty(self, head: bytes) -> float:
        """From 0 to 1: how sure the file's first bytes make it that the format is this one."""

    def read(self, path: Path, options: ReadOptions) -> Recording: ...


READERS: Registry[Reader] = Registry("file format", "wearabouts_sensors.files.readers")


def read_recording(path: Path | str, *, zone: str | None = None) -> Recording:
    """Read a recording. Its format is told by its content, not its name."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise InvalidInput(f"{path}: {error.strerror}") from None
    reader = max((READERS[name] for name in READERS), key=lambda r: r.certainty(head))
    return reader.read(path, ReadOptions(zone))
