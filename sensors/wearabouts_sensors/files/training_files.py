"""Read a mix of recordings and observation files, as the training commands take them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.observation import Observation
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.recording import Recording
from wearabouts_messages.utilities.zones import zone_or_local
from wearabouts_sensors.ambient.clock import labelled_times
from wearabouts_sensors.ambient.gps import with_speed_channel
from wearabouts_sensors.files.label_tables import SIDECAR, holds_labels, misspelt_labels
from wearabouts_sensors.files.observations import holds_observations, read_observations
from wearabouts_sensors.files.reader import open_recording


@dataclass
class TrainingFiles:
    """The recordings, observations and warnings that a set of files gave."""

    recordings: list[Recording] = field(default_factory=list)
    observations: list[Observation] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    folders: list[str] = field(default_factory=list)  # of each recording

    def by_person(self) -> dict[str, list[Recording]]:
        """Return the recordings grouped by person.

        As in a study, a folder is a person, if each holds most of the activities. Otherwise the
        folders mean something else, and it is all one person.
        """
        people: dict[str, list[Recording]] = {}
        for folder, recording in zip(self.folders, self.recordings, strict=True):
            people.setdefault(folder, []).append(recording)
        labels = [{span.label for r in own for span in r.activities} for own in people.values()]
        everyone_has_most = all(2 * len(own) > len(set().union(*labels)) for own in labels)
        return people if everyone_has_most else {"": self.recordings}


def read_training_files(paths: Iterable[Path], options: ReadOptions) -> TrainingFiles:
    """Read each path as a recording, a table of labels or observations.

    A table of labels belongs to the recording before it.
    """
    files, zone = TrainingFiles(), options.zone
    labels: dict[Path, Path | None] = {}
    for path in dict.fromkeys(paths):
        if not holds_labels(path):
            labels[path] = None
        elif SIDECAR not in path.suffixes:  # a sidecar is found by its own recording
            if not labels or labels[last := list(labels)[-1]]:
                raise InvalidInput(f"{path}: give a table of labels straight after its recording")
            labels[last] = path
    for path, table in labels.items():
        if holds_observations(path):
            observations = read_observations(path, zone=zone)
            labelled = any(item.context or item.gps for item in observations)
        else:
            with open_recording(path, options, labels=table) as opened:
                recording = opened.whole(only_labelled=True)
            files.recordings.append(recording)
            files.folders.append(str(path.resolve().parent))
            files.warnings += [f"{path}: {warning}" for warning in recording.warnings]
            observations = labelled_times(recording, zone_or_local(opened.zone))
            labelled = bool(recording.activities or observations)
        files.observations += observations
        if not labelled:
            files.warnings.append(f"{path}: there are no labels, so it teaches nothing")
    files.warnings += misspelt_labels(files.recordings)
    files.recordings = [
        with_speed_channel(item, files.observations) if item.dated else item
        for item in files.recordings
    ]
    return files
