"""A study: a folder with a folder of recordings for each person."""

import re
from pathlib import Path

from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.recording import Recording
from wearabouts_sensors.files.label_tables import SIDECAR
from wearabouts_sensors.files.reader import open_recording

_NOT_RECORDINGS = (".md", ".pdf", ".png", ".jpg", ".yaml", ".yml", ".json", ".jsonl", ".model")
_LITTER = ("thumbs.db", "desktop.ini", "__macosx")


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
        for person in filter(Path.is_dir, _entries(folder))
        for path in filter(Path.is_file, _entries(person))
        if not path.name.lower().removesuffix(".gz").endswith(_NOT_RECORDINGS)
        and SIDECAR not in path.suffixes
    ]
    if not files:
        raise InvalidInput(f"{folder} has no recordings; lay them out as <person>/<recording>")
    return files


def _entries(folder: Path) -> list[Path]:
    visible = (
        path
        for path in folder.iterdir()
        if not path.name.startswith((".", "~$")) and path.name.lower() not in _LITTER
    )
    return sorted(visible, key=lambda path: re.sub(r"\d+", lambda m: m[0].zfill(20), path.name))
