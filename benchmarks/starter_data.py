"""The recordings that the starter learns from and is scored on, and their labels as postures."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from benchmarks.common import data_folder
from wearabouts_messages import Recording, Span, Track
from wearabouts_messages.channels import axes_of
from wearabouts_messages.postures import POSTURES
from wearabouts_messages.window import Floats
from wearabouts_models.posture.evidence import STANDING
from wearabouts_models.posture.sites import Site, site_of
from wearabouts_models.probability import Ints
from wearabouts_sensors.files.study import read_study

# Only these may train a model that ships. Each is a folder and a sensor in it.
OPEN_SETS = (
    ("har70", "waist"),
    ("harth", "waist"),
    ("stroke_gait", "waist"),
    ("har70", "thigh"),
    ("harth", "thigh"),
    ("lendt", "thigh"),
    ("wisdm_pocket", "thigh"),
    ("wisdm_wrist", "wrist"),
)
UNSCORED = -1
FOLDS = 3

_LABELS = {
    "lying": "lying lying_on_back lying_on_right_side",
    "sitting": "sitting typing writing drinking "
    "eating_chips eating_pasta eating_sandwich eating_soup",
    "standing": "standing shuffling standing_in_elevator brushing_teeth folding_clothes",
    "walking": "walking stairs upstairs downstairs "
    "treadmill_walking_flat treadmill_walking_inclined",
    "running": "running",
    "cycling": "cycling coasting cycling_horizontal cycling_vertical",
}
_POSTURES = {label: POSTURES.index(name) for name, own in _LABELS.items() for label in own.split()}
_HANDWORK = ("clapping", "dribbling_ball", "playing_catch")  # while standing or moving a little


class Person(NamedTuple):
    folder: str
    name: str
    recordings: list[Recording]

    @property
    def fold(self) -> int:
        """The same person is in the same fold for every sensor."""
        return int(self.name.lstrip("s")) % FOLDS


@cache
def people_in(folder: str) -> list[Person]:
    """Return a folder's people. A set with no labels is all walking."""
    return [
        Person(folder, name, [r if r.activities else _all_walking(r) for r in recordings])
        for name, recordings in read_study(data_folder(folder))[0].items()
    ]


def track_at(recording: Recording, placement: str) -> Track:
    return next(track for track in recording.tracks if track.channels == axes_of(placement))


def postures_at(recording: Recording, times_s: Floats, placement: str) -> Ints:
    """Return the true posture at each time, as far as a sensor there can tell it, or UNSCORED."""
    spans, site = recording.activities, site_of(placement)
    known = np.array([_posture(span.label, site) for span in spans])
    index = np.searchsorted([span.start_s for span in spans], times_s, "right") - 1
    inside = (index >= 0) & (times_s < np.array([span.end_s for span in spans])[index])
    return np.where(inside, known[index], UNSCORED)


def joined_with_gaps(recordings: list[Recording], gap_s: float = 10.0) -> Recording:
    """Return a person's files as one recording."""

    def shifted() -> Iterator[tuple[Recording, float]]:
        start_s = 0.0
        for recording in recordings:
            yield recording, start_s - recording.start_s
            start_s += recording.end_s - recording.start_s + gap_s

    parts, tracks = list(shifted()), []
    for index, first in enumerate(recordings[0].tracks):
        times_s = np.concatenate([part.tracks[index].times_s + by_s for part, by_s in parts])
        values = np.concatenate([part.tracks[index].values for part, _ in parts])
        tracks.append(replace(first, times_s=times_s, values=values))
    spans = (
        Span(start_s + by_s, end_s + by_s, label)
        for part, by_s in parts
        for start_s, end_s, label in part.activities
    )
    return Recording(tuple(tracks), activities=tuple(spans))


def _all_walking(recording: Recording) -> Recording:
    return replace(recording, activities=(Span(recording.start_s, recording.end_s, "walking"),))


def _posture(label: str, site: Site | None) -> int:
    posture = _POSTURES.get(label, UNSCORED)
    if site is Site.WRIST:
        if label in _HANDWORK or (
            posture != UNSCORED and POSTURES[posture] not in ("walking", "running")
        ):
            return STANDING  # which stands for anything else
    elif site is Site.THIGH and posture == POSTURES.index("lying"):
        return POSTURES.index("sitting")
    return posture
