"""Read a study once, and keep its samples in a temporary folder while it is evaluated."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wearabouts_messages import InvalidInput, ReadOptions, Recording
from wearabouts_messages.errors import WearaboutsError
from wearabouts_messages.recording import Track
from wearabouts_messages.terminal import warn
from wearabouts_models.evaluation.parts import RecordingInParts
from wearabouts_sensors import OpenRecording, open_recording
from wearabouts_sensors.files.label_tables import misspelt_labels
from wearabouts_sensors.files.study import study_files


class _SavedPart(NamedTuple):
    path: Path
    start_s: float
    end_s: float
    firsts: list[Track]  # the first sample of each track


@contextmanager
def open_study(folder: Path, options: ReadOptions) -> Iterator[dict[str, list[Recording]]]:
    """Give each person's recordings, in the order of their names. Print their warnings."""
    study: dict[str, list[Recording]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for number, (person, path) in enumerate(study_files(folder)):
            with open_recording(path, options) as opened:
                warn(f"{path}: {warning}" for warning in opened.warnings)
                saved = [
                    _save(part, Path(scratch, f"{number}-{index}"))
                    for index, part in enumerate(opened.parts())
                ]
            if not saved:
                raise InvalidInput(f"{path}: the sensor gave nothing but zeros")
            study.setdefault(person, []).append(_in_parts(opened, saved))
        warn(misspelt_labels(item for own in study.values() for item in own))
        yield study


def _save(part: Recording, path: Path) -> _SavedPart:
    try:
        with path.open("wb") as file:
            for track in part.tracks:
                np.save(file, track.times_s)
                np.save(file, track.values)
    except OSError as error:
        cause = f"cannot use the temporary folder: {error.strerror or error}"
        raise WearaboutsError(f"{cause}; set TMPDIR to one with room") from None
    firsts = [
        Track(t.channels, t.times_s[:1].copy(), t.values[:1].copy(), t.rate_hz) for t in part.tracks
    ]
    return _SavedPart(path, part.start_s, part.end_s, firsts)


def _in_parts(opened: OpenRecording, saved: list[_SavedPart]) -> RecordingInParts:
    dated = opened.dated

    def parts(start_s: float, end_s: float) -> Iterator[Recording]:
        for part in saved:
            if part.end_s >= start_s and part.start_s <= end_s:
                with part.path.open("rb") as file:
                    tracks = tuple(
                        Track(t.channels, np.load(file), np.load(file), t.rate_hz)
                        for t in part.firsts
                    )
                yield Recording(tracks, dated)

    firsts: dict[tuple[str, ...], Track] = {}
    for track in (track for part in saved for track in part.firsts):
        firsts.setdefault(track.channels, track)
    activities, contexts = (opened.labels.get(kind, ()) for kind in ("activity", "context"))
    return RecordingInParts(tuple(firsts.values()), dated, activities, contexts, parts=parts)
