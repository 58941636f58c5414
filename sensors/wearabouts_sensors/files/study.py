"""A study: a folder with a folder of recordings for each person."""

import re
from pathlib import Path

from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.recording import Recording
from wearabouts_messages.study_files import may_be_data
from wearabouts_sensors.files.label_tables import SIDECAR
from wearabouts_sensors.files.reader import open_recording


def read_study(
    folder: Path, options: ReadOptions | None = None
) -> tuple[dict[str, list[Recording]], list[str]]:
    """Return each person's recordings, whole and in the order of their names, and any warnings."""
    study: dict[str, list[Recording]] = {}
    warnings = []
    for person, path in study_files(folder):
        with open_recording(path, options) as opened:
            recording = opened.whole()
        study.setdefault(person, []).append(recording)
        warnings += [f"{path}: {warning}" for warning in recording.warnings]
    return study, warnings


def study_files(folder: Path) -> list[tuple[str, Path]]:
    """Return each recording's person and path, in the order of their names.

    Numbers in names count as numbers, so 2 comes before 10.
    """
    if not folder.is_dir():
        raise InvalidInput(f"{folder} is not a folder")
    files = [
        (person.name, path)
        for person in filter(Path.is_dir, entries_of(folder))
        for path in filter(Path.is_file, entries_of(person))
    ]
    if not files:
        raise InvalidInput(f"{folder} has no recordings; lay them out as <person>/<recording>")
    return files


def entries_of(folder: Path) -> list[Path]:
    """Return a folder's folders and the files that may be recordings, in order of their names."""
    visible = (
        path
        for path in folder.iterdir()
        if (may_be_data(f"{path.name}/in") if path.is_dir() else may_be_data(path.name))
        and (path.is_dir() or SIDECAR not in path.suffixes)
    )
    return sorted(visible, key=lambda path: re.sub(r"\d+", lambda m: m[0].zfill(20), path.name))
