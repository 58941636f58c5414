"""What a file reader is, and the entry points that pick among them."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.recording import Recording
from wearabouts_messages.utilities.registry import Registry
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.label_tables import add_labels, labels_beside
from wearabouts_sensors.files.opened import OpenRecording
from wearabouts_sensors.files.source import Source


class Reader(Protocol):
    """Recognises and reads one file format."""

    def certainty(self, source: Source) -> float:
        """Return how sure the file's first bytes make it that this is its format, from 0 to 1."""

    def read(self, source: Source, intake: Intake) -> None:
        """Hand over the samples a block at a time, or raise `InvalidInput`."""


READERS: Registry[Reader] = Registry("file format", "wearabouts_sensors.files.readers")


def format_of(source: Source) -> str:
    """Return the name of the reader that is most certain of a file."""
    return max(READERS, key=lambda name: READERS[name].certainty(source))


def read_into(source: Source, intake: Intake) -> None:
    """Unpack a file, and read it into `intake` with the reader of its format."""
    source = source.unpacked()
    if not source.head:
        raise InvalidInput("the file is empty")
    intake.format = format_of(source)
    READERS[intake.format].read(source, intake)


def open_recording(
    path: Path | str,
    options: ReadOptions | None = None,
    *,
    labels: Path | str | None = None,
    name: str | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> OpenRecording:
    """Read a recording of any length in little memory. Use the result in a `with`.

    Its format is told by its content. `labels` is a table of intervals; `walk.labels.csv` beside
    `walk.cwa` is found by itself. `name` is for a file that is stored under another.
    """
    path, intake = Path(path), Intake(options or ReadOptions())
    try:
        try:
            read_into(replace(Source.of(path, name), on_read=progress), intake)
            opened = OpenRecording(intake)
        except InvalidInput as error:
            raise type(error)(f"{name or path}: {error}") from None
        if labels := labels or (None if name else labels_beside(path)):
            add_labels(opened, Path(labels))
    except BaseException:
        intake.spool.close()
        raise
    return opened


def read_recording(
    path: Path | str, *, labels: Path | str | None = None, **options: Any
) -> Recording:
    """Return a whole recording in memory. The options are the fields of `ReadOptions`."""
    with open_recording(path, ReadOptions.parse(options), labels=labels) as opened:
        return opened.whole()
